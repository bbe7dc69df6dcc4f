#pragma once

#include "io/output/value.hpp"
#include "validation/verdict.hpp"

namespace freshsim {

/// A row of `results`. Its fields and their order are released.
Value to_value(const Row& row);

}  // namespace freshsim
