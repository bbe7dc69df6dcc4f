#pragma once

#include "analytic/formulas/exact.hpp"

// Pushed updates. A cycle runs from one event that leaves source and monitor in step, and the channel free,
// to the next.
namespace freshsim::analytic {

struct PushLaw {
  /// While the monitor holds one label.
  struct Sample {
    double share;     ///< Of all time.
    double lifetime;  ///< On average, until a message replaces it.
  };

  /// The cycles that begin in one state.
  struct Start {
    double share;  ///< Of all cycles.
    double length;
    double events;
  };

  std::vector<Sample> samples;
  double messages = 0;  ///< In a unit of time, as is the next.
  double deliveries = 0;
  std::vector<Start> starts{};    ///< Empty unless their shares are exact.
  double burst = 1;               ///< About the number of messages in the cycle that a message falls in.
  double spell = 0;               ///< About the length of the wrong spell that a wrong moment falls in.
  std::optional<double> value{};  ///< The score of holding the sample, where this route gives it.
};

/// Whether a route for senders gives the score of holding the sample, without the general solver.
bool has_sender_formula(const Chain& chain, const Scenario& scenario);

/// For judging a run. Where there is no formula, it is that of an exponential delay with the same mean. Empty
/// past the limits of size. Throws AccuracyError if deliveries are rarer than floating point can hold.
std::optional<PushLaw> push_law(Analysis& source, const Scenario& scenario);

/// The rate at which messages arrive where that is within reach, and else a rate of its order.
double delivery_rate(Analysis& source, const Scenario& scenario);

/// Only an estimator that holds the sample has a value, unless the score ignores the estimate.
ExactValues pushed_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans);

}  // namespace freshsim::analytic
