#pragma once

#include "sim/vector/lanes.hpp"

namespace freshsim::sim::FRESHSIM_LANES {

// The parts of the vector engine that go lane by lane. A gather is no faster than its loads, and on many
// processors much slower.

/// The moves of a chain that does not fit in registers, for whole steps. Fills `state`, and scales `hold` by
/// the mean holding time.
void walk_listed(const ListedMoves& moves, Batch& batch, std::size_t first, std::size_t last);

/// For a cost with too many labels for a table.
void calculate_costs(const Tables& tables, std::span<const Index> truths, const Index* estimates,
                     Real* costs);
/// Adds the score under schedules of any length.
void play_long_schedules(const Tables& tables, const Staged& plan, const Batch& batch, const Index* kind,
                         PlanMemory& memory, PerLane<double>& sums);

/// It reads states, and so comes before any labels.
void mark_trail(const Chain& chain, const Batch& batch, Trail& trail);
/// Under the AoII, once the batch is scored.
void mark_right(const Batch& batch, const Lanes& lanes, Trail& trail);

/// Adds the age of synchronisation over the batch to each lane's sum.
void score_synchronisation(const Batch& batch, double slot, Lanes& lanes, PerLane<double>& sums);

}  // namespace freshsim::sim::FRESHSIM_LANES
