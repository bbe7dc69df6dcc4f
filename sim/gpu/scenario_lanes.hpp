#pragma once

#include "sim/gpu/lanes.hpp"

namespace freshsim::sim::gpu {

/// For a system that `ScenarioTable` serves. As on the other engines, a step is about one jump or query.
std::unique_ptr<Crowd> scenario_lanes(const System& system);

}  // namespace freshsim::sim::gpu
