#pragma once

#include "app/commands/commands.hpp"

// Everything that is made from the tables of commands and options, so that none of it can go stale.
namespace freshsim::cli {

std::string general_help();
std::string command_help(const Command& command);
std::string man_page();
std::string bash_completion();

}  // namespace freshsim::cli
