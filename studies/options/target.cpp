#include "studies/options/target.hpp"

#include <algorithm>
#include <cmath>

#include "analytic/markov/numerics.hpp"
#include "model/error.hpp"

namespace freshsim {
namespace {

/// `lead` is negative at `low` and not at `high`. Returns a rate at which it is within `slack` above zero.
double first_reaching(const analytic::Function& lead, double low, double high, double slack) {
  double least = high;
  const auto off_centre = [&](double log_rate) {
    const double rate = std::clamp(std::exp(log_rate), low, high);
    const double found = lead(rate);
    if (found >= 0) least = std::min(least, rate);
    return found >= 0 && found <= slack ? 0 : found - slack / 2;
  };
  analytic::find_root(off_centre, std::log(low), std::log(high));
  return least;
}

}  // namespace

std::optional<double> uniform_total_for(double target, const Tradeoff& tradeoff) {
  const ScoreTraits& score = tradeoff.score;
  const double slack = 1e-10 * std::abs(score.scale(target));
  const analytic::Function uniform_lead = [&](double total) {
    return score.lead(tradeoff.uniform_value(total), target);
  };

  // A score need not improve with the rate, so the scan goes upward, in small steps.
  std::optional<double> uniform;
  for (double before = 0, total = tradeoff.slowest; !uniform && before < tradeoff.fastest;
       total = std::min(1.5 * total, tradeoff.fastest)) {
    if (uniform_lead(total) >= 0)
      uniform = before == 0 ? total : first_reaching(uniform_lead, before, total, slack);
    before = total;
  }

  return uniform;
}

Spending budget_for_target(double target, const Tradeoff& tradeoff) {
  const ScoreTraits& score = tradeoff.score;
  const double slack = 1e-10 * std::abs(score.scale(target));
  const std::optional<double> uniform = uniform_total_for(target, tradeoff);
  analytic::Budget budget = tradeoff.bounds(uniform.value_or(tradeoff.fastest));
  const analytic::Function lead = [&](double total) {
    return score.lead(tradeoff.best_value({total, budget.min_rate, budget.max_rate}), target);
  };
  if (const double best = uniform ? target : tradeoff.best_value(budget); score.lead(best, target) < 0) {
    refuse(
        "--target {} cannot be reached: the best {} is {:.9g}, with rates up to {:.3g}; relax the target{}",
        target, score.name, best, budget.max_rate, tradeoff.may_go_faster ? ", or raise --max-rate" : "");
  }
  double high = budget.total;
  double low = high;
  while (low > tradeoff.slowest && low > budget.min_rate) {
    low = std::max({low / 4, tradeoff.slowest, budget.min_rate});
    if (lead(low) < 0) break;
    high = low;
  }
  budget.total = low < high ? first_reaching(lead, low, high, 10 * slack) : high;
  return {budget, uniform};
}

}  // namespace freshsim
