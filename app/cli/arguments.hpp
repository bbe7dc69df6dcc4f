#pragma once

#include "app/commands/commands.hpp"

namespace freshsim::cli {

/// Reads the words that follow the command's name.
Request parse_arguments(const Command& command, const std::vector<std::string>& words);

}  // namespace freshsim::cli
