#pragma once

#include "app/commands/commands.hpp"
#include "studies/campaign/run.hpp"

namespace freshsim {

Report run_campaign_on(const Request& request, const Farm& farm);

}  // namespace freshsim
