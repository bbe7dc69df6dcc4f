#pragma once

#include <string_view>

#include "model/callbacks.hpp"

namespace freshsim::cli {

/// Warnings and progress go to standard error. Ctrl-C and SIGTERM ask for a stop; a second one ends the
/// program.
Callbacks console_callbacks();

/// Clears the progress bar first. A failure, such as a full disk, throws.
void print_result(std::string_view text);
void print_message(std::string_view kind, std::string_view text);

}  // namespace freshsim::cli
