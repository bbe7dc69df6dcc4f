#include "validation/fleet_measurement.hpp"

#include "analytic/fleet/turns.hpp"
#include "validation/fleet_warm_up.hpp"

namespace freshsim {

namespace {

/// A path may begin in a seldom-visited region of some source, or enter it, and be swayed for that visit.
sim::RareWeight rare_weight_of(const analytic::Relaxation& relaxation, double spread) {
  /// One visit of a lighter source is lost in the noise of the others.
  constexpr double least_weight = 1e-4;
  struct SourceRegions {
    RegionGroup group;
    double copies;
    double sway;  ///< Of the fleet's score, while one copy is there.
  };
  std::vector<SourceRegions> found;
  const std::vector<SourceKind>& kinds = relaxation.fleet().kinds;
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    const SourceKind& of = kinds[kind];
    if (of.weight < least_weight) continue;
    for (const RegionGroup& group : Metastability(*of.chain, relaxation.stationary_laws()[kind]).groups)
      found.push_back({group, static_cast<double>(of.copies), of.weight * traits_of(of.score).scale(spread)});
  }
  return [found = std::move(found)](double paths, double length) {
    double heaviest = 0;
    for (const auto& [group, copies, sway] : found) {
      if (paths * copies * (group.probability + group.flow * length) >= enough_visits) continue;
      const double one_visit = std::min(1.0, group.mean_visit() / length) / paths;
      heaviest = std::max(heaviest, sway * std::min(one_visit, copies * group.probability / missed_events));
    }
    return heaviest;
  };
}

}  // namespace

sim::FleetSetting setting_of(const analytic::Relaxation& relaxation, const SchedulingRule& rule) {
  return {relaxation.fleet(), relaxation.budget(), rule, relaxation.plans(), relaxation.stationary_laws()};
}

std::optional<double> exact_fleet_value(const analytic::Relaxation& relaxation, const SchedulingRule& rule,
                                        const Callbacks& callbacks) {
  // With no loss, the oldest sample is that of the source whose turn it is.
  if (rule.order == SchedulingRule::Order::by_index && (!rule.curves.empty() || relaxation.fleet().loss > 0))
    return std::nullopt;
  return analytic::blind_value(relaxation.fleet(), relaxation.plans(), relaxation.budget(),
                               rule.order != SchedulingRule::Order::at_random, callbacks);
}

FleetMeasurement measure_fleet(const analytic::Relaxation& relaxation, const SchedulingRule& rule,
                               const std::string& estimator, sim::Effort effort, const Callbacks& callbacks) {
  const ScoreTraits traits = relaxation.fleet().traits();
  const std::optional<double> exact = exact_fleet_value(relaxation, rule, callbacks);
  const double scale = traits.scale(exact.value_or(relaxation.bound()));
  effort.spread = scale > 0 ? scale : 1;
  const double unit = effort.precision_is_relative ? effort.spread : 1;
  effort.precision *= unit;
  const double share = std::min(effort.precision / effort.spread, 1e-2) / 2;
  sim::FleetRun run = sim::run_fleet(setting_of(relaxation, rule), least_warm_up(relaxation, rule, share),
                                     rare_weight_of(relaxation, effort.spread), effort, callbacks);

  CheckedSimulation checked{std::move(run.simulation)};
  checked.unverified = run.unsettled;
  checked.has_formula = false;
  checked.precision_unit = unit;
  const double error = relaxation.bound_error();
  const analytic::Bounds bounds = traits.higher_is_better
                                      ? analytic::Bounds{traits.low, relaxation.bound() + error}
                                      : analytic::Bounds{relaxation.bound() - error, 1e300};
  return {{{estimator},
           relaxation.budget(),
           {exact},
           {},
           relaxation.budget(),
           std::move(checked),
           {},
           {{0, {bounds}}}},
          run.warm_up,
          std::move(run.rates),
          std::move(run.scores)};
}

}  // namespace freshsim
