#pragma once

#include "analytic/sending/push_law.hpp"

// One threshold, with cancelling and no loss. The sample then stays for a whole spell, so dense algebra on
// the source alone serves any delay, on large and on stiff chains.
namespace freshsim::analytic {

bool has_one_threshold_law(const Chain& chain, const Scenario& scenario);
/// It has a value unless the score is an age of the sample, or a penalty of the AoII.
PushLaw one_threshold_law(Analysis& source, const Scenario& scenario);

}  // namespace freshsim::analytic
