#pragma once

#include <string_view>

#include "model/scenario.hpp"

// The parts of a scenario as users write them. The caller adds the place to a refusal.
namespace freshsim {

Sampling parse_sampling(std::string_view text);
Delay parse_delay(std::string_view text);
Backoff parse_backoff(std::string_view text);
Score parse_score(std::string_view text);

}  // namespace freshsim
