#pragma once

#include "model/callbacks.hpp"
#include "model/chain.hpp"
#include "model/duration.hpp"

// A Markov-regenerative process: exponential moves, and at most one other timer at a time.
namespace freshsim::analytic {

struct ProcessState {
  Duration timer{};              ///< None if its mean is zero.
  std::vector<Jump> moves{};     ///< The timer runs on, so these lead to states with the same one.
  std::vector<Jump> restarts{};  ///< The timer of the next state starts afresh.
  std::vector<Jump> firings{};   ///< Where the end of the timer leads, with chances for rates.
};

struct ClassLaw {
  std::vector<double> shares;   ///< Of the time, for each state.
  std::vector<double> firings;  ///< How often the timer ends there, in a unit of time.
};

/// For each closed class. Nothing is subtracted, so a tiny share
/// keeps its digits. Throws AccuracyError past the limits of work.
std::vector<ClassLaw> long_run_shares(std::span<const ProcessState> process, const Callbacks& callbacks);

}  // namespace freshsim::analytic
