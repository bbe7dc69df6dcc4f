#pragma once

#include "sim/vector/lanes.hpp"

namespace freshsim::sim {

// The parts of the vector engine that go lane by lane. A gather is no faster than its loads, and on many
// processors much slower.

/// The moves of a chain that does not fit in registers, for whole steps. Fills `state`, and scales `hold` by
/// the mean holding time.
void walk_listed(const ListedMoves& moves, Batch& batch, std::size_t first, std::size_t last);

/// The packed moves of the lanes from `first_lane` on, to the last bit of each threshold. Replaces each state
/// with the next.
void settle_moves(const PackedMoves& moves, const std::uint64_t* bits, LaneStreams& ties,
                  std::size_t first_lane, std::span<std::int64_t> states);

/// For a cost with too many labels for a table.
void calculate_costs(const Tables& tables, std::span<const std::int64_t> truths,
                     const std::int64_t* estimates, double* costs);
/// Adds the score under schedules of any length.
void play_long_schedules(const Tables& tables, const Staged& plan, const Batch& batch,
                         const std::int64_t* kind, bool weighted, PlanMemory& memory, PerLane<double>& sums);

// These two read states, and so come before any labels.
void add_occupancy(const Tables& tables, const Batch& batch, Tally& tally);
void mark_trail(const Chain& chain, const Batch& batch, Trail& trail);
/// Under the AoII, once the batch is scored.
void mark_right(const Batch& batch, const Lanes& lanes, Trail& trail);

/// Adds the age of synchronisation over the batch to each lane's sum.
void score_synchronisation(const Batch& batch, double slot, Lanes& lanes, PerLane<double>& sums);

}  // namespace freshsim::sim
