#pragma once

#include "analytic/markov/analysis.hpp"
#include "analytic/sending/push_law.hpp"
#include "sim/cycle_run.hpp"
#include "validation/rare_events.hpp"

namespace freshsim {

struct WeightedStarts {
  sim::StartLaw law;
  double largest_weight;  ///< Of one cycle, against that of an even share.
  PushedStarts pushed{};
};

/// Where independent cycles begin. Empty if the law of the samples is out of reach.
std::optional<WeightedStarts> start_law(analytic::Analysis& source, const Scenario& scenario,
                                        double jump_rate);

/// Under push, cycles begin where source and monitor come into step. They are independent only if that leaves
/// nothing else behind, so this is empty with estimators that look at the sample's age.
std::optional<WeightedStarts> push_start_law(analytic::Analysis& source, const analytic::PushLaw& law,
                                             const sim::System& system);

}  // namespace freshsim
