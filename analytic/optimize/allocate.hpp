#pragma once

#include <span>

#include "analytic/estimators/estimator.hpp"
#include "analytic/optimize/budget.hpp"
#include "model/callbacks.hpp"

namespace freshsim::analytic {

struct WeightedSource {
  const Chain* chain;
  double weight;  ///< The weights sum to one.
  std::string name{};
  Scenario scenario{QueryPolicy(1)};  ///< But for its rate.
};

struct Allocation {
  std::vector<double> rates;  ///< Their sum is never above the budget.
  double bound = 0;           ///< No allocation has a better weighted score.
  double multiplier = 0;
};

/// The rates, one for each source, with the best weighted score. A rate of zero never queries.
///
/// Bisection on the multiplier solves it where the curves are concave. Where a duality gap remains, branching
/// on the source that the multiplier leaves undecided closes it, and projected gradient steps finish.
Allocation best_allocation(std::span<const WeightedSource> sources, const Estimator& estimator,
                           const Budget& budget, const Callbacks& callbacks = {});

}  // namespace freshsim::analytic
