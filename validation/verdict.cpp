#include "validation/verdict.hpp"

#include <algorithm>
#include <cmath>

namespace freshsim {
namespace {

/// The accuracy of the exact values, relative to the larger of the value and 1.
constexpr double formula_error = 1e-9;

struct Verdict {
  const char* word;
  std::string reason{};
};

Verdict judge(const Measurement& measurement, const sim::Estimate& estimate, std::optional<double> target,
              double tolerance, const Standard& standard) {
  const sim::Simulation& run = *measurement.simulation;
  std::string doubt = caveat(run, estimate, standard);
  if (!target)
    return {"inconclusive",
            "no formula gives this value, so there is nothing to compare with; use `simulate`, or bring a "
            "value with --claims"};
  if (run.partial || !run.doubt.empty()) return {"inconclusive", doubt};
  const double difference = *target - estimate.value;
  if (std::abs(difference) > tolerance) {
    return {"disagree",
            fmt::format("the value is {:.2g} {} the simulation; chance and rounding explain at most {:.2g}",
                        std::abs(difference), difference > 0 ? "above" : "below", tolerance)};
  }
  if (!measurement.rate && measurement.exact_query_rate) {
    const double exact = *measurement.exact_query_rate;
    if (std::abs(exact - run.query_rate.value) >
        run.query_rate.margin(standard.test_alpha) + formula_error * exact) {
      return {"disagree", fmt::format("the exact query rate is {:.6g}, and the simulated one {:.6g}", exact,
                                      run.query_rate.value)};
    }
  }
  return {doubt.empty() ? "agree" : "inconclusive", std::move(doubt)};
}

/// The verdict on a claim that the simulation does not refute. `scale` is the size of the metric.
Verdict qualified(const Claim& claim, std::optional<double> exact, double scale) {
  if (claim.rounding >= scale / 2) {
    return {"inconclusive",
            fmt::format("the claim {} has too few digits to be tested; give more, such as {:.3f}",
                        claim.value, claim.value)};
  }
  const double gap = std::abs(claim.value - exact.value_or(claim.value));
  if (gap <= claim.rounding + formula_error * scale) return {"agree"};
  return {"agree", fmt::format("the claim {} is {:.2g} from the exact value, which this run is too short to "
                               "show; lower --precision",
                               claim.value, gap)};
}

void add_simulation(Value& row, const Measurement& measurement, std::size_t index, const Standard& standard) {
  const sim::Simulation& run = *measurement.simulation;
  const sim::Estimate& estimate = run.values[index];
  const auto width = [&](const sim::Estimate& of) {
    return run.doubt.empty() ? of.half_width(standard.confidence) : INFINITY;
  };
  // A run that has not explored the chain excludes no value.
  const double widest =
      standard.metric == Metric::mbf ? std::max(estimate.value, 1 - estimate.value) : INFINITY;
  row.set({{"estimate", estimate.value},
           {"half_width", std::min(width(estimate), widest)},
           {"gain", run.gains[index].value},
           {"gain_half_width", width(run.gains[index])},
           {"query_rate", run.query_rate.value},
           {"query_rate_half_width", width(run.query_rate)},
           {"time", run.time},
           {"events", run.events},
           {"stage_transitions", run.stage_transitions},
           {"partial", run.partial}});
}

void add_verdict(Value& row, const Measurement& measurement, std::size_t index, const Standard& standard,
                 const Claim* claim) {
  const sim::Estimate& estimate = measurement.simulation->values[index];
  const std::optional<double> target = claim != nullptr ? claim->value : measurement.exact[index];
  const double scale = standard.metric == Metric::mbf ? 1 : estimate.value;
  const double tolerance =
      estimate.margin(standard.test_alpha) + formula_error * scale + (claim != nullptr ? claim->rounding : 0);
  Verdict verdict = judge(measurement, estimate, target, tolerance, standard);
  if (claim != nullptr && verdict.reason.empty())
    verdict = qualified(*claim, measurement.exact[index], scale);
  // An error this large is caught 19 times in 20.
  const double detectable =
      measurement.simulation->doubt.empty() ? tolerance + 1.645 * estimate.standard_error : INFINITY;
  if (claim != nullptr) row.set({{"claim", claim->value}, {"rounding", claim->rounding}});
  row.set({{"difference", target.value_or(NAN) - estimate.value},
           {"detectable_error", detectable},
           {"verdict", verdict.word},
           {"reason", verdict.reason}});
}

}  // namespace

Standard::Standard(const Options& options, std::size_t tests)
    : test_alpha(options.alpha / static_cast<double>(std::max<std::size_t>(tests, 1))),
      confidence(options.effort.confidence),
      metric(options.metric) {
  if (options.precision_given || !options.effort.events) precision = options.effort.precision;
}

std::string caveat(const sim::Simulation& simulation, const sim::Estimate& estimate,
                   const Standard& standard) {
  if (!simulation.doubt.empty()) {
    return "the run has not explored the chain: " + simulation.doubt +
           "; allow far more events with --events or --max-events, or use `analyze`";
  }
  if (simulation.partial) return "interrupted, so this is a partial result; run it again to the end";
  const double width = estimate.half_width(standard.confidence);
  if (standard.precision && width > *standard.precision) {
    const double factor = width / *standard.precision;
    return fmt::format(
        "the half-width is {:.1e}, above the precision {:g}; about {:.1e} events would settle it, so raise "
        "--max-events or --events, or relax --precision",
        width, *standard.precision, 1.1 * static_cast<double>(simulation.events) * factor * factor);
  }
  if (!standard.precision && estimate.unseen > estimate.standard_error) {
    return fmt::format(
        "states that are seldom reached but slow to leave widen the interval; about {:.0e} events would "
        "settle it, so raise --events",
        static_cast<double>(simulation.events) *
            std::pow(4 * estimate.unseen / std::max(estimate.standard_error, estimate.resolution), 2));
  }
  return "";
}

Value::List rows_of(const Measurement& measurement, const Standard& standard, std::span<const Claim> claims) {
  Value::List rows;
  for (std::size_t index = 0; index < measurement.estimators.size(); ++index) {
    Value& row =
        rows.emplace_back(object({{"estimator", measurement.estimators[index]}, {"rate", measurement.rate}}));
    if (standard.judged || !measurement.simulation) {
      row.set({{"exact", measurement.exact[index]},
               {"exact_gain",
                measurement.exact[index].value_or(NAN) / measurement.exact_baseline.value_or(NAN) - 1},
               {"exact_query_rate", measurement.exact_query_rate}});
    }
    if (!measurement.simulation) continue;
    add_simulation(row, measurement, index, standard);
    if (standard.judged) {
      add_verdict(row, measurement, index, standard, claims.empty() ? nullptr : &claims[index]);
    } else {
      row.set({{"reason", caveat(*measurement.simulation, measurement.simulation->values[index], standard)}});
    }
  }
  return rows;
}

Status status_of(const Value& row) {
  if (row["partial"].is_true()) return Status::interrupted;
  const std::string& verdict = row["verdict"].text();
  if (verdict == "disagree") return Status::disagreement;
  if (verdict == "failed") return Status::failure;
  return verdict == "inconclusive" ? Status::inconclusive : Status::done;
}

const char* engine_name(const Monitor& monitor, const sim::Effort& effort) {
  return sim::choose_engine(monitor, effort) == sim::EngineKind::vector ? "vector" : "reference";
}

const char* metric_name(Metric metric) { return metric == Metric::mbf ? "mbf" : "aoii"; }

}  // namespace freshsim
