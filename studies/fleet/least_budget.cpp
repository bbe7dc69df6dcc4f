#include "studies/fleet/least_budget.hpp"

#include "validation/fleet_measurement.hpp"

namespace freshsim {
namespace {

/// By how much a budget beats the target, and how surely that is known.
struct Surplus {
  double lead;
  double error;
};

/// Narrows a bracket by false position on the logarithm of the budget, and gives a budget that is enough.
std::optional<double> least_enough(const Fleet& fleet, double low, double most, double growth,
                                   const std::function<Surplus(double)>& surplus_at) {
  const auto allowed = [&](double budget) {
    return std::min(most, fleet.in_slots() ? std::ceil(budget) : budget);
  };
  double high = low;
  Surplus above = surplus_at(high);
  Surplus below = above;
  for (; above.lead < 0; growth = std::min(growth * growth, 16.0)) {
    if (high >= most) return std::nullopt;
    low = std::exchange(high, allowed(high * growth));
    below = std::exchange(above, surplus_at(high));
  }
  for (int step = 0; step < 60 && high - low > (fleet.in_slots() ? 1 : 1e-7 * high); ++step) {
    if (!fleet.in_slots() && above.lead <= above.error) break;
    const double share = (above.error / 2 - below.lead) / (above.lead - below.lead);
    double middle = allowed(low * std::pow(high / low, step % 3 == 2 ? 0.5 : std::clamp(share, 0.01, 0.99)));
    if (fleet.in_slots()) middle = std::min(middle, high - 1);
    const Surplus found = surplus_at(middle);
    (found.lead < 0 ? low : high) = middle;
    (found.lead < 0 ? below : above) = found;
  }
  return high;
}

}  // namespace

double budget_by_bound(const Fleet& fleet, const Estimator& estimator, double target,
                       const Callbacks& callbacks) {
  constexpr double reach = 1e6;
  const ScoreTraits traits = fleet.traits();
  const auto size = static_cast<double>(fleet.size());
  double usual = traits.ignores_estimate && !std::isfinite(traits.high) && target > 0 ? size / target : 0;
  for (const SourceKind& kind : fleet.kinds) usual += kind.copies * kind.chain->largest_exit_rate();
  double bound = NAN;
  const auto surplus_at = [&](double budget) {
    bound = analytic::Relaxation(fleet, estimator, budget, callbacks).bound();
    return Surplus{traits.lead(bound, target), 1e-7 * traits.scale(std::abs(target))};
  };
  double low = fleet.in_slots() ? 1 : usual / 16;
  for (; !fleet.in_slots() && surplus_at(low).lead >= 0; low /= 16) {
    if (low < usual / reach)
      refuse("the target {:g} takes next to no queries, which reach {:.6g}; set a harder one", target, bound);
  }
  if (const auto budget = least_enough(fleet, low, fleet.in_slots() ? size : usual * reach, 4, surplus_at))
    return *budget;
  refuse("the target {:g} cannot be reached, since no scheduler passes {:.6g}; set an easier one", target,
         bound);
}

std::optional<double> budget_for_scheduler(const Fleet& fleet, const Estimator& estimator,
                                           const NamedScheduler& scheduler, double target, double least,
                                           const sim::Effort& effort, const Callbacks& callbacks) {
  const ScoreTraits traits = fleet.traits();
  const Callbacks quiet = callbacks.silent();
  const double most = fleet.in_slots() ? static_cast<double>(fleet.size()) : 1000 * least;
  return least_enough(fleet, least, most, 1.1, [&](double budget) {
    const analytic::Relaxation relaxation(fleet, estimator, budget, quiet);
    const SchedulingRule rule = scheduler.make(relaxation, quiet);
    if (const auto exact = exact_fleet_value(relaxation, rule, quiet))
      return Surplus{traits.lead(*exact, target), 1e-7 * traits.scale(std::abs(target))};
    // The run that is reported must not be the one that was chosen for its luck.
    sim::Effort apart = effort;
    apart.seed = Key().with(effort.seed).with_text("search").value();
    const sim::Estimate value = measure_fleet(relaxation, rule, estimator.label, apart, quiet)
                                    .measurement.simulation.value()
                                    .values[0];
    return Surplus{traits.lead(value.value, target), value.half_width(effort.confidence)};
  });
}

}  // namespace freshsim
