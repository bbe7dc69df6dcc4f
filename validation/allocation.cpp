#include "validation/allocation.hpp"

#include <algorithm>
#include <cmath>

#include "analytic/optimize/two_state_curve.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim {
namespace {

/// Adds `weight` times an independent estimate.
void accumulate(sim::Estimate& sum, const sim::Estimate& part, double weight) {
  sum.value += weight * part.value;
  sum.standard_error = std::hypot(sum.standard_error, weight * part.standard_error);
  sum.skewness = std::max(sum.skewness, std::abs(part.skewness));
  sum.lanes = sum.lanes == 0 ? part.lanes : std::min(sum.lanes, part.lanes);
  sum.unseen += weight * part.unseen;
  sum.resolution = std::max(sum.resolution, weight * part.resolution);
}

/// What holds of one source's run holds of the whole. An effort applies to each source.
void add_circumstances(CheckedSimulation& whole, const CheckedSimulation& part, const std::string& name) {
  whole.time += part.time;
  whole.events += part.events;
  whole.partial = whole.partial || part.partial;
  if (!part.unexplored.empty()) whole.unexplored = name + ": " + part.unexplored;
  if (!part.unverified.empty()) whole.unverified = name + ": " + part.unverified;
  if (!part.note.empty() && (whole.method == sim::Method::paths || part.method == sim::Method::cycles))
    whole.note = name + ": " + part.note;
  if (part.method == sim::Method::cycles) whole.method = part.method;
  whole.needed = {std::max(whole.needed.least_events, part.needed.least_events),
                  std::max(whole.needed.events_at_one, part.needed.events_at_one),
                  std::max(whole.needed.shortcut, part.needed.shortcut)};
}

}  // namespace

Measurement measure_allocation(std::span<const analytic::WeightedSource> sources,
                               std::span<const double> rates, const Estimator& estimator,
                               const sim::Effort* effort, const Callbacks& callbacks,
                               std::vector<double>* each) {
  double squares = 0;
  for (const analytic::WeightedSource& source : sources) squares += source.weight * source.weight;
  struct Part {
    double exact;
    double baseline;
    std::unique_ptr<CheckedSimulation> simulation{};
  };
  std::vector<Part> parts(sources.size());
  for_each_in_parallel(sources.size(), [&](std::size_t k) {
    const double rate = std::max(rates[k], limits::smallest_rate);
    const auto formula = analytic::TwoStateCurve::of(*sources[k].chain, sources[k].scenario, estimator);
    if (formula && effort == nullptr) {
      parts[k] = {formula->at(rate), formula->at(rate)};
      return;
    }
    sim::Effort own = effort != nullptr ? *effort : sim::Effort();
    own.seed = Key().with(own.seed).with(k).value();  // Identical sources must not share a path.
    Models models(*sources[k].chain, nullptr, callbacks.silent());
    const Scenario scenario = sources[k].scenario.with(QueryPolicy(rate));
    const double coarsest = own.precision_is_relative || scenario.score == Score() ? 0.01 : 0;
    own.precision = std::min(0.95 * own.precision / std::sqrt(squares), std::max(own.precision, coarsest));
    const bool simulated = effort != nullptr && sources[k].weight > 0 && rates[k] > 0;
    const Measurement found = measure(models, {&estimator, 1}, scenario, Formulas::required,
                                      simulated ? &own : nullptr, callbacks.silent());
    parts[k] = {*found.exact[0], *found.exact_baseline,
                found.simulation ? std::make_unique<CheckedSimulation>(*found.simulation) : nullptr};
  });

  Measurement total{{estimator.label}, std::nullopt, {0.0}, 0.0, 0.0};
  CheckedSimulation run{{{sim::Estimate()}, {sim::Estimate{NAN, NAN, 0, 2}}}};
  double unit = 0;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    const Part& part = parts[k];
    // The least rate stands in for none, and must leave no trace.
    const bool is_trace = rates[k] == 0 && std::abs(part.exact) < std::sqrt(limits::smallest_rate);
    if (each != nullptr) each->push_back(is_trace ? 0 : part.exact);
    *total.exact[0] += sources[k].weight * part.exact;
    *total.exact_baseline += sources[k].weight * part.baseline;
    *total.exact_query_rate += rates[k];
    run.query_rate.value += part.simulation ? 0 : rates[k];
    if (!part.simulation && rates[k] == 0 && sources[k].weight > 0) {
      run.values[0].value += sources[k].weight * part.exact;
      run.note = sources[k].name + " is never queried, so its share is calculated and not simulated";
    }
    if (!part.simulation) continue;
    unit = std::max(unit, part.simulation->precision_unit);
    accumulate(run.values[0], part.simulation->values[0], sources[k].weight);
    accumulate(run.query_rate, part.simulation->query_rate, 1);
    add_circumstances(run, *part.simulation, sources[k].name);
  }
  run.precision_unit = unit;
  // With no source simulated there is no interval.
  if (effort != nullptr && unit == 0)
    refuse("no source is queried, so there is nothing to simulate; raise --min-rate");
  if (effort != nullptr) total.simulation = run;
  return total;
}

}  // namespace freshsim
