#pragma once

#include "analytic/fleet/relaxation.hpp"

namespace freshsim {

/// The time after which a fleet that began in its stationary law has forgotten that its first samples were
/// all fresh, but for a weight of `share`.
double least_warm_up(const analytic::Relaxation& relaxation, const SchedulingRule& rule, double share);

}  // namespace freshsim
