#pragma once

#include "model/callbacks.hpp"
#include "sim/run.hpp"
#include "sim/statistics/summary.hpp"

namespace freshsim::sim {

/// Where cycles begin, as plain data. The run takes it on trust.
struct StartLaw {
  std::vector<double> shares;  ///< Of each of the scenario's starts. They may be listed several times over.
  /// The chance with which the run picks each; it weighs a cycle by its share over this.
  std::vector<double> draws;
  double events_per_cycle;  ///< On average under `draws`. It only sets the number of lanes.
  double mean_length = 0;   ///< Of a cycle, where it has no bound and may hang on rare excursions.
  /// Under push, for a score of the sample: its age, or the time for which it has been outdated. Empty means
  /// zero.
  std::vector<double> ages{};
};

/// The queries in one replication. Where replies take many gaps to arrive, one would be mostly waiting.
std::uint64_t queries_per_replication(const Scenario& scenario);

/// Independent cycles: each begins with a sample drawn from the start law, and is
/// scored while that sample is in hand. No path has to cross a barrier, and nothing needs a warm-up. The
/// system's parts and the callbacks must outlive the run.
std::unique_ptr<Run> cycle_run(const System& system, const Effort& effort, const StartLaw& law,
                               RareEvents rare_events, const Callbacks& callbacks);

}  // namespace freshsim::sim
