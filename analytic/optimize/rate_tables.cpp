#include "analytic/optimize/rate_tables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analytic/estimators/design.hpp"
#include "analytic/formulas/cycle.hpp"
#include "analytic/formulas/cycle_means.hpp"
#include "analytic/formulas/next_samples.hpp"
#include "analytic/formulas/reward.hpp"
#include "analytic/markov/profile.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// The schedules that a rule such as p-MAP uses from one state over a range of rates.
class ScheduleSet {
 public:
  ScheduleSet(Analysis& analysis, const ScheduleRule& rule, const Score& score, State observed,
              const RateGrid& grid)
      : analysis_(analysis), rule_(rule), score_(score), observed_(observed) {
    constexpr std::size_t stride = 4;
    std::size_t before = index_at(grid.rate(0));
    for (std::size_t k = stride; k < grid.size(); k += stride) {
      const std::size_t here = index_at(grid.rate(k));
      look_between(grid.rate(k - stride), before, grid.rate(k), here);
      before = here;
    }
  }
  std::vector<Schedule> schedules;

 private:
  std::size_t index_at(double rate) {
    const AgeLaw law = age_law(rate, {QueryPolicy(rate)});
    const Schedule found = rule_.schedule(analysis_, observed_, law, score_);
    // A higher rate cuts the same schedule shorter. Only the part that matters tells two apart.
    const auto matters = [&](const Schedule& schedule) {
      return std::lower_bound(schedule.times.begin(), schedule.times.end(), 0.75 * law.horizon()) -
             schedule.times.begin();
    };
    const auto count = matters(found);
    const auto known = std::find_if(schedules.begin(), schedules.end(), [&](const Schedule& other) {
      return matters(other) == count &&
             std::equal(found.times.begin(), found.times.begin() + count, other.times.begin()) &&
             std::equal(found.values.begin(), found.values.begin() + count + 1, other.values.begin());
    });
    if (known != schedules.end()) return known - schedules.begin();
    schedules.push_back(found);
    return schedules.size() - 1;
  }

  void look_between(double low, std::size_t at_low, double high, std::size_t at_high) {
    if (at_low == at_high || high < low * 1.002) return;
    const double middle = std::sqrt(low * high);
    const std::size_t at_middle = index_at(middle);
    look_between(low, at_low, middle, at_middle);
    look_between(middle, at_middle, high, at_high);
  }

  Analysis& analysis_;
  const ScheduleRule& rule_;
  const Score& score_;
  State observed_;
};

}  // namespace

std::vector<Matrix> tabulate_resolvents(Analysis& analysis, const QueryIntensity& queries,
                                        const RateGrid& grid) {
  const State size = analysis.chain().size();
  if (size > limits::optimize_states) {
    refuse(
        "the chain has {} states, past the limit of {} for the optimisers; `analyze` still compares given "
        "rates",
        size, limits::optimize_states);
  }
  if (grid.size() * size * size > 200'000'000) {
    refuse(
        "the range of query rates is too wide for a chain of {} states; raise --min-rate or lower --max-rate",
        size);
  }
  std::vector<Matrix> resolvents(grid.size());
  for_each_in_parallel(grid.size(), [&](std::size_t k) {
    analysis.callbacks().stop_if_interrupted();
    resolvents[k] = has_markov_cycles(queries.scenario)
                        ? resolvent(analysis.dynamics().rates(), grid.rate(k))
                        : next_samples(analysis.dynamics(), queries.scenario, queries.rate_of(grid.rate(k)));
  });
  return resolvents;
}

FreshTable::FreshTable(Analysis& analysis, const Estimator& estimator, const QueryIntensity& queries,
                       double unit, const RateGrid& grid, std::span<const Matrix> resolvents)
    : tables_(analysis.chain().size(), {std::vector<double>(grid.size())}) {
  const Dynamics& dynamics = analysis.dynamics();
  const Score& score = queries.scenario.score;
  const auto plan_at = [&](std::size_t k) { return design(analysis, estimator, queries.at(grid.rate(k))); };
  const Chain& chain = analysis.chain();
  if (const ScoreTraits traits = traits_of(score);
      traits.has_memory || traits.ignores_estimate || !has_markov_cycles(queries.scenario)) {
    const RewardScale scale(score, unit);
    for (std::size_t k = 0; k < grid.size(); ++k) {
      const std::vector<double> means = cycle_means(analysis, queries.at(grid.rate(k)), plan_at(k));
      for (State state = 0; state < chain.size(); ++state) tables_[state][0][k] = scale.reward(means[state]);
    }
    return;
  }
  std::vector<Matrix> onward;
  const Matrix by_label = reward_matrix(score, chain.label_count());
  for (std::size_t k = 0; (chain.has_labels() || by_label.size() > 0) && k < grid.size(); ++k)
    onward.push_back(onward_rewards(chain, resolvents[k], by_label));
  if (!onward.empty()) resolvents = onward;
  std::vector<State> states(dynamics.size());
  std::iota(states.begin(), states.end(), 0);

  const auto tabulate = [&](std::size_t k) {
    const Plan own = plan_at(k);
    for (const State state : states) {
      const ScheduledCycle cycle(dynamics, state, schedule_of(own, chain.label(state), chain.label(state)),
                                 grid.rate(k));
      tables_[state][0][k] = cycle.fresh_share(resolvents[k], grid.rate(k));
    }
  };
  // A user's estimator hears the rate, and may answer each in its own way.
  const auto* rule = dynamic_cast<const ScheduleRule*>(estimator.rule.get());
  const bool suits_rate =
      rule == nullptr && (plan_at(0) != plan_at(grid.size() / 2) || plan_at(0) != plan_at(grid.size() - 1));
  if (estimator.rule->with_threshold(1) || suits_rate) {
    for (std::size_t k = 0; k < grid.size(); ++k) tabulate(k);
    return;
  }
  const Plan plan = plan_at(0);
  if (std::holds_alternative<ErlangClock>(plan)) {
    for_each_in_parallel(grid.size(), [&](std::size_t k) {
      const std::vector<double> shares =
          fallback_fresh_shares(dynamics, plan, states, resolvents[k], grid.rate(k));
      for (const State state : states) tables_[state][0][k] = shares[state];
    });
    return;
  }
  has_kinks_ = rule != nullptr && rule->follows_ages();
  // A table takes the best of the schedules, and so does p-MAP only where it is scored as it chooses.
  if (has_kinks_ && (chain.has_labels() || by_label.size() > 0)) {
    has_kinks_ = false;
    for (std::size_t k = 0; k < grid.size(); ++k) tabulate(k);
    return;
  }
  std::vector<std::vector<Schedule>> by_sample(chain.label_count());
  for_each_in_parallel(by_sample.size(), [&](std::size_t index) {
    const auto label = static_cast<State>(index);
    by_sample[label] = has_kinks_ ? ScheduleSet(analysis, *rule, score, label, grid).schedules
                                  : std::vector{schedule_of(plan, label, label)};
  });
  for_each_in_parallel(states.size(), [&](std::size_t index) {
    const State state = states[index];
    std::vector<Schedule> schedules = by_sample[chain.label(state)];
    tables_[state].clear();
    for (const Schedule& schedule : schedules) {
      const ScheduledCycle cycle(dynamics, state, schedule, grid.rate(0));
      std::vector<double>& table = tables_[state].emplace_back();
      for (std::size_t k = 0; k < grid.size(); ++k)
        table.push_back(cycle.fresh_share(resolvents[k], grid.rate(k)));
    }
  });
}

FreshTable::FreshTable(Analysis& analysis, const QueryIntensity& queries, const RateGrid& grid)
    : tables_(analysis.chain().size(), {std::vector<double>(grid.size())}) {
  const Chain& chain = analysis.chain();
  const Score& score = queries.scenario.score;
  const auto law_at = [&](std::size_t k) {
    return age_law(queries.rate_of(grid.rate(k)), queries.at(grid.rate(k)));
  };
  const double horizon = law_at(0).horizon();
  std::vector<Schedule> schedules(chain.size());
  for_each_in_parallel(chain.size(), [&](std::size_t state) {
    schedules[state] = best_schedule_from(analysis, static_cast<State>(state), score, horizon);
  });
  for (std::size_t k = 0; k < grid.size(); ++k) {
    const AgeLaw law = law_at(k);
    for_each_in_parallel(chain.size(), [&](std::size_t state) {
      tables_[state][0][k] = analysis.state_profile(static_cast<State>(state), law.horizon(), score)
                                 ->time_right(schedules[state], law);
    });
  }
}

double FreshTable::at(State observed, const RateGrid::Stencil& stencil) const {
  double best = -INFINITY;
  for (const auto& table : tables_[observed]) best = std::max(best, stencil.of(table));
  return best;
}

double FreshTable::on_grid(State observed, std::size_t index) const {
  double best = -INFINITY;
  for (const auto& table : tables_[observed]) best = std::max(best, table[index]);
  return best;
}

}  // namespace freshsim::analytic
