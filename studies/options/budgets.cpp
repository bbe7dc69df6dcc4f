#include "studies/options/budgets.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/limits.hpp"

namespace freshsim {
namespace {

analytic::Budget with_defaults(const BudgetOptions& options, double total, double even_share,
                               double usual_max) {
  const double min_rate =
      options.min_rate.value_or(std::min(even_share, options.max_rate.value_or(even_share)) / 1000);
  return {total, min_rate, options.max_rate.value_or(std::max(usual_max, min_rate))};
}

}  // namespace

analytic::Budget policy_budget(const BudgetOptions& options, double total, const Chain& chain) {
  return with_defaults(options, total, total, 100 * std::max(total, chain.largest_exit_rate()));
}

analytic::Budget allocation_budget(const BudgetOptions& options, double total, std::size_t sources) {
  return with_defaults(options, total, total / static_cast<double>(sources), total);
}

Value to_value(const QueryPolicy& policy, State states) {
  std::vector<Value::List> lists(states);
  for (const CycleKind& kind : cycle_kinds(policy, states)) {
    lists[kind.observed].push_back(object({{"probability", kind.probability}, {"rate", kind.rate}}));
  }
  return lists;
}

Estimator sole_estimator(const ScenarioOptions& options) {
  if (options.estimators.size() > 1)
    refuse("the best rates differ from one estimator to another; give one -e, or use a campaign");
  return options.estimators.empty() ? parse_estimator("me") : options.estimators.front();
}

std::vector<double> normalised_weights(std::vector<double> weights, std::size_t sources) {
  if (weights.empty()) weights.assign(sources, 1);
  if (weights.size() != sources)
    refuse("there are {} weights for {} sources; give one weight for each", weights.size(), sources);
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (total == 0) refuse("all the weights are zero; give at least one source a weight");
  for (double& weight : weights) weight /= total;
  return weights;
}

std::vector<double> baseline_rates(std::span<const analytic::WeightedSource> sources,
                                   const analytic::Budget& budget, bool by_weight) {
  std::vector<double> rates;
  for (const analytic::WeightedSource& source : sources) {
    const double share = by_weight ? source.weight : 1 / static_cast<double>(sources.size());
    rates.push_back(share == 0 ? budget.min_rate : std::min(share * budget.total, budget.max_rate));
  }
  return rates;
}

}  // namespace freshsim
