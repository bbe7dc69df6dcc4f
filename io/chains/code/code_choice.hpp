#pragma once

#include "io/chains/code/scope.hpp"

namespace freshsim {

/// The name of the matrix that pasted code is about: `wanted`, or the only one that is not a step towards
/// another, or `Q`. Refuses to guess, listing them.
std::string choose_in_code(const CodeScope& scope, const std::string& wanted,
                           std::vector<std::string>& warnings);

/// Refuses a --set that the chosen matrix does not rest on.
void check_settings_are_used(const CodeScope& scope, const Variable& matrix);

}  // namespace freshsim
