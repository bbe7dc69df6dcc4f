#pragma once

#include "studies/options/options.hpp"

namespace freshsim {

/// The values of an option that takes one number, if the text has several.
std::optional<SweptText> sweep_in(std::string_view name, std::string_view text);

}  // namespace freshsim
