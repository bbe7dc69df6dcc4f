#pragma once

#include "sim/engine.hpp"
#include "sim/simulation.hpp"

// From the lanes' sums to estimates.
namespace freshsim::sim {

/// A system's plans and, unless it is among them, the martingale estimator: the baseline of every gain.
struct ScoredPlans {
  explicit ScoredPlans(std::span<const Plan> asked_for);

  std::vector<Plan> plans;
  std::size_t asked;
  std::size_t baseline;
};

struct Tallies {
  std::span<const Tally> blocks;
  std::uint64_t steps = 0;         ///< Of each lane.
  std::size_t used = block_lanes;  ///< The lanes of each block that ran.
};

struct Evidence {
  Tallies lanes;
  Tallies scouts;  ///< There may be none.
  std::uint64_t events;
  Exposure exposure;  ///< But for what differs between plans.
};

/// Uses control variates where the tallies hold occupancies, and the run has the evidence for them.
Simulation summarise(const System& system, const ScoredPlans& scored, const Evidence& evidence,
                     const RareEvents& rare_events);

/// The sum of one column over all lanes.
double total(std::span<const Tally> tallies, PerLane<double> Tally::*column);

}  // namespace freshsim::sim
