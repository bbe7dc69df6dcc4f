#include "studies/campaign/stored_measurement.hpp"

namespace freshsim {
namespace {

Value to_value(const sim::Estimate& e) {
  return Value::List{e.value, e.standard_error, e.skewness, e.lanes, e.unseen, e.resolution};
}

sim::Estimate estimate_from(const Value& stored) {
  const auto at = [&](std::size_t k) { return stored.items().at(k).number(); };
  return {at(0), at(1), at(2), static_cast<std::size_t>(at(3)), at(4), at(5)};
}

}  // namespace

Value to_value(const Measurement& measurement) {
  Value stored = object({{"estimators", measurement.estimators},
                         {"rate", measurement.rate},
                         {"exact", measurement.exact},
                         {"exact_baseline", measurement.exact_baseline},
                         {"exact_query_rate", measurement.exact_query_rate}});
  Value::List filters;
  for (const auto& [index, checks] : measurement.filters)
    filters.emplace_back(Value::List{index, checks.bounds.lower, checks.bounds.upper,
                                     checks.calibration ? to_value(*checks.calibration) : Value()});
  if (!filters.empty()) stored.set({{"filters", filters}});
  if (!measurement.simulation) return stored;
  const CheckedSimulation& run = *measurement.simulation;
  Value::List values;
  Value::List gains;
  for (const sim::Estimate& value : run.values) values.push_back(to_value(value));
  for (const sim::Estimate& gain : run.gains) gains.push_back(to_value(gain));
  stored.set(
      {{"values", values},
       {"gains", gains},
       {"query_rate", to_value(run.query_rate)},
       {"time", run.time},
       {"events", run.events},
       {"stage_transitions", run.stage_transitions},
       {"doubt", run.unexplored},
       {"method", method_name(run.method)},
       {"note", run.note},
       {"unverified", run.unverified},
       {"outlook", Value::List{run.needed.least_events, run.needed.events_at_one, run.needed.shortcut}}});
  if (run.precision_unit != 1) stored.set({{"precision_unit", run.precision_unit}});
  return stored;
}

Measurement measurement_from(const Value& stored) {
  Measurement result;
  for (const Value& label : stored["estimators"].items()) result.estimators.push_back(label.text());
  for (const Value& value : stored["exact"].items()) result.exact.push_back(value.maybe_number());
  result.rate = stored["rate"].maybe_number();
  result.exact_baseline = stored["exact_baseline"].maybe_number();
  result.exact_query_rate = stored["exact_query_rate"].maybe_number();
  for (const Value& filter : stored["filters"].items()) {
    const Value::List& parts = filter.items();
    result.filters[static_cast<std::size_t>(parts.at(0).number())] = {
        {parts.at(1).number(), parts.at(2).number()},
        parts.at(3).is_null() ? std::nullopt : std::optional(estimate_from(parts[3]))};
  }
  if (stored["values"].is_null()) return result;
  CheckedSimulation& run = result.simulation.emplace();
  for (const Value& value : stored["values"].items()) run.values.push_back(estimate_from(value));
  for (const Value& gain : stored["gains"].items()) run.gains.push_back(estimate_from(gain));
  run.query_rate = estimate_from(stored["query_rate"]);
  run.time = stored["time"].number();
  run.events = static_cast<std::uint64_t>(stored["events"].number());
  if (const auto stages = stored["stage_transitions"].maybe_number())
    run.stage_transitions = static_cast<std::uint64_t>(*stages);
  run.has_formula = std::all_of(result.exact.begin(), result.exact.end(),
                                [](const auto& value) { return value.has_value(); });
  run.unexplored = stored["doubt"].text();
  if (stored["method"].text() == method_name(sim::Method::cycles)) run.method = sim::Method::cycles;
  run.precision_unit = stored["precision_unit"].maybe_number().value_or(1);
  run.note = stored["note"].text();
  run.unverified = stored["unverified"].text();
  if (const Value::List& needed = stored["outlook"].items(); needed.size() == 3) {
    run.needed = {needed[0].maybe_number().value_or(INFINITY), needed[1].maybe_number().value_or(INFINITY),
                  needed[2].text()};
  }
  return result;
}

}  // namespace freshsim
