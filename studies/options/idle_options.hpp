#pragma once

#include "studies/options/options.hpp"

namespace freshsim {

/// Warns of each option that the others leave with no effect.
void check_idle_options(const Options& options, std::string_view command, const Callbacks& callbacks);

}  // namespace freshsim
