#include "studies/logs/unit_rates.hpp"

#include "analytic/fit/plain_fit.hpp"
#include "model/strings.hpp"

namespace freshsim {

Value::List unit_rates(const Log& log, const Callbacks& callbacks) {
  if (log.is_snapshots)
    refuse("--each counts each unit's jumps, which snapshots hide; fit the units one by one");
  const analytic::LogCounts all(log);
  if (analytic::recurrent_states(log, all).size() < log.names.size())
    refuse("the log has states that it never returns to, which a source list cannot hold; remove their rows");
  for (const std::string& name : log.names) {
    if (contains(name, "->"))
      refuse("the state {} would not read back from a heading; rename it", in_quotes(name));
  }
  std::vector<double> exits(log.names.size());
  for (const auto& [ends, count] : all.jumps) exits[ends.first] += static_cast<double>(count);
  Value::List rows;
  std::size_t thin = 0;
  for (std::size_t unit = 0; unit < log.units; ++unit) {
    callbacks.stop_if_interrupted();
    const analytic::LogCounts own(log.unit_alone(unit));
    Value::Fields row{{"name", log.unit_name(unit)}, {"time_unit", log.time_unit}};
    double jumps = 0;
    for (const auto& [ends, count] : all.jumps) {
      const auto [from, to] = ends;
      const auto seen = static_cast<double>(own.jumps.contains(ends) ? own.jumps.at(ends) : 0);
      row.push_back(
          {log.names[from] + "->" + log.names[to], (seen + static_cast<double>(count) / exits[from]) /
                                                       (own.times[from] + all.times[from] / exits[from])});
      jumps += seen;
    }
    thin += jumps < 5 * static_cast<double>(log.names.size()) ? 1 : 0;
    rows.emplace_back(std::move(row));
  }
  if (thin > 0)
    callbacks.warn(
        fmt::format("{} of {} units have under 5 visits a state, so their rates lean on those of all units",
                    thin, log.units));
  return rows;
}

}  // namespace freshsim
