#pragma once

#include <map>

#include "model/log.hpp"

namespace freshsim::analytic {

/// The jumps of a log, or the changes between its snapshots, and its time in each state.
struct LogCounts {
  explicit LogCounts(const Log& log);

  /// The jumps over the time. In slots these are probabilities.
  [[nodiscard]] std::vector<Transition> rates() const;

  std::map<std::pair<State, State>, std::size_t> jumps;
  std::vector<double> times;
};

/// The states that a chain can be fitted to: all but those that the log never returns to. Refuses a state
/// that is never left, and units that have no state in common.
std::vector<State> recurrent_states(const Log& log, const LogCounts& counts);

struct RateInterval {
  double lower;
  double upper;
};

/// Garwood's interval for a Poisson count, or in slots Clopper and Pearson's for a binomial one.
RateInterval rate_interval(double jumps, double time, bool slotted, double confidence);

}  // namespace freshsim::analytic
