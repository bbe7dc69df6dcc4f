#pragma once

#include "app/commands/request.hpp"

namespace freshsim {

/// `stress --fleet`: holds Whittle's scheduler against the bound on random fleets.
Report stress_fleets(const Request& request);
std::string stressed_fleets_text(const Value& document);

}  // namespace freshsim
