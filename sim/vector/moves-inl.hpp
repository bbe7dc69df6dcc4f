// The jumps of the source, and the producer for queries that race them. Compiled once for each instruction
// set.
#if defined(FRESHSIM_MOVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_MOVES_INL
#undef FRESHSIM_MOVES_INL
#else
#define FRESHSIM_MOVES_INL
#endif

#include "sim/vector/vectors-inl.hpp"
#include "sim/vector/walk.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

template <std::size_t Slots, std::size_t States>
HWY_INLINE void walk_packed(const PackedMoves& moves, Batch& batch, std::size_t first, std::size_t last) {
  const Integers slot_mask = hn::Set(integers, (1 << moves.slot_bits) - 1);
  const Integers slot_bits = hn::Set(integers, moves.slot_bits);
#pragma GCC unroll 4
  for (std::size_t k = first; k < last; k += width) {
    const Integers state = load(&batch.state[k]);
    const Integers bits = hn::BitCast(integers, hn::Load(words, &batch.bits[k]));
    const Integers slot =
        look_up<Slots>(integers, moves.slots.data(), hn::OrAnd(hn::Shl(state, slot_bits), bits, slot_mask));
    const Integers alias = hn::BitCast(integers, hn::ShiftRight<8>(hn::BitCast(words, slot)));
    store(&batch.state[k + block_lanes],
          hn::And(hn::IfThenElse(hn::Lt(bits, slot), slot, alias), hn::Set(integers, 0xff)));
    store(&batch.hold[k],
          hn::Mul(load(&batch.hold[k]), look_up<States>(reals, moves.mean_hold.data(), state)));
  }
}

/// Gives the sojourns from `first` to `last` the time to their next move, and the sojourn after each its
/// outcome.
HWY_NOINLINE inline void walk(const Tables& tables, Batch& batch, std::size_t first, std::size_t last) {
  if (!tables.packed) return walk_listed(tables.listed, batch, first, last);
  const PackedMoves& moves = *tables.packed;
  const std::size_t states = tables.system.chain.size();
  if (moves.slot_count <= 8 && states <= 4) return walk_packed<8, 4>(moves, batch, first, last);
  if (moves.slot_count <= 16 && states <= 4) return walk_packed<16, 4>(moves, batch, first, last);
  if (moves.slot_count <= 32 && states <= 8) return walk_packed<32, 8>(moves, batch, first, last);
  walk_packed<PackedMoves::most_slots, PackedMoves::most_states>(moves, batch, first, last);
}

/// Fills `observed` and `age`, and counts time and queries. Returns the time in which the sample is right,
/// which every run needs as its baseline. Out of line, so that its sums stay in registers.
HWY_NOINLINE inline LaneTotals keep_time(Batch& batch, Tally& tally) {
  LaneTotals held;
  LaneTotals time;
  LaneTotals queries;
  for (std::size_t step = 0; step < batch_size; step += block_lanes) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < LaneTotals::vectors; ++v) {
      const std::size_t k = step + v * width;
      const Integers next = hn::Load(integers, &batch.state[k + block_lanes]);
      const Reals hold = hn::Load(reals, &batch.hold[k]);
      const Integers state = hn::Load(integers, &batch.state[k]);
      const Integers observed = hn::Load(integers, &batch.observed[k]);
      const auto query = hn::Eq(next, state);
      const Reals older = hn::Add(hn::Load(reals, &batch.age[k]), hold);
      hn::Store(hn::IfThenElse(query, next, observed), integers, &batch.observed[k + block_lanes]);
      hn::Store(hn::IfThenZeroElse(hn::RebindMask(reals, query), older), reals, &batch.age[k + block_lanes]);
      time.parts[v] = hn::Add(time.parts[v], hold);
      queries.add_where(v, query, all(1));
      held.add_where(v, hn::Eq(observed, state), hold);
    }
  }
  time.add_to(tally.time);
  queries.add_to(tally.queries);
  return held;
}

/// In this producer's tables, a query is the outcome that leaves the state as it is.
HWY_INLINE void mark_samples(Batch& batch) {
  for (std::size_t k = 0; k < batch_size; k += width) {
    const auto query =
        hn::Eq(hn::Load(integers, &batch.state[k]), hn::Load(integers, &batch.state[k + block_lanes]));
    hn::Store(hn::VecFromMask(integers, query), integers, &batch.sampled[k + block_lanes]);
  }
}

/// Replaces the states and the samples of the sojourns with their labels, which is all that scorers see.
HWY_NOINLINE inline void relabel(const LookupTable<std::int64_t>& labels, Batch& batch) {
  for (std::size_t k = 0; k < batch_size; k += width) {
    store(&batch.state[k], look_up(labels, load(&batch.state[k])));
    store(&batch.observed[k], look_up(labels, load(&batch.observed[k])));
  }
}

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
