#pragma once

#include "analytic/markov/killed_flow.hpp"
#include "model/duration.hpp"

namespace freshsim::analytic {

/// A sparse chain that runs until its timer ends, or until it leaks.
struct TimedChain {
  Duration timer;
  std::vector<Transition> moves{};
  std::vector<double> leaks{};  ///< A rate for each state.
  std::vector<State> starts{};
};

/// A row for each start. Uniformisation gives it where the timer holds few jumps, and else dense algebra.
Flow timed_flow(const TimedChain& chain);
/// About the multiplications that this takes.
double flow_work(const TimedChain& chain);

}  // namespace freshsim::analytic
