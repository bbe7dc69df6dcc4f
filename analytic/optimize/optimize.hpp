#pragma once

#include "analytic/estimators/estimator.hpp"
#include "analytic/markov/analysis.hpp"
#include "analytic/optimize/budget.hpp"
#include "model/policy.hpp"

namespace freshsim::analytic {

struct OptimalPolicy {
  QueryPolicy policy;
  double mbf = 0;         ///< Exact, as is the query rate.
  double query_rate = 0;  ///< Never above the budget.
  double upper_bound = 0;
  double multiplier = 0;  ///< The MBF that a little more budget would buy, for each unit.
};

/// The state-dependent Poisson policy with the highest MBF. At most one state draws between two rates.
/// With `tau:tau=best` the threshold is searched too, and the bound holds for the threshold found.
OptimalPolicy optimal_policy(Analysis& analysis, const Estimator& estimator, const Budget& budget);

}  // namespace freshsim::analytic
