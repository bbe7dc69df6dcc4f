#include "validation/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "sim/path_run.hpp"

namespace freshsim {
namespace {

/// The accuracy of the exact values, relative to the larger of the value and 1.
constexpr double formula_error = 1e-9;

struct Verdict {
  const char* word;
  std::string reason{};
};

Verdict judge(const Measurement& measurement, const sim::Estimate& estimate, std::optional<double> target,
              double tolerance, const Criteria& criteria) {
  const CheckedSimulation& run = *measurement.simulation;
  std::string doubt = criteria.caveat_of(run, estimate).reason;
  if (!target)
    return {"inconclusive",
            "no formula gives this value, so there is nothing to compare with; use `simulate`, or bring a "
            "value with --claims"};
  if (run.partial || !run.doubt.empty() || !run.unverified.empty()) return {"inconclusive", doubt};
  const double difference = *target - estimate.value;
  if (std::abs(difference) > tolerance) {
    return {"disagree",
            fmt::format("the value is {:.2g} {} the simulation; chance and rounding explain at most {:.2g}",
                        std::abs(difference), difference > 0 ? "above" : "below", tolerance)};
  }
  if (!measurement.rate && measurement.exact_query_rate) {
    const double exact = *measurement.exact_query_rate;
    if (std::abs(exact - run.query_rate.value) >
        run.query_rate.margin(criteria.test_alpha) + formula_error * exact) {
      return {"disagree", fmt::format("the exact query rate is {:.6g}, and the simulated one {:.6g}", exact,
                                      run.query_rate.value)};
    }
  }
  return {doubt.empty() ? "agree" : "inconclusive", std::move(doubt)};
}

/// The exact value judges a claim to its last digit, however short the run.
Verdict judge_claim(const Claim& claim, std::optional<double> exact, double scale, Verdict simulated) {
  const double gap = claim.value - exact.value_or(claim.value);
  if (const double allowed = claim.rounding + formula_error * scale; std::abs(gap) > allowed) {
    return {"disagree",
            fmt::format("the claim is {:.2g} {} the exact value; its rounding explains at most {:.2g}",
                        std::abs(gap), gap > 0 ? "above" : "below", allowed)};
  }
  if (!simulated.reason.empty() || claim.rounding < scale / 2) return simulated;
  return {"inconclusive",
          fmt::format("the claim {} has too few digits to be tested; give more, such as {:.3f}", claim.value,
                      claim.value)};
}

void add_simulation(Value& row, const Measurement& measurement, std::size_t index, const Criteria& criteria) {
  const sim::Simulation& run = *measurement.simulation;
  const sim::Estimate& estimate = run.values[index];
  const auto width = [&](const sim::Estimate& of) {
    return run.doubt.empty() ? of.half_width(criteria.confidence) : INFINITY;
  };
  // A run that has not explored the chain excludes no value.
  const double widest =
      criteria.metric == Metric::mbf ? std::max(estimate.value, 1 - estimate.value) : INFINITY;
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

void add_verdict(Value& row, const Measurement& measurement, std::size_t index, const Criteria& criteria,
                 const Claim* claim) {
  const sim::Estimate& estimate = measurement.simulation->values[index];
  const std::optional<double> target = claim != nullptr ? claim->value : measurement.exact[index];
  const double scale = criteria.metric == Metric::mbf ? 1 : measurement.exact[index].value_or(estimate.value);
  const double tolerance =
      estimate.margin(criteria.test_alpha) + formula_error * scale + (claim != nullptr ? claim->rounding : 0);
  Verdict verdict = judge(measurement, estimate, target, tolerance, criteria);
  if (claim != nullptr) verdict = judge_claim(*claim, measurement.exact[index], scale, std::move(verdict));
  // An error this large is caught 19 times in 20.
  const double detectable =
      measurement.simulation->doubt.empty() ? tolerance + 1.645 * estimate.standard_error : INFINITY;
  if (claim != nullptr)
    row.set({{"claim", claim->text.empty() ? Value(claim->value) : Value::Spelled{claim->value, claim->text}},
             {"rounding", claim->rounding}});
  row.set({{"difference", target.value_or(NAN) - estimate.value},
           {"detectable_error", detectable},
           {"verdict", verdict.word},
           {"reason", verdict.reason}});
}

}  // namespace

Criteria::Criteria(const Options& options, std::size_t tests)
    : test_alpha(options.alpha / static_cast<double>(std::max<std::size_t>(tests, 1))),
      confidence(options.effort.confidence),
      metric(options.score) {
  if (options.precision_given || !options.effort.events) precision = options.effort.precision;
}

Value::List rows_of(const Measurement& measurement, const Criteria& criteria, std::span<const Claim> claims) {
  Value::List rows;
  for (std::size_t index = 0; index < measurement.estimators.size(); ++index) {
    Value& row =
        rows.emplace_back(object({{"estimator", measurement.estimators[index]}, {"rate", measurement.rate}}));
    if (criteria.judged || !measurement.simulation) {
      row.set({{"exact", measurement.exact[index]},
               {"exact_gain",
                measurement.exact[index].value_or(NAN) / measurement.exact_baseline.value_or(NAN) - 1},
               {"exact_query_rate", measurement.exact_query_rate}});
    }
    if (!measurement.simulation) continue;
    add_simulation(row, measurement, index, criteria);
    const CheckedSimulation& run = *measurement.simulation;
    const Caveat doubt = criteria.caveat_of(run, run.values[index]);
    if (criteria.judged) {
      add_verdict(row, measurement, index, criteria, claims.empty() ? nullptr : &claims[index]);
    } else {
      row.set({{"reason", doubt.reason}});
    }
    const bool advised = row["reason"].text() == doubt.reason;
    row.set({{"method", method_name(run.method)},
             {"note", run.note},
             {"suggested_events", advised ? doubt.events : std::nullopt}});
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

const char* engine_name(const Scenario& scenario, const sim::Effort& effort) {
  return sim::choose_engine(scenario, effort) == sim::EngineKind::vector ? "vector" : "reference";
}

const char* engine_name(const Scenario& scenario, const sim::Effort& effort, std::span<const Value> rows) {
  const auto by_cycles = [](const Value& row) {
    return row["method"].text() == method_name(sim::Method::cycles);
  };
  return std::all_of(rows.begin(), rows.end(), by_cycles) ? "reference" : engine_name(scenario, effort);
}

const char* metric_name(Metric metric) { return metric == Metric::mbf ? "mbf" : "aoii"; }

}  // namespace freshsim
