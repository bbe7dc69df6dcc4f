#pragma once

#include "analytic/markov/analysis.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

struct PushChoice {
  double threshold;
  double value;  ///< Of holding the sample.
  double messages;
  bool is_never = false;  ///< The threshold is so high that the monitor all but keeps one sample for good.
};

// Each scans the thresholds, and refines every place where the limit is crossed or the aim peaks. Neither the
// score nor the rate of messages need fall with the threshold. Each refuses a limit that none meets.

/// The best score within a budget of messages.
PushChoice best_push_threshold(Analysis& source, const Scenario& scenario, double budget);
/// The fewest messages that reach a score.
PushChoice cheapest_push_threshold(Analysis& source, const Scenario& scenario, double target);

}  // namespace freshsim::analytic
