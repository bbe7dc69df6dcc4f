#pragma once

#include "app/commands/request.hpp"

namespace freshsim {

using StressRequest = RequestFor<RunOptions, FamilyOptions, BudgetOptions, FleetOptions, OutputOptions>;

/// `stress --fleet`: holds Whittle's scheduler against the bound on random fleets.
Report stress_fleets(const StressRequest& request);
std::string stressed_fleets_text(const Value& document);

}  // namespace freshsim
