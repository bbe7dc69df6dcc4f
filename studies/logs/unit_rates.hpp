#pragma once

#include "io/output/value.hpp"
#include "model/callbacks.hpp"
#include "model/log.hpp"

namespace freshsim {

/// A row of rates for each unit, with the headings of a source list. Each unit is credited with one more
/// visit to each state, at the rates of all units together, so that it has a rate for what it never did.
Value::List unit_rates(const Log& log, const Callbacks& callbacks);

}  // namespace freshsim
