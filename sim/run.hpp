#pragma once

#include <cmath>

#include "sim/simulation.hpp"

namespace freshsim::sim {

/// A simulation that can be carried further.
class Run {
 public:
  virtual ~Run() = default;
  /// Goes on until about `events` are measured in all, or for the least that gives an interval. Progress is
  /// shown as a share of `planned`. Throws Interrupted if there is nothing to report.
  virtual Simulation extend_to(double events, double planned) = 0;
  [[nodiscard]] virtual bool has_controls() const { return false; }
};

/// The events in all that would bring every value to the precision, forecast from the run so far.
double forecast_events(const Simulation& simulation, double precision, double confidence);

/// Runs the effort's events, or else in rounds until its precision or its limit is reached. Rounds also end
/// once the forecast passes `give_up_above`.
Simulation complete(Run& run, const Effort& effort, double give_up_above = INFINITY);

}  // namespace freshsim::sim
