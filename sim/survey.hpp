#pragma once

#include <string>

#include "sim/ensemble.hpp"
#include "sim/simulation.hpp"

namespace freshsim::sim {

constexpr std::size_t scout_count = 2 * block_lanes;
/// The warm-up, in lengths of the survey. Each length is several relaxation times.
constexpr std::uint64_t warm_up_lengths = 4;
/// The same for this effort. A GPU has 64 times the lanes, so their starts weigh 8 times as much against the
/// interval. Twice the warm-up squares what is left of a start.
inline std::uint64_t warm_up_for(const Effort& effort) {
  return (effort.is_on_gpu() ? 2 : 1) * warm_up_lengths;
}

/// More lanes give steadier intervals and work for more threads, but each must be warmed up. So the warm-up
/// takes at most a sixteenth of the run, and a lane at least 4,096 events. The machine has no part in it.
std::uint64_t lanes_for(const Effort& effort, std::uint64_t warm_up_steps);

struct SurveyOrders {
  double most_events;  ///< For the scouts' survey and warm-up together.
  std::vector<State>
      suspects{};  ///< Where the caller expects paths to linger. Scouts start at the first few.
};

/// How long the system takes to forget where it began, judged from paths alone.
struct Survey {
  /// The events that each scout ran. In the second half, each had a reply, crossed the path of every other
  /// and, under the AoII, saw every estimate right.
  std::uint64_t steps = 0;
  std::vector<Tally> scouts;
  std::vector<bool> visited;  ///< By some scout, for each state.
  std::string unexplored;     ///< Why the chain is not explored. Empty if it is.
};

/// What scouts explore.
struct Territory {
  const RateGraph& graph;
  std::function<std::string(State)> name;
  std::vector<State> states;              ///< In which they may start.
  std::optional<State> slowest_sample{};  ///< The state after whose sample a poller waits longest.
  std::size_t estimates = 0;              ///< That each scout must see right.
  std::size_t samples = 0;                ///< Of which any two scouts must hold one in common.
};

Territory territory_of(const System& system);

/// Fills an empty ensemble with scouts, started in the states that are hardest to leave and across the rest.
/// Doubles their run until they have all forgotten their starts, or until it would cost too much.
Survey survey(const Territory& territory, Ensemble& ensemble, const SurveyOrders& orders);

}  // namespace freshsim::sim
