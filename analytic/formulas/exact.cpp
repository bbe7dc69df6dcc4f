#include "analytic/formulas/exact.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "analytic/formulas/aoii.hpp"
#include "analytic/formulas/cycle.hpp"
#include "analytic/markov/profile.hpp"
#include "analytic/markov/reduction.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// The metric within each kind of cycle, for one plan. Empty where no formula exists.
using PerKind = std::vector<double>;

/// The kinds of cycle that have one query rate, and so share a resolvent.
using Group = std::vector<CycleKind>;

std::vector<Group> group_by_rate(std::span<const CycleKind> kinds, State size) {
  std::map<double, Group> by_rate;
  for (const CycleKind& kind : kinds) by_rate[kind.rate].push_back(kind);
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

void score_freshness(const Dynamics& dynamics, const Group& group, const Matrix& next, const Plan& plan,
                     PerKind& out) {
  const double mu = group.front().rate;
  if (const auto* clock = std::get_if<ErlangClock>(&plan)) {
    std::vector<State> observed;
    for (const CycleKind& kind : group) observed.push_back(kind.observed);
    const std::vector<double> shares = erlang_fresh_shares(dynamics, *clock, observed, next, mu);
    for (std::size_t k = 0; k < group.size(); ++k) out[group[k].index] = shares[k];
    return;
  }
  for_each_in_parallel(group.size(), [&](std::size_t k) {
    const CycleKind& kind = group[k];
    out[kind.index] =
        ScheduledCycle(dynamics, kind.observed, schedule_of(plan, kind.observed, kind.index), mu)
            .fresh_share(next, mu);
  });
}

PerKind score_aoii(Analysis& source, std::span<const CycleKind> kinds, const Plan& plan) {
  const auto* clock = std::get_if<ErlangClock>(&plan);
  if (clock == nullptr && !std::holds_alternative<Hold>(plan)) return {};
  if (source.chain().size() > limits::aoii_states) {
    refuse(
        "the chain has {} states, past the limit of {} for the exact AoII; `simulate` and --claims still "
        "work",
        source.chain().size(), limits::aoii_states);
  }
  PerKind result(kinds.size());
  for_each_in_parallel(kinds.size(), [&](std::size_t k) {
    source.callbacks().stop_if_interrupted();
    result[k] = cycle_aoii(source.dynamics().rates(), kinds[k].observed, kinds[k].rate,
                           clock != nullptr ? *clock : ErlangClock{});
  });
  return result;
}

/// The mixture formula: the law of the next observed state and the mean length are averaged over the draw.
ExactValues poisson_values(Analysis& source, const QueryPolicy& policy, const Score& metric,
                           std::span<const Plan> plans, std::vector<double>& shares) {
  const Dynamics& dynamics = source.dynamics();
  const State size = dynamics.size();
  const std::vector<CycleKind> kinds = cycle_kinds(policy, size);
  const std::vector<Group> groups = group_by_rate(kinds, size);
  std::vector<PerKind> scores(plans.size(), PerKind(kinds.size()));
  std::vector<Row> next_rows(kinds.size());
  const bool aoii = match(
      metric, [](Freshness) { return false; }, [](Aoii) { return true; });
  for_each_in_parallel(aoii && policy.is_uniform() ? 0 : groups.size(), [&](std::size_t index) {
    source.callbacks().stop_if_interrupted();
    const Matrix next = resolvent(dynamics.rates(), groups[index].front().rate);
    for (const CycleKind& kind : groups[index]) next_rows[kind.index] = next.row(kind.observed);
    for (std::size_t plan = 0; !aoii && plan < plans.size(); ++plan) {
      score_freshness(dynamics, groups[index], next, plans[plan], scores[plan]);
    }
  });
  for (std::size_t plan = 0; aoii && plan < plans.size(); ++plan) {
    scores[plan] = score_aoii(source, kinds, plans[plan]);
  }

  ExactValues result{{}, policy.rate(0)};
  shares = dynamics.equilibrium().law;
  if (!policy.is_uniform()) {
    Matrix mixed = Matrix::Zero(size, size);
    for (const CycleKind& kind : kinds) mixed.row(kind.observed) += kind.probability * next_rows[kind.index];
    const auto observed = Reduction({mixed.data(), std::size_t{size} * size}, size).stationary();
    shares.clear();
    for (const CycleKind& kind : kinds)
      shares.push_back(static_cast<double>(observed[kind.observed]) * kind.probability / kind.rate);
    result.query_rate = 1 / std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share *= *result.query_rate;
  }
  for (const PerKind& score : scores) {
    result.values.emplace_back();
    if (!score.empty())
      result.values.back() = std::inner_product(score.begin(), score.end(), shares.begin(), 0.0);
  }
  return result;
}

/// Queries that do not depend on the source: the mean of g(age) under the age law.
double renewal_freshness(Analysis& source, const AgeLaw& law, const Plan& plan) {
  const auto* clock = std::get_if<ErlangClock>(&plan);
  const AgeLaw holding = clock != nullptr ? split_by_gamma(law, clock->phases, clock->rate, false) : law;
  const AgeLaw fallen = clock != nullptr ? split_by_gamma(law, clock->phases, clock->rate, true) : law;
  std::vector<double> fresh(source.chain().size());
  for_each_in_parallel(fresh.size(), [&](std::size_t index) {
    const auto observed = static_cast<State>(index);
    const auto profile = source.profile(observed, law.horizon());
    fresh[index] = profile->time_right(schedule_of(plan, observed, observed), holding);
    if (clock != nullptr) fresh[index] += profile->time_right({{}, {clock->mode}}, fallen);
  });
  return std::inner_product(fresh.begin(), fresh.end(), source.equilibrium().law.begin(), 0.0);
}

}  // namespace

bool has_markov_cycles(const Scenario& scenario) {
  [[maybe_unused]] const auto& [any_policy, sampling, channel, any_score] = scenario;
  return match(
             sampling, [](PoissonQueries) { return true; }, [](PeriodicQueries) { return false; },
             [](GammaQueries) { return false; }) &&
         match(
             channel, [](NoDelay) { return true; }, [](FixedDelay) { return false; },
             [](ExponentialDelay) { return false; });
}

ExactValues exact_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  ExactValues result{std::vector<std::optional<double>>(plans.size()), std::nullopt};
  if (has_markov_cycles(scenario)) {
    std::vector<double> shares;
    result = poisson_values(source, scenario.policy, scenario.score, plans, shares);
  } else if (scenario.policy.is_uniform()) {
    result.query_rate = scenario.policy.rate(0);
    const AgeLaw law = age_law(scenario.policy.rate(0), scenario.sampling, scenario.channel);
    const bool follows_age = match(
        scenario.score, [](Freshness) { return true; }, [](Aoii) { return false; });
    for (std::size_t k = 0; law.is_exact && follows_age && k < plans.size(); ++k) {
      result.values[k] = renewal_freshness(source, law, plans[k]);
    }
  }
  const ScoreTraits traits = traits_of(scenario.score);
  for (auto& value : result.values) {
    if (value && !std::isfinite(*value))
      throw AccuracyError("the rates differ by more than floating point can hold");
    if (value) value = std::clamp(*value, traits.low, traits.high);
  }
  return result;
}

std::vector<double> time_shares(Analysis& source, const QueryPolicy& policy) {
  if (policy.is_uniform()) return source.equilibrium().law;
  std::vector<double> shares;
  poisson_values(source, policy, Freshness(), {}, shares);
  return shares;
}

}  // namespace freshsim::analytic
