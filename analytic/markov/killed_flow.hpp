#pragma once

#include "analytic/markov/matrix.hpp"
#include "model/duration.hpp"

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

/// `end` and `time` alone, as means over a span of random length.
struct Flow {
  Matrix end;
  Matrix time;
};

/// In continuous time. It subtracts nothing either.
Flow flow_over(const Matrix& rates, const Column& leaks, Duration span);
/// The same for a gamma time with a shape below 1.
Flow fractional_flow(const Matrix& rates, const Column& leaks, double shape, double rate);

}  // namespace freshsim::analytic
