#pragma once

#include "analytic/markov/analysis.hpp"
#include "sim/cycle_run.hpp"

namespace freshsim {

struct WeightedStarts {
  sim::StartLaw law;
  double largest_weight;  ///< Of one cycle, against that of an even share.
};

/// Where independent cycles begin. Empty if the law of the samples is out of reach.
std::optional<WeightedStarts> start_law(analytic::Analysis& source, const Scenario& scenario,
                                        double jump_rate);

}  // namespace freshsim
