#pragma once

#include "model/fleet.hpp"
#include "studies/options/sources.hpp"

namespace freshsim {

/// Refuses the options that a fleet cannot honour.
void check_fleet_options(const RunOptions& options);
/// In one unit of time. Refuses units that cannot be converted.
Fleet fleet_of(OpenSources sources, const FleetRunOptions& options, const Callbacks& callbacks);
void check_fleet_budget(const Fleet& fleet, double budget);

/// Evenly spaced queries, and a precision that is coarser than one source's.
void add_fleet_defaults(RunOptions& options);

}  // namespace freshsim
