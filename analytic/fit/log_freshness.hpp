#pragma once

#include "model/log.hpp"

namespace freshsim::analytic {

/// The MBF of holding the last sample on the recorded paths themselves, under Poisson queries: the expected
/// fresh time over the expected time after a unit's first query. In slots the rate is below 1.
double log_freshness(const Log& log, double rate);

}  // namespace freshsim::analytic
