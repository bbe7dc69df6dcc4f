#pragma once

#include "io/output/value.hpp"
#include "validation/measurement.hpp"

namespace freshsim {

/// The form that a campaign stores. It keeps every bit.
Value to_value(const Measurement& measurement);
Measurement measurement_from(const Value& stored);

}  // namespace freshsim
