#include "analytic/optimize/rate_search.hpp"

#include <nlopt.h>

#include "analytic/estimators/design.hpp"
#include "analytic/markov/numerics.hpp"
#include "analytic/optimize/rate_slopes.hpp"
#include "analytic/routes/exact.hpp"

namespace freshsim::analytic {
namespace {

using LogRates = std::vector<double>;  ///< By reading, and then by repeats.

class RateClimb {
 public:
  RateClimb(Analysis& source, const Estimator& estimator, const Scenario& scenario, const Budget& bounds,
            Limit limit, std::uint32_t memory)
      : source_(source),
        estimator_(estimator),
        scenario_(scenario),
        limit_(limit),
        memory_(memory),
        low_(std::log(bounds.min_rate)),
        high_(std::log(bounds.max_rate)) {}

  /// Moves all the rates together onto the limit, and then climbs by sequential quadratic programming.
  void climb_from(LogRates start, int most_steps) {
    const auto shifted = [&](double shift) {
      LogRates rates = start;
      for (double& rate : rates) rate = std::clamp(rate + shift, low_, high_);
      return rates;
    };
    const Function excess = [&](double shift) { return outcome(shifted(shift)).excess; };
    // Far from the start a value can be out of reach, so the range grows from there.
    const double way = (excess(0) > 0) == limit_.is_on_cost ? 1 : -1;
    double shift = 0;
    while (std::abs(shift) < std::min(high_ - low_, 8.0) && (excess(shift) > 0) == (excess(0) > 0))
      shift += way;
    const bool crosses = (excess(shift) > 0) != (excess(0) > 0);
    start =
        shifted(crosses ? find_root(excess, std::min(shift, shift - way), std::max(shift, shift - way)) : 0);
    unit_ = std::max(outcome(start).aim, 1e-300);

    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> search(nlopt_create(NLOPT_LD_SLSQP, start.size()),
                                                                   nlopt_destroy);
    search_ = search.get();
    nlopt_set_min_objective(search_, part<&Outcome::aim>, this);
    nlopt_add_inequality_constraint(search_, part<&Outcome::excess>, this, 0);
    nlopt_set_lower_bounds1(search_, low_);
    nlopt_set_upper_bounds1(search_, high_);
    nlopt_set_ftol_rel(search_, 1e-11);
    nlopt_set_maxeval(search_, most_steps);
    double reached = 0;
    nlopt_optimize(search_, start.data(), &reached);
    if (failure_) std::rethrow_exception(failure_);
    // It may end a hair beyond the limit.
    for (double step = 1e-9; step < 0.1 && outcome(shifted(limit_.is_on_cost ? step : -step)).excess > 0;)
      step *= 8;
  }

  [[nodiscard]] std::optional<QueryPolicy> best() const {
    return best_.empty() ? std::nullopt : std::optional(policy_of(best_));
  }

 private:
  struct Outcome {
    double aim;
    double excess;  ///< As a share of the limit.
  };

  [[nodiscard]] bool is_whole() const { return scenario_.in_slots() && scenario_.poller().gap(1).is_fixed(); }

  /// In slots, a wait that is not whole is drawn from its two neighbours.
  [[nodiscard]] QueryPolicy policy_of(const LogRates& rates) const {
    std::vector<std::vector<RateChoices>> choices(rates.size() / memory_);
    for (std::size_t k = 0; k < rates.size(); ++k) {
      const double wait = std::exp(-rates[k]);
      const double below = std::max(1.0, std::floor(wait + 1e-9));
      const double share = wait - below < 1e-9 ? 0 : wait - below;
      choices[k / memory_].push_back(is_whole()
                                         ? RateChoices{{1 - share, 1 / below}, {share, 1 / (below + 1)}}
                                         : RateChoices{{1, 1 / wait}});
    }
    return QueryPolicy::by_repeats(choices);
  }

  Outcome outcome(const LogRates& rates) {
    if (const auto known = known_.find(rates); known != known_.end()) return known->second;
    source_.callbacks().stop_if_interrupted();
    const Scenario scenario = scenario_.with(policy_of(rates));
    const Plan plan = design(source_, estimator_, scenario);
    const ExactValues exact = exact_values(source_, scenario, {&plan, 1});
    if (!exact.values[0])
      refuse(
          "no formula gives this score, since {}, so it cannot be optimised; change the delays or the score, "
          "or try a policy of your choice with `simulate`",
          exact.obstacles[0]);
    const ScoreTraits traits = traits_of(scenario.score);
    const double cost = traits.lead(traits.best(), *exact.values[0]);
    const Outcome found{limit_.aim(cost, exact.query_rate.value()),
                        limit_.excess(cost, *exact.query_rate) / limit_.amount};
    if (found.excess <= 0 && found.aim < best_aim_) {
      best_ = rates;
      best_aim_ = found.aim;
    }
    return known_[rates] = found;
  }

  /// The adjoint holds the plan fixed, which is right if the
  /// plan is the best one, or does not move. Else each rate takes a step of its own.
  const std::vector<Outcome>& slopes_at(const LogRates& rates) {
    constexpr double step = 1e-5;
    if (rates == sloped_) return slopes_;
    sloped_ = rates;
    slopes_.clear();
    const Scenario scenario = scenario_.with(policy_of(rates));
    const Plan plan = design(source_, estimator_, scenario);
    const auto is_plan_steady = [&] {
      const QueryPolicy slower = scenario.policy().mapped([](double rate) { return rate * (1 - step); });
      return estimator_.rule->is_optimal(scenario.score) ||
             design(source_, estimator_, scenario.with(slower)) == plan;
    };
    const bool may_use_adjoint = !is_whole() && rates.size() > 2 && is_plan_steady();
    const auto adjoint = may_use_adjoint ? rate_slopes(source_, scenario, plan, -step) : std::nullopt;
    const double sign = traits_of(scenario.score).higher_is_better ? -1 : 1;
    for (std::size_t k = 0; k < rates.size(); ++k) {
      if (adjoint) {
        const double cost = sign * adjoint->value[k];
        const double messages = adjoint->query_rate[k];
        slopes_.push_back(
            {limit_.aim(cost, messages), (limit_.is_on_cost ? cost : messages) / limit_.amount});
        continue;
      }
      LogRates moved = rates;
      moved[k] += rates[k] + step <= high_ ? step : -step;
      const Outcome from = outcome(rates);
      const Outcome to = outcome(moved);
      const double distance = moved[k] - rates[k];
      slopes_.push_back({(to.aim - from.aim) / distance, (to.excess - from.excess) / distance});
    }
    return slopes_;
  }

  template <double Outcome::*Part>
  static double part(unsigned count, const double* at, double* gradient, void* data) {
    auto& climb = *static_cast<RateClimb*>(data);
    const double unit = Part == &Outcome::aim ? climb.unit_ : 1;
    const LogRates rates(at, at + count);
    try {
      if (!std::ranges::all_of(rates, [](double rate) { return std::isfinite(rate); })) return HUGE_VAL;
      const double value = climb.outcome(rates).*Part;
      for (unsigned k = 0; gradient != nullptr && k < count; ++k)
        gradient[k] = climb.slopes_at(rates)[k].*Part / unit;
      return value / unit;
    } catch (...) {
      // An exception must not pass through the library's C code.
      climb.failure_ = std::current_exception();
      nlopt_force_stop(climb.search_);
      return HUGE_VAL;
    }
  }

  Analysis& source_;
  const Estimator& estimator_;
  const Scenario& scenario_;
  Limit limit_;
  std::uint32_t memory_;
  double low_, high_;
  double unit_ = 1;
  nlopt_opt search_ = nullptr;
  std::exception_ptr failure_;
  std::map<LogRates, Outcome> known_;
  LogRates sloped_;
  std::vector<Outcome> slopes_;  ///< By rate, at `sloped_`.
  LogRates best_;
  double best_aim_ = INFINITY;
};

LogRates log_rates_of(const QueryPolicy& policy, State labels, std::uint32_t memory) {
  LogRates rates;
  for (State label = 0; label < labels; ++label) {
    for (std::uint32_t repeats = 0; repeats < memory; ++repeats) {
      double wait = 0;
      for (const RateChoice& choice : policy.choices(label, std::min(repeats, policy.depth(label) - 1)))
        wait += choice.probability / choice.rate;
      rates.push_back(-std::log(wait));
    }
  }
  return rates;
}

}  // namespace

std::optional<QueryPolicy> search_rates(Analysis& source, const Estimator& estimator,
                                        const Scenario& scenario, const Budget& bounds, Limit limit,
                                        std::uint32_t memory, std::span<const double> hint,
                                        const QueryPolicy* known) {
  const Chain& chain = source.chain();
  const std::size_t count = std::size_t{chain.label_count()} * memory;
  // A step costs one exact value for each rate, and a value about the square of the states for each.
  const double step_work = std::pow(static_cast<double>(count) * (chain.size() + 10), 2);
  const int steps = static_cast<int>(std::clamp(2e7 / step_work, 8.0, 80.0));
  RateClimb climb(source, estimator, scenario, bounds, limit, memory);
  const double even = std::log(std::min(scenario.rate_sending(bounds.total), 4 * bounds.total));
  const auto start = [&](std::span<const double> by_label, double factor) {
    LogRates rates;
    for (std::size_t k = 0; k < count; ++k) {
      const double to_last = static_cast<double>(memory - 1 - k % memory) * std::min(1.0, 4.0 / memory);
      rates.push_back((by_label.empty() ? even : std::log(by_label[k / memory])) +
                      to_last * std::log(factor));
    }
    return rates;
  };
  climb.climb_from(start({}, 1), steps);
  if (!hint.empty()) climb.climb_from(start(hint, 1), steps);
  if (memory > 1) climb.climb_from(start({}, 2), steps);
  if (memory > 1 && !hint.empty()) climb.climb_from(start(hint, 2), steps);
  if (known != nullptr) climb.climb_from(log_rates_of(*known, chain.label_count(), memory), steps);
  return climb.best();
}

}  // namespace freshsim::analytic
