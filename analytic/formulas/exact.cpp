#include "analytic/formulas/exact.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analytic/formulas/aoii.hpp"
#include "analytic/formulas/aoii_cycle.hpp"
#include "analytic/formulas/cycle.hpp"
#include "analytic/formulas/policy_cycles.hpp"
#include "analytic/formulas/renewal.hpp"
#include "analytic/formulas/reward.hpp"
#include "analytic/formulas/sample_law.hpp"
#include "analytic/formulas/sample_scores.hpp"
#include "analytic/formulas/schedule_aoii.hpp"
#include "analytic/joint/joint_value.hpp"
#include "analytic/markov/profile.hpp"
#include "analytic/sending/push_law.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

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

bool has_exact_aoii(const Scenario& scenario) {
  const Duration gap = scenario.poller().gap(1);
  return std::get<Aoii>(scenario.score).is_plain() && scenario.is_instant() &&
         (gap.is_fixed() || gap.is_memoryless());
}

/// What one cycle inherits would have to be followed for each count of repeats.
bool remembers_aoii(const Chain& chain, const Scenario& scenario, const Plan& plan) {
  if (!scenario.policy().counts_repeats()) return false;
  const auto* staged = std::get_if<Staged>(&plan);
  return !scenario.channel.noise.is_none() || ((staged == nullptr || !staged->schedules.empty()) &&
                                               inherits_aoii(chain, scenario.starts(chain), plan));
}

std::optional<PerStart> aoii_by_start(Analysis& source, const Scenario& scenario, const Cycles& cycles,
                                      const Plan& plan) {
  const Chain& chain = source.chain();
  const auto* clock = std::get_if<ErlangClock>(&plan);
  if (!has_markov_cycles(scenario) || (clock == nullptr && !std::holds_alternative<Hold>(plan))) {
    if (clock != nullptr || chain.size() > limits::aoii_states || remembers_aoii(chain, scenario, plan))
      return std::nullopt;
    return schedule_aoii(source, scenario, cycles.starts, cycles.samples, plan);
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

/// Of a score that ignores the estimate, under Poisson queries.
PerStart sample_means(Analysis& source, const Score& score, std::span<const CycleKind> starts) {
  PerStart means;
  for (const CycleKind& start : starts) means.push_back(1 / start.rate);
  if (score == Score(AgeOfInformation())) return means;
  for (const Group& group : group_by_rate(starts, source.chain().size())) {
    // Once the label has changed, the age of synchronisation is a fresh exponential time.
    const auto by_state = unchanged_shares(source, starts[group.front()].rate);
    for (const std::size_t k : group)
      means[k] = score == Score(FreshWhenSampled()) ? by_state[starts[k].state][0]
                                                    : means[k] * by_state[starts[k].state][1];
  }
  return means;
}

ExactValues aoii_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  ExactValues result{std::vector<std::optional<double>>(plans.size()), {}};
  if (!has_exact_aoii(scenario) ||
      (!has_markov_cycles(scenario) && source.chain().size() > limits::aoii_states))
    return result;
  const Cycles cycles = general_cycles(source, scenario);
  result.query_rate = cycles.query_rate;
  for (std::size_t k = 0; k < plans.size(); ++k) {
    if (const auto means = aoii_by_start(source, scenario, cycles, plans[k]))
      result.values[k] = cycles.mean(*means);
  }
  return result;
}

ExactValues by_resolvents(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  const Chain& chain = source.chain();
  if (traits_of(scenario.score).ignores_estimate) {
    const Cycles cycles = poisson_cycles(source, scenario.policy());
    return {std::vector<std::optional<double>>(
                plans.size(), cycles.mean(sample_means(source, scenario.score, cycles.starts))),
            cycles.query_rate};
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

ExactValues by_ages(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  ExactValues result;
  if (const std::optional<double> rate = scenario.rate();
      rate && (scenario.reads_plainly() || traits_of(scenario.score).ignores_estimate)) {
    check_exact_size(source.chain());
    const AgeLaw law = age_law(*rate, scenario);
    for (const Plan& plan : plans)
      result.values.emplace_back(renewal_value(source, scenario.score, law, plan));
    return result;
  }
  const Cycles cycles = general_cycles(source, scenario);
  const std::map<double, AgeLaw> laws = laws_by_rate(scenario, cycles.starts);
  for (const Plan& plan : plans)
    result.values.emplace_back(
        cycles.mean(renewal_values(source, scenario.score, cycles.starts, laws, plan)));
  result.query_rate = cycles.query_rate;
  return result;
}

ExactValues by_any_formula(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  if (scenario.is_pushed()) return pushed_values(source, scenario, plans);
  const bool by_cycles =
      has_markov_cycles(scenario) && (scenario.has_policy() || source.chain().size() <= limits::dense_states);
  const auto without_memory = [&] {
    if (by_cycles) return by_resolvents(source, scenario, plans);
    return has_exact_ages(scenario) ? by_ages(source, scenario, plans)
                                    : ExactValues{std::vector<std::optional<double>>(plans.size()), {}};
  };
  return match(
      scenario.score, [&](Freshness) { return without_memory(); },
      [&](const Cost&) { return without_memory(); }, [&](FreshWhenSampled) { return without_memory(); },
      [&](AgeOfInformation) { return without_memory(); },
      [&](AgeOfSynchronisation) { return without_memory(); },
      [&](const Aoii&) { return aoii_values(source, scenario, plans); });
}

/// Fills in what no quicker formula gave, or says why not.
void add_joint_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans,
                      ExactValues& result) {
  const bool all_alike = traits_of(scenario.score).ignores_estimate;
  result.obstacles.resize(plans.size());
  for (std::size_t k = 0; k < plans.size(); ++k) {
    if (result.values[k]) continue;
    if (const std::size_t first = all_alike ? 0 : std::ranges::find(plans, plans[k]) - plans.begin();
        first < k) {
      result.values[k] = result.values[first];
      result.obstacles[k] = result.obstacles[first];
      continue;
    }
    try {
      const JointValue found = joint_value(source.chain(), scenario, plans[k], source.callbacks());
      result.values[k] = found.value;
      if (!result.query_rate) result.query_rate = found.messages;
    } catch (const AccuracyError& error) {
      result.obstacles[k] = error.what();
    }
  }
}

/// Where both serve, the formulas are the quicker on a few states, and for all but these two kinds of work.
bool is_solver_quicker(const Chain& chain, const Scenario& scenario, const Plan& plan) {
  constexpr State fewest_states = 12;
  if (chain.size() < fewest_states || scenario.in_slots() || !has_quick_formula(chain, scenario, plan))
    return false;
  const auto* aoii = std::get_if<Aoii>(&scenario.score);
  if (aoii != nullptr && !aoii->is_plain()) return false;
  if (scenario.is_pushed())
    return scenario.sender().sole_threshold() && scenario.channel.cancels && scenario.channel.loss > 0;
  return aoii != nullptr && has_markov_cycles(scenario) && std::holds_alternative<Threshold>(plan);
}

/// By the quickest route that has them.
ExactValues by_any_route(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  if (std::ranges::all_of(
          plans, [&](const Plan& plan) { return is_solver_quicker(source.chain(), scenario, plan); })) {
    ExactValues solved{std::vector<std::optional<double>>(plans.size()), {}};
    add_joint_values(source, scenario, plans, solved);
    if (solved.query_rate && std::ranges::count(solved.values, std::optional<double>()) == 0) return solved;
  }
  ExactValues result = by_any_formula(source, scenario, plans);
  add_joint_values(source, scenario, plans, result);
  return result;
}

}  // namespace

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

bool has_quick_formula(const Chain& chain, const Scenario& scenario, const Plan& plan) {
  if (is_followed(plan)) return false;
  const ScoreTraits score = traits_of(scenario.score);
  if (scenario.is_pushed())
    return has_sender_formula(chain, scenario) &&
           (std::holds_alternative<Hold>(plan) || score.ignores_estimate);
  if (score.has_memory)
    return chain.size() <= limits::aoii_states && has_exact_aoii(scenario) &&
           has_sample_law(chain, scenario) && !remembers_aoii(chain, scenario, plan) &&
           (!std::holds_alternative<ErlangClock>(plan) || has_markov_cycles(without_poisson_loss(scenario)));
  return has_exact_ages(scenario) &&
         (!scenario.has_policy() && scenario.reads_plainly()
              ? has_exact_values(chain)
              : chain.size() <= limits::dense_states && has_sample_law(chain, scenario));
}

bool has_formula(const Chain& chain, const Scenario& scenario, const Plan& plan) {
  return has_quick_formula(chain, scenario, plan) || joint_obstacle(chain, scenario, plan).empty();
}

ExactValues exact_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  const Scenario thinned = without_poisson_loss(scenario);
  std::vector<Plan> served(plans.begin(), plans.end());
  std::ranges::replace_if(served, is_followed, Hold{});
  ExactValues result = by_any_route(source, thinned, served);
  for (std::size_t k = 0; k < plans.size(); ++k) {
    if (!is_followed(plans[k])) continue;
    result.values[k].reset();
    result.obstacles[k] = joint_obstacle(source.chain(), scenario, plans[k]);
  }
  if (result.query_rate) *result.query_rate *= (1 - thinned.channel.loss) / (1 - scenario.channel.loss);
  if (const std::optional<double> rate = scenario.rate()) result.query_rate = scenario.sent_at(*rate);
  const ScoreTraits traits = traits_of(scenario.score);
  for (auto& value : result.values) {
    if (value && !std::isfinite(*value))
      throw AccuracyError("the rates differ by more than floating point can hold");
    if (value) value = std::clamp(*value, traits.low, traits.high);
  }
  return result;
}

std::vector<double> time_shares(Analysis& source, const Scenario& scenario) {
  if (!scenario.has_policy() && scenario.reads_plainly()) return source.equilibrium().law;
  const Cycles cycles = general_cycles(source, without_poisson_loss(scenario));
  std::vector<double> shares(scenario.first_kind(source.chain().label_count()));
  for (std::size_t k = 0; k < cycles.starts.size(); ++k) shares[cycles.starts[k].index] += cycles.shares[k];
  return shares;
}

std::vector<double> cycle_means(Analysis& source, const Scenario& scenario, const Plan& plan) {
  const std::vector<CycleKind> starts = scenario.starts(source.chain());
  const ScoreTraits traits = traits_of(scenario.score);
  if (traits.ignores_estimate && has_markov_cycles(scenario))
    return sample_means(source, scenario.score, starts);
  if (!traits.has_memory)
    return renewal_values(source, scenario.score, starts, laws_by_rate(scenario, starts), plan);
  if (!has_exact_aoii(scenario) || (scenario.in_slots() && std::holds_alternative<ErlangClock>(plan)))
    refuse(
        "no formula gives the AoII of one cycle here, so it cannot be optimised; leave out the delays, or "
        "take an estimator with fixed times");
  if (inherits_aoii(source.chain(), starts, plan))
    refuse(
        "a policy for the AoII needs an estimator that begins with the sample; give its first stage some "
        "length");
  if (const auto means = aoii_by_start(source, scenario, general_cycles(source, scenario), plan))
    return *means;
  throw AccuracyError("the AoII of this estimator is out of reach at the lowest rate; raise --min-rate");
}

}  // namespace freshsim::analytic
