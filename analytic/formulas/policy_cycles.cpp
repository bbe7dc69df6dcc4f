#include "analytic/formulas/policy_cycles.hpp"

#include <cmath>
#include <map>

#include "analytic/flow/reduction.hpp"
#include "analytic/formulas/cycle.hpp"
#include "analytic/formulas/sample_law.hpp"
#include "analytic/markov/profile.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {

bool has_markov_cycles(const Scenario& scenario) {
  [[maybe_unused]] const auto& [delay, loss, query_delay, cancels, noise] = scenario.channel;
  return scenario.asks_by<PoissonQueries>() && !scenario.in_slots() && scenario.reads_plainly() &&
         loss == 0 && delay == Delay() && query_delay == Delay();
}

Scenario without_poisson_loss(Scenario scenario) {
  if (scenario.channel.loss == 0 || !scenario.asks_by<PoissonQueries>() || scenario.in_slots() ||
      scenario.is_waiting())
    return scenario;
  scenario = scenario.with(
      scenario.policy().mapped([kept = 1 - scenario.channel.loss](double rate) { return rate * kept; }));
  scenario.channel.loss = 0;
  return scenario;
}

std::vector<Group> group_by_rate(std::span<const CycleKind> starts, State size) {
  std::map<double, Group> by_rate;
  for (std::size_t k = 0; k < starts.size(); ++k) by_rate[starts[k].rate].push_back(k);
  if (static_cast<double>(by_rate.size()) * std::pow(size, 3) > limits::dense_work) {
    refuse(
        "{} different query rates on {} states are past the limit for exact values (rates times states cubed "
        "up to {:g}); use fewer different rates, or `simulate`",
        by_rate.size(), size, limits::dense_work);
  }
  std::vector<Group> groups;
  groups.reserve(by_rate.size());
  for (auto& entry : by_rate) groups.push_back(std::move(entry.second));
  return groups;
}

Cycles poisson_cycles(Analysis& source, const QueryPolicy& policy, const GroupWork& work) {
  const Dynamics& dynamics = source.dynamics();
  const State size = dynamics.size();
  Cycles cycles{Scenario{policy}.starts(source.chain()), dynamics.equilibrium().law, policy.rate(0),
                dynamics.equilibrium().law};
  if (policy.is_uniform() && !work) return cycles;
  const std::vector<CycleKind>& starts = cycles.starts;
  const std::vector<Group> groups = group_by_rate(starts, size);
  std::vector<Row> next_rows(starts.size());
  for_each_in_parallel(groups.size(), [&](std::size_t index) {
    source.callbacks().stop_if_interrupted();
    const Matrix next = resolvent(dynamics.rates(), starts[groups[index].front()].rate);
    for (const std::size_t k : groups[index]) next_rows[k] = next.row(starts[k].state);
    if (work) work(starts, groups[index], next);
  });
  if (policy.is_uniform()) return cycles;
  Matrix mixed = Matrix::Zero(size, size);
  for (std::size_t k = 0; k < starts.size(); ++k)
    mixed.row(starts[k].state) += starts[k].probability * next_rows[k];
  const auto observed = Reduction(mixed).stationary();
  PerStart of_queries;
  for (const CycleKind& start : starts)
    of_queries.push_back(static_cast<double>(observed[start.state]) * start.probability);
  cycles.share_time({policy}, std::move(of_queries));
  return cycles;
}

Cycles general_cycles(Analysis& source, const Scenario& scenario) {
  if (has_markov_cycles(scenario)) return poisson_cycles(source, scenario.policy());
  check_dense_size(source.chain());
  const std::optional<PerStart> samples = sample_law(source, scenario);
  if (!samples)
    refuse(
        "the policy is too large for exact values on this chain (different rates times states cubed up to "
        "{:g}, and states times counts of repeats up to {}); make it smaller, or use `simulate`",
        limits::dense_work, limits::dense_states);
  Cycles cycles{scenario.starts(source.chain())};
  cycles.share_time(scenario, *samples);
  return cycles;
}

std::vector<double> time_shares(Analysis& source, const Scenario& scenario) {
  if (!scenario.has_policy() && scenario.reads_plainly()) return source.equilibrium().law;
  const Cycles cycles = general_cycles(source, without_poisson_loss(scenario));
  std::vector<double> shares(scenario.first_kind(source.chain().label_count()));
  for (std::size_t k = 0; k < cycles.starts.size(); ++k) shares[cycles.starts[k].index] += cycles.shares[k];
  return shares;
}

}  // namespace freshsim::analytic
