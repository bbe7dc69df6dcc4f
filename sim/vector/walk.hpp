#pragma once

#include "sim/vector/lanes.hpp"

// The moves of chains that do not fit in registers. These loops are scalar, because a gather is no faster
// than its loads, and on many processors much slower. Each fills `state`, and scales `hold` by the mean
// holding time.
namespace freshsim::sim {

void walk_listed(const ListedMoves& moves, Batch& batch);

/// Also fills `kind`. It needs a draw in `spare`, to tell a query from a jump.
void walk_under_policy(const ListedMoves& moves, const QueryPolicy& policy, const Chain& chain, Batch& batch);

/// Replaces the states and the samples of the sojourns with their labels, which is all that scorers see.
void relabel(const Chain& chain, Batch& batch);

/// Adds the score under schedules of any length.
void score_long_schedules(const Staged& plan, const CostTable& table, const Batch& batch,
                          const std::int64_t* kind, PlanMemory& memory, PerLane<double>& fresh);

void add_occupancy(const Batch& batch, const std::int64_t* kind, std::size_t states, Tally& tally);

void mark_trail(const Batch& batch, Trail& trail);

}  // namespace freshsim::sim
