#include "sim/filters.hpp"

#include <algorithm>

namespace freshsim::sim {
namespace {

/// The longest mean time over which a law is moved at once: a sojourn, or with late replies a cycle.
double longest_move(const System& system) {
  const Scenario& scenario = system.scenario;
  double slowest_exit = INFINITY;
  for (State state = 0; state < system.chain.size(); ++state)
    slowest_exit = std::min(slowest_exit, system.chain.exit_rate(state));
  const double rate = std::ranges::min(scenario.kinds(system.chain.label_count()), {}, &CycleKind::rate).rate;
  return scenario.is_delayed() ? scenario.age_scale(rate) : 1 / (slowest_exit + scenario.sent_at(rate));
}

}  // namespace

const monitor::FilterModel* filter_of(const Plan& plan) {
  const auto* followed = std::get_if<Followed>(&plan);
  return followed != nullptr ? followed->filter.get() : nullptr;
}

std::size_t first_alike(std::span<const Plan> plans, std::size_t plan) {
  return std::ranges::find(plans, filter_of(plans[plan]), filter_of) - plans.begin();
}

bool vectors_can_follow(const System& system) {
  return std::ranges::all_of(system.plans, [&](const Plan& plan) {
    const monitor::FilterModel* filter = filter_of(plan);
    if (filter == nullptr) return !is_followed(plan);
    // Both are about the cycles of the processor for one event.
    const auto states = static_cast<double>(filter->labels.size());
    const double terms = 40 + 8 * filter->propagator.step_rate() * longest_move(system);
    return terms * (static_cast<double>(filter->transitions) + 2 * states) / 12 < 400 + 8 * states * states;
  });
}

}  // namespace freshsim::sim
