#pragma once

#include <string>
#include <string_view>

namespace freshsim {

/// The sheet of this name, or else the only one that is not empty. Dates are written as in ISO 8601.
std::string sheet_as_csv(std::string_view bytes, const std::string& name);

}  // namespace freshsim
