#pragma once

#include "analytic/markov/analysis.hpp"
#include "model/log.hpp"

// The MBF of holding the last sample under Poisson queries, on a log and by a model of it. Each is the
// expected fresh time over the expected time after a stretch's first query. In slots a rate is below 1.
namespace freshsim::analytic {

struct LogFreshness {
  double value;
  double scored;  ///< The share of the watched time that comes after a first query.
};

/// On the recorded paths themselves.
LogFreshness log_freshness(const Log& log, double rate);

/// What the model expects that to be, at each rate. A short stretch holds only young samples, and snapshots
/// hide the changes between them, so this may lie well above the model's own MBF. `states` are the log's, for
/// each label.
std::vector<double> expected_log_freshness(Analysis& model, std::span<const State> states, const Log& log,
                                           std::span<const double> rates);

}  // namespace freshsim::analytic
