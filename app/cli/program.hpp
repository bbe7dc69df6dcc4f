#pragma once

#include "app/commands/commands.hpp"

namespace freshsim::cli {

/// Parses, calls and prints, and turns errors into exit statuses. `replacement` stands in for the command of
/// the same name.
int run_program(const std::vector<std::string>& words, const Command* replacement = nullptr);

}  // namespace freshsim::cli
