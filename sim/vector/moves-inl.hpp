// The path of the source and the age of the sample, in vectors. Compiled once for each instruction set.
#if defined(FRESHSIM_MOVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_MOVES_INL
#undef FRESHSIM_MOVES_INL
#else
#define FRESHSIM_MOVES_INL
#endif

#include <bit>

#include "sim/vector/samplers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

/// table[index] for an aligned table of `Size` entries, by permuting registers where that pays.
template <std::size_t Size, class Tag>
HWY_INLINE hn::Vec<Tag> look_up(Tag tag, const hn::TFromD<Tag>* table, Integers index) {
  if constexpr (width < 4 || Size > 8 * width) {
    return hn::GatherIndex(tag, table, index);
  } else if constexpr (Size <= width) {
    return hn::TableLookupLanes(hn::Load(tag, table),
                                hn::IndicesFromVec(tag, hn::And(index, hn::Set(integers, width - 1))));
  } else {
    const auto upper = hn::RebindMask(tag, hn::TestBit(index, hn::Set(integers, Size / 2)));
    return hn::IfThenElse(upper, look_up<Size / 2>(tag, table + Size / 2, index),
                          look_up<Size / 2>(tag, table, index));
  }
}

template <std::size_t Slots, std::size_t States>
HWY_INLINE void walk_packed(const PackedMoves& moves, Batch& batch) {
  const Integers slot_mask = hn::Set(integers, (1 << moves.slot_bits) - 1);
  const Integers slot_bits = hn::Set(integers, moves.slot_bits);
  for (std::size_t k = 0; k < batch_size; k += width) {
    const Integers state = hn::Load(integers, &batch.state[k]);
    const Integers bits = hn::BitCast(integers, hn::Load(words, &batch.bits[k]));
    const Integers slot =
        look_up<Slots>(integers, moves.slots.data(), hn::OrAnd(hn::Shl(state, slot_bits), bits, slot_mask));
    const Integers alias = hn::BitCast(integers, hn::ShiftRight<8>(hn::BitCast(words, slot)));
    hn::Store(hn::And(hn::IfThenElse(hn::Lt(bits, slot), slot, alias), hn::Set(integers, 0xff)), integers,
              &batch.state[k + block_lanes]);
    hn::Store(hn::Mul(hn::Load(reals, &batch.hold[k]), look_up<States>(reals, moves.mean_hold.data(), state)),
              reals, &batch.hold[k]);
  }
}

HWY_INLINE void walk_packed(const PackedMoves& moves, std::size_t states, Batch& batch) {
  if (moves.slot_count <= 16 && states <= 4) return walk_packed<16, 4>(moves, batch);
  if (moves.slot_count <= 32 && states <= 8) return walk_packed<32, 8>(moves, batch);
  walk_packed<PackedMoves::most_slots, PackedMoves::most_states>(moves, batch);
}

/// A sum over one batch for each lane. Loops take all lanes through a step before the next, so that no
/// addition waits for the one before it.
struct LaneTotals {
  static constexpr std::size_t vectors = block_lanes / width;

  HWY_INLINE LaneTotals() {
#pragma GCC unroll 4
    for (Reals& part : parts) part = hn::Zero(reals);
  }
  HWY_INLINE void add_where(std::size_t v, hn::Mask<decltype(integers)> mask, Reals value) {
    parts[v] = hn::IfThenElse(hn::RebindMask(reals, mask), hn::Add(parts[v], value), parts[v]);
  }
  HWY_INLINE void add_to(PerLane<double>& sums) const {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < vectors; ++v)
      hn::StoreU(hn::Add(hn::LoadU(reals, &sums[v * width]), parts[v]), reals, &sums[v * width]);
  }

  std::array<Reals, vectors> parts;
};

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

HWY_INLINE auto begins_cycle(const std::int64_t* sampled) {
  return hn::RebindMask(reals, hn::TestBit(hn::Load(integers, sampled), hn::Set(integers, 1)));
}

/// Lists the sojourns that begin a cycle.
HWY_INLINE void find_cycle_starts(Batch& batch) {
  std::size_t count = 0;
  for (std::size_t first = 0; first < batch_size; first += 64) {
    std::uint64_t starts = 0;
    for (std::size_t k = 0; k < 64; k += width) {
      std::array<std::uint8_t, 8> mask{};
      hn::StoreMaskBits(reals, begins_cycle(&batch.sampled[first + k]), mask.data());
      starts |= std::uint64_t{mask[0]} << k;
    }
    for (; starts != 0; starts &= starts - 1)
      batch.cycle_starts[count++] = static_cast<std::uint16_t>(first + std::countr_zero(starts));
  }
  batch.cycle_count = count;
}

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
