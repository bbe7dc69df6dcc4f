#pragma once

#include "app/report/terminal.hpp"

namespace freshsim {

/// The result of `stress`, for the terminal.
std::string print_stress(const Value& document);

}  // namespace freshsim
