#include "analytic/formulas/exact.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "analytic/formulas/aoii.hpp"
#include "analytic/formulas/cycle.hpp"
#include "analytic/formulas/reward.hpp"
#include "analytic/formulas/sample_law.hpp"
#include "analytic/formulas/sample_scores.hpp"
#include "analytic/formulas/schedule_aoii.hpp"
#include "analytic/markov/profile.hpp"
#include "analytic/markov/reduction.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// A number for each of the cycles' starts.
using PerStart = std::vector<double>;
/// The places of the starts that have one query rate, and so share a resolvent.
using Group = std::vector<std::size_t>;

/// The cycles of a policy, and how they share the time.
struct Cycles {
  std::vector<CycleKind> starts;
  PerStart shares{};
  double query_rate = 0;

  /// From the share of the queries that each start has.
  void share_time(PerStart of_queries) {
    shares = std::move(of_queries);
    for (std::size_t k = 0; k < starts.size(); ++k) shares[k] /= starts[k].rate;
    query_rate = 1 / std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share *= query_rate;
  }
  [[nodiscard]] double mean(const PerStart& values) const {
    return std::inner_product(values.begin(), values.end(), shares.begin(), 0.0);
  }
};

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

using GroupWork =
    std::function<void(std::span<const CycleKind> starts, const Group&, const Matrix& resolvent)>;

/// The mixture formula: the law of the next sample and the mean length are averaged over the draw. `work`, if
/// there is any, gets each resolvent on the way.
Cycles poisson_cycles(Analysis& source, const QueryPolicy& policy, const GroupWork& work = {}) {
  const Dynamics& dynamics = source.dynamics();
  const State size = dynamics.size();
  Cycles cycles{cycle_starts(policy, source.chain()), dynamics.equilibrium().law, policy.rate(0)};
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
  const auto observed = Reduction({mixed.data(), std::size_t{size} * size}, size).stationary();
  PerStart of_queries;
  for (const CycleKind& start : starts)
    of_queries.push_back(static_cast<double>(observed[start.state]) * start.probability);
  cycles.share_time(std::move(of_queries));
  return cycles;
}

void add_rewards(const Dynamics& dynamics, std::span<const CycleKind> starts, const Group& group,
                 const Matrix& onward, const Plan& plan, PerStart& out) {
  const double mu = starts[group.front()].rate;
  if (const auto* clock = std::get_if<ErlangClock>(&plan)) {
    std::vector<State> states;
    for (const std::size_t k : group) states.push_back(starts[k].state);
    const std::vector<double> shares = erlang_fresh_shares(dynamics, *clock, states, onward, mu);
    for (std::size_t k = 0; k < group.size(); ++k) out[group[k]] = shares[k];
    return;
  }
  for_each_in_parallel(group.size(), [&](std::size_t k) {
    const CycleKind& start = starts[group[k]];
    out[group[k]] = ScheduledCycle(dynamics, start.state, schedule_of(plan, start.observed, start.index), mu)
                        .fresh_share(onward, mu);
  });
}

/// Queries that do not depend on the source: the mean reward at each age, under the age law.
double renewal_reward(Analysis& source, const Score& score, const AgeLaw& law, const Plan& plan) {
  const auto* clock = std::get_if<ErlangClock>(&plan);
  const AgeLaw holding = clock != nullptr ? split_by_gamma(law, clock->phases, clock->rate, false) : law;
  const AgeLaw fallen = clock != nullptr ? split_by_gamma(law, clock->phases, clock->rate, true) : law;
  std::vector<double> fresh(source.equilibrium().law.size());
  for_each_in_parallel(fresh.size(), [&](std::size_t index) {
    const auto observed = static_cast<State>(index);
    const auto profile = source.profile(observed, law.horizon(), score);
    fresh[index] = profile->time_right(schedule_of(plan, observed, observed), holding);
    if (clock != nullptr) fresh[index] += profile->time_right({{}, {clock->mode}}, fallen);
  });
  return std::inner_product(fresh.begin(), fresh.end(), source.equilibrium().law.begin(), 0.0);
}

std::optional<PerStart> aoii_by_start(Analysis& source, const Cycles& cycles, const Plan& plan,
                                      bool periodic) {
  const Chain& chain = source.chain();
  const auto* clock = std::get_if<ErlangClock>(&plan);
  const bool hitting_times = !periodic && (clock != nullptr || std::holds_alternative<Hold>(plan));
  if (!hitting_times) {
    if (clock != nullptr || chain.size() > limits::aoii_states) return std::nullopt;
    return schedule_aoii(source, cycles.starts, cycles.shares, plan, periodic);
  }
  if (chain.size() > limits::aoii_states) {
    refuse(
        "the chain has {} states, past the limit of {} for the exact AoII; `simulate` and --claims still "
        "work",
        chain.size(), limits::aoii_states);
  }
  PerStart result(cycles.starts.size());
  for_each_in_parallel(result.size(), [&](std::size_t k) {
    source.callbacks().stop_if_interrupted();
    result[k] = cycle_aoii(source.dynamics(), cycles.starts[k].state, cycles.starts[k].rate,
                           clock != nullptr ? *clock : ErlangClock{});
  });
  return result;
}

/// Each score's formulas, and where they apply.
class Formulas {
 public:
  Formulas(Analysis& source, const Scenario& scenario, std::span<const Plan> plans)
      : source_(source),
        scenario_(scenario),
        plans_(plans),
        result_{std::vector<std::optional<double>>(plans.size()), {}} {
    const bool uniform = scenario.policy.is_uniform();
    by_resolvents_ =
        has_markov_cycles(scenario) && (!uniform || source.chain().size() <= limits::dense_states);
    if (uniform) result_.query_rate = scenario.policy.rate(0);
    if (!uniform || by_resolvents_) return;
    check_exact_size(source.chain());
    ages_ = age_law(scenario.policy.rate(0), scenario.sampling, scenario.channel);
    if (!ages_->is_exact) ages_.reset();
  }

  ExactValues values() {
    match(
        scenario_.score, [&](Freshness) { rewards(); }, [&](const Cost&) { rewards(); },
        [&](Aoii) { aoii(); }, [&](FreshWhenSampled) { unchanged(); }, [&](AgeOfInformation) { age(); });
    return result_;
  }

 private:
  Cycles cycles(const GroupWork& work = {}) {
    Cycles found = poisson_cycles(source_, scenario_.policy, work);
    result_.query_rate = found.query_rate;
    return found;
  }

  void set_all(double value) { std::fill(result_.values.begin(), result_.values.end(), value); }

  void rewards() {
    const RewardScale scale(scenario_.score);
    for (std::size_t k = 0; ages_ && k < plans_.size(); ++k)
      result_.values[k] = scale.value(renewal_reward(source_, scenario_.score, *ages_, plans_[k]));
    if (!by_resolvents_) return;
    const Chain& chain = source_.chain();
    const Dynamics& dynamics = source_.dynamics();
    const Matrix by_label = reward_matrix(scenario_.score, chain.label_count());
    std::vector<PerStart> means(plans_.size(), PerStart(cycle_starts(scenario_.policy, chain).size()));
    const Cycles found =
        cycles([&](std::span<const CycleKind> starts, const Group& group, const Matrix& next) {
          const Matrix onward = onward_rewards(chain, next, by_label);
          for (std::size_t k = 0; k < plans_.size(); ++k)
            add_rewards(dynamics, starts, group, onward, plans_[k], means[k]);
        });
    for (std::size_t k = 0; k < plans_.size(); ++k) result_.values[k] = scale.value(found.mean(means[k]));
  }

  void aoii() {
    const bool periodic = scenario_.sampling == Sampling(PeriodicQueries()) && !scenario_.is_delayed();
    if (!has_markov_cycles(scenario_) && (!periodic || source_.chain().size() > limits::aoii_states)) return;
    Cycles found = periodic ? Cycles{cycle_starts(scenario_.policy, source_.chain())} : cycles();
    if (periodic) found.share_time(sample_law(source_, scenario_).value());
    if (!result_.query_rate) result_.query_rate = found.query_rate;
    for (std::size_t k = 0; k < plans_.size(); ++k) {
      if (const auto means = aoii_by_start(source_, found, plans_[k], periodic))
        result_.values[k] = found.mean(*means);
    }
  }

  void unchanged() {
    if (ages_) set_all(unchanged_share(source_, *ages_));
    if (!by_resolvents_) return;
    const Cycles found = cycles();
    PerStart means(found.starts.size());
    for (const Group& group : group_by_rate(found.starts, source_.chain().size())) {
      const std::vector<double> by_state = unchanged_shares(source_, found.starts[group.front()].rate);
      for (const std::size_t k : group) means[k] = by_state[found.starts[k].state];
    }
    set_all(found.mean(means));
  }

  void age() {
    if (ages_) set_all(mean_age(*ages_));
    if (!by_resolvents_) return;
    const Cycles found = cycles();
    PerStart means;
    for (const CycleKind& start : found.starts) means.push_back(1 / start.rate);
    set_all(found.mean(means));
  }

  Analysis& source_;
  const Scenario& scenario_;
  std::span<const Plan> plans_;
  ExactValues result_;
  bool by_resolvents_;
  std::optional<AgeLaw> ages_;  ///< Set where the formulas integrate over it.
};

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

bool has_formula(const Scenario& scenario) {
  if (has_markov_cycles(scenario)) return true;
  return !traits_of(scenario.score).has_memory && scenario.policy.is_uniform() &&
         age_law(scenario.policy.rate(0), scenario.sampling, scenario.channel).is_exact;
}

ExactValues exact_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  ExactValues result = Formulas(source, scenario, plans).values();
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
  const Cycles cycles = poisson_cycles(source, policy);
  std::vector<double> shares(policy.first_kind(source.chain().label_count()));
  for (std::size_t k = 0; k < cycles.starts.size(); ++k) shares[cycles.starts[k].index] += cycles.shares[k];
  return shares;
}

std::vector<double> cycle_means(Analysis& source, const Scenario& scenario, const Plan& plan) {
  const double mu = scenario.policy.rate(0);
  if (scenario.score == Score(FreshWhenSampled())) return unchanged_shares(source, mu);
  if (scenario.score == Score(AgeOfInformation())) return PerStart(source.chain().size(), 1 / mu);
  const Cycles cycles = poisson_cycles(source, scenario.policy);
  for (const CycleKind& start : cycles.starts) {
    if (schedule_of(plan, start.observed, start.index).values[0] != start.observed)
      refuse(
          "a policy for the AoII needs an estimator that begins with the sample; give its first stage some "
          "length");
  }
  if (const auto means = aoii_by_start(source, cycles, plan, false)) return *means;
  throw AccuracyError("the AoII of this estimator is out of reach at the lowest rate; raise --min-rate");
}

}  // namespace freshsim::analytic
