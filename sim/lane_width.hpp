#pragma once

#include "sim/engine.hpp"
#include "sim/simulation.hpp"

namespace freshsim::sim {

/// The most by which 32-bit lanes move a score, as a share of its spread. Infinite where they do not serve.
double narrow_bias(const System& system, double spread);

/// Whether that is under a hundredth of the half-width that the run is after.
bool fits_narrow_lanes(const System& system, const Effort& effort);

/// A timer's rate has almost no noise, so there the rounding of its period would show.
void allow_for_narrow_lanes(Estimate& query_rate);

}  // namespace freshsim::sim
