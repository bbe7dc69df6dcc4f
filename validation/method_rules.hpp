#pragma once

#include "sim/simulation.hpp"
#include "validation/rare_events.hpp"

// When a run gives up paths for independent cycles. docs/methods.md lists these rules under "The choice".
namespace freshsim {

/// Paths test more than cycles, so they may take this many times the events.
constexpr double preference_for_paths = 32;

/// What the rules know before anything is run. The references must outlive it.
struct MethodRules {
  const Scenario& scenario;
  const Metastability& regions;
  const sim::Effort& effort;
  double slowest_rate;  ///< Of queries, or under push of deliveries.

  /// Whether a region that outweighs any interval would hardly be entered in the longest run allowed.
  [[nodiscard]] bool misses_heavy_region() const;
  /// Whether samples are so rare that the warm-up of paths, some ten times the fewest cycles, would be most
  /// of a long run.
  [[nodiscard]] bool has_slow_clock() const;
  /// Whether samples are so rare that most of the noise is in which ones were drawn. Control variates take
  /// that out, as stratifying by the sample would, and need no calculated law.
  [[nodiscard]] bool hangs_on_samples() const;
  /// The events that a survey may take. One that takes longer than the cycles would is not worth finishing.
  [[nodiscard]] double affordable_survey() const;
  /// The events that paths may take before cycles are tried.
  [[nodiscard]] double patience() const;

  /// Whether an interval owes its width to what the paths may have missed, and cycles would not miss it.
  [[nodiscard]] bool rests_on_rare_events(const sim::Simulation& paths) const;
  /// Whether the paths have done the job.
  [[nodiscard]] bool is_settled(const sim::Simulation& paths) const;
  /// Whether the first round of cycles promises more than paths that have not.
  [[nodiscard]] bool favours_cycles(const sim::Simulation& paths, const sim::Simulation& cycles) const;

 private:
  [[nodiscard]] double fewest_events() const;
  [[nodiscard]] double forecast(const sim::Simulation& run) const;
};

}  // namespace freshsim
