#pragma once

#include "studies/stress/trial.hpp"

namespace freshsim {

/// A row for each poller of the user's own, over all the chains. Such a poller sets its own rate, so its
/// regret is against the standard estimator under the test's queries at that same mean rate, where that has
/// an exact value.
Value::List try_own_monitors(const StressSetting& setting, const Callbacks& callbacks);

}  // namespace freshsim
