#pragma once

#include "analytic/markov/matrix.hpp"

namespace freshsim::analytic {

/// A chain that moves by the off-diagonal `rates` and stops at the rate `leaks`, over a span of time. With
/// E(t) the chance of being in each state from each start:
struct KilledFlow {
  Matrix end;     ///< E at the end.
  Matrix time;    ///< The integral of E(t); in slots, its sum over those before the end.
  Matrix moment;  ///< The same of t E(t).
};

/// Nothing here subtracts, so the chance of lasting keeps its digits however small it is.
KilledFlow killed_flow(const Matrix& rates, const Column& leaks, double span, bool slotted);

}  // namespace freshsim::analytic
