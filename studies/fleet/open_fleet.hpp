#pragma once

#include "model/fleet.hpp"
#include "studies/options/sources.hpp"

namespace freshsim {

/// Refuses the options that a fleet cannot honour.
void check_fleet_options(const Options& options);
/// In one unit of time. Refuses units that cannot be converted.
Fleet fleet_of(OpenSources sources, const Options& options, const Callbacks& callbacks);
void check_fleet_budget(const Fleet& fleet, double budget);

/// With a fleet's default precision, which is coarser than one source's.
Options with_fleet_defaults(Options options);

}  // namespace freshsim
