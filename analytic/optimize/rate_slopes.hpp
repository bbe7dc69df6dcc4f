#pragma once

#include "analytic/markov/analysis.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// For each kind of cycle: the derivatives with respect to the logarithm of its rate.
struct RateSlopes {
  std::vector<double> value;
  std::vector<double> query_rate;
};

/// With the plan held fixed, and from a relative `step` in each rate. It costs about two exact values,
/// however many rates there are. Empty unless the score is a mean over the ages of each cycle.
std::optional<RateSlopes> rate_slopes(Analysis& source, const Scenario& scenario, const Plan& plan,
                                      double step);

}  // namespace freshsim::analytic
