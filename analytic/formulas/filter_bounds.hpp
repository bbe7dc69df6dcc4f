#pragma once

#include "analytic/markov/analysis.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

struct Bounds {
  double lower;
  double upper;
};

/// On the score of a filter that knows the chain. It is no worse than a monitor that keeps the last k
/// readings, and no better than one which is also told the state before them. Under evenly spaced queries k
/// grows until the two are within `precision`, or for about a second's work.
Bounds filter_bounds(Analysis& source, const Scenario& scenario, double precision);

}  // namespace freshsim::analytic
