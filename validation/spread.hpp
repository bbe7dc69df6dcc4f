#pragma once

#include "validation/models.hpp"

namespace freshsim {

/// How much a score varies, in its own unit. It is 1 for a share of the time.
double spread_of(Models& models, const Scenario& scenario);

}  // namespace freshsim
