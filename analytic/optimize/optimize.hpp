#pragma once

#include "analytic/estimators/estimator.hpp"
#include "analytic/markov/analysis.hpp"
#include "analytic/optimize/budget.hpp"
#include "model/policy.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

struct OptimalPolicy {
  QueryPolicy policy;
  double value = 0;             ///< Exact, as is the query rate.
  double query_rate = 0;        ///< Never above the budget.
  double bound = 0;             ///< No policy has a better value.
  double multiplier = 0;        ///< The improvement that a little more budget would buy, for each unit.
  bool is_best_of_all = false;  ///< Of all pollers with its estimator, and with waits in the range allowed.
};

/// The one rate for all states that spends the budget, as far as the bounds and whole slots allow.
double even_rate(const Scenario& scenario, const Budget& budget);

/// The state-dependent Poisson policy with the best score. At most one state draws between two rates.
/// With `tau:tau=best` the threshold is searched too, and the bound holds for the threshold found.
/// Under labels it is a local optimum, and the bound is that of a monitor whose rate may follow the hidden
/// state.
OptimalPolicy optimal_policy(Analysis& analysis, const Estimator& estimator, const Budget& budget,
                             const Scenario& scenario = {QueryPolicy(1)});

}  // namespace freshsim::analytic
