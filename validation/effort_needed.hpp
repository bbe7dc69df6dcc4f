#pragma once

#include <string>

#include "validation/method_rules.hpp"
#include "validation/start_law.hpp"

namespace freshsim {

/// What it would take to settle a run, beyond what its own noise forecasts.
struct EffortNeeded {
  double least_events = 0;   ///< Infinite if no effort is known to do.
  double events_at_one = 0;  ///< For a half-width of h, this many over h squared.
  std::string shortcut{};    ///< A change of options that does better than more events.
};

/// For a run to visit each region that matters often enough.
EffortNeeded effort_for_visits(const MethodRules& rules, const RareEventBounds& bounds,
                               const sim::Simulation& run);

/// For cycles that were given up as too long.
EffortNeeded effort_for_cycles(const MethodRules& rules, const sim::System& system,
                               const WeightedStarts& starts);

}  // namespace freshsim
