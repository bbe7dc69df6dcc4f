// Under Poisson queries a cycle ends at a constant rate, so resolvents give its score and the next sample.
#include "analytic/formulas/cycle.hpp"
#include "analytic/formulas/cycle_means.hpp"
#include "analytic/formulas/policy_cycles.hpp"
#include "analytic/formulas/reward.hpp"
#include "analytic/routes/route.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

using enum Feature;

void add_rewards(const Dynamics& dynamics, std::span<const CycleKind> starts, const Group& group,
                 const Matrix& onward, const Plan& plan, PerStart& out) {
  const double mu = starts[group.front()].rate;
  if (std::holds_alternative<ErlangClock>(plan) || std::holds_alternative<Threshold>(plan)) {
    std::vector<State> states;
    for (const std::size_t k : group) states.push_back(starts[k].state);
    const std::vector<double> shares = fallback_fresh_shares(dynamics, plan, states, onward, mu);
    for (std::size_t k = 0; k < group.size(); ++k) out[group[k]] = shares[k];
    return;
  }
  for_each_in_parallel(group.size(), [&](std::size_t k) {
    const CycleKind& start = starts[group[k]];
    out[group[k]] = ScheduledCycle(dynamics, start.state, schedule_of(plan, start.observed, start.index), mu)
                        .fresh_share(onward, mu);
  });
}

ExactValues by_resolvents(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  const Chain& chain = source.chain();
  if (traits_of(scenario.score).ignores_estimate) {
    const Cycles cycles = poisson_cycles(source, scenario.policy());
    const double value = cycles.mean(poisson_sample_means(source, scenario.score, cycles.starts));
    return {std::vector<std::optional<double>>(plans.size(), value), cycles.query_rate};
  }
  const Dynamics& dynamics = source.dynamics();
  const Matrix by_label = reward_matrix(scenario.score, chain.label_count());
  std::vector<PerStart> means(plans.size(), PerStart(scenario.starts(chain).size()));
  const Cycles cycles =
      poisson_cycles(source, scenario.policy(),
                     [&](std::span<const CycleKind> starts, const Group& group, const Matrix& next) {
                       const Matrix onward = onward_rewards(chain, next, by_label);
                       for (std::size_t k = 0; k < plans.size(); ++k)
                         add_rewards(dynamics, starts, group, onward, plans[k], means[k]);
                     });
  ExactValues result{{}, cycles.query_rate};
  for (const PerStart& rewards : means)
    result.values.emplace_back(RewardScale(scenario.score).value(cycles.mean(rewards)));
  return result;
}

std::string obstacle_to_resolvents(const Chain& chain, const Scenario& /*scenario*/, const Plan& /*plan*/) {
  return chain.size() > limits::dense_states ? "the chain is too large for dense algebra" : "";
}

}  // namespace

const Route route::resolvents{
    .name = "Resolvents",
    .accepts = {queries, state_rates, freshness, cost, fresh_when_sampled, sample_age, schedule,
                random_clock},
    .obstacle = obstacle_to_resolvents,
    .values = by_resolvents,
};

}  // namespace freshsim::analytic
