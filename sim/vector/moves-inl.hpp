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
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

// A mover gives sojourn k of a vector of lanes the time to its next move, and that move's outcome.

/// Looks up bytes, since one instruction picks from 16 of them on every processor.
template <std::size_t Slots, std::size_t States>
class PackedMover {
 public:
  HWY_INLINE PackedMover(const PackedMoves& moves, Streams<std::uint64_t>& ties, const Batch& batch)
      : moves_(moves),
        ties_(ties),
        batch_(batch),
        shift_(8 - moves.state_bits),
        choice_mask_(hn::Set(integers, static_cast<Index>(moves.slot_count - (1U << moves.state_bits)))) {}

  static bool serves(const PackedMoves& moves) {
    return moves.slot_count <= Slots && 1U << moves.state_bits <= States;
  }

  [[nodiscard]] HWY_INLINE Reals hold(std::size_t k, Integers state) const {
    return hn::Mul(load(&batch_.hold[k]), look_up<States>(reals, moves_.mean_hold.data(), state));
  }

  [[nodiscard]] HWY_INLINE Integers next(std::size_t k, Integers state) const {
#if HWY_TARGET != HWY_SCALAR
    const Words bits = hn::Load(words, &batch_.bits[k]);
    const Integers slot =
        hn::OrAnd(state, hn::BitCast(integers, hn::ShiftRightSame(bits, shift_)), choice_mask_);
    if constexpr (width == 16) return by_words(k, bits, slot);
    const Bytes drawn = hn::BitCast(bytes, bits);
    const Bytes top = byte_at(moves_.top, slot);
    std::uint64_t tied = 0;
    hn::StoreMaskBits(bytes, hn::Eq(drawn, top), reinterpret_cast<std::uint8_t*>(&tied));
    tied &= is_narrow ? 0x1111111111111111 : 0x0101010101010101;
    const Bytes picked =
        hn::IfThenElse(hn::Lt(drawn, top), byte_at(moves_.own, slot), byte_at(moves_.alias, slot));
    const Integers outcome = hn::And(hn::BitCast(integers, picked), hn::Set(integers, 0xff));
    return HWY_LIKELY(tied == 0) ? outcome : settled<sizeof(Index)>(tied, k, slot, outcome);
#else
    const Word bits = batch_.bits[k];
    const std::size_t slot = hn::GetLane(state) | ((bits >> shift_) & hn::GetLane(choice_mask_));
    const int lead = static_cast<std::int8_t>(bits) - static_cast<std::int8_t>(moves_.top[slot]);
    return hn::Set(integers, lead == 0 ? settle(slot, k) : lead < 0 ? moves_.own[slot] : moves_.alias[slot]);
#endif
  }

 private:
  /// Where the random byte equals the threshold's first, the bits above the slot's decide, and then 64 more.
  [[nodiscard]] HWY_INLINE Index settle(std::size_t slot, std::size_t k) const {
    constexpr Word mask = (1U << PackedMoves::fine_bits) - 1;
    const Word drawn = batch_.bits[k] >> 11U & mask;
    const bool is_own = drawn == moves_.fine[slot] ? ties_.next(k % block_lanes) < moves_.rest[slot]
                                                   : drawn < moves_.fine[slot];
    return is_own ? moves_.own[slot] : moves_.alias[slot];
  }

#if HWY_TARGET != HWY_SCALAR
  /// Each lane has `Spacing` bits of `tied`.
  template <std::size_t Spacing>
  [[nodiscard]] HWY_INLINE Integers settled(std::uint64_t tied, std::size_t k, Integers slot,
                                            Integers outcome) const {
    alignas(64) std::array<Index, most_width> slots;
    store(slots.data(), slot);
    for (; tied != 0; tied &= tied - 1) {
      const std::size_t lane = std::countr_zero(tied) / Spacing;
      outcome = pick(same(hn::Iota(integers, 0), hn::Set(integers, static_cast<Index>(lane))),
                     hn::Set(integers, settle(slots[lane], k + lane)), outcome);
    }
    return outcome;
  }

  /// The same outcomes, where one instruction picks from 16 words. It seldom meets a tie.
  [[nodiscard]] HWY_INLINE Integers by_words(std::size_t k, Words bits, Integers slot) const {
    alignas(16) constexpr std::array<std::uint32_t, 4> low_bytes_first{0x00010101, 0x04050505, 0x08090909,
                                                                       0x0c0d0d0d};
    const Integers drawn = hn::BitCast(
        integers, hn::TableLookupBytes(
                      bits, hn::LoadDup128(words, reinterpret_cast<const Word*>(low_bytes_first.data()))));
    const Integers entry = look_up<Slots>(integers, moves_.entries.data(), slot);
    const Integers outcome =
        hn::And(hn::IfThenElse(hn::Lt(drawn, entry), entry, hn::ShiftRight<4>(entry)), hn::Set(integers, 15));
    const RealMask tied =
        same(hn::And(hn::Xor(drawn, entry), hn::Set(integers, -(Index{1} << (24 - PackedMoves::fine_bits)))),
             hn::Zero(integers));
    return HWY_LIKELY(hn::AllFalse(reals, tied)) ? outcome : settled<1>(lane_bits(tied, 0), k, slot, outcome);
  }

  static constexpr hn::Repartition<std::int8_t, decltype(integers)> bytes{};
  using Bytes = hn::Vec<decltype(bytes)>;

  /// Only the lowest byte of each lane has a meaning.
  template <std::size_t Size = Slots, std::size_t First = 0>
  HWY_INLINE static Bytes byte_at(const PackedMoves::Bytes& table, Integers slot) {
    const Bytes index = hn::BitCast(bytes, slot);
    if constexpr (Size == 16) {
      return hn::TableLookupBytes(hn::LoadDup128(bytes, reinterpret_cast<const std::int8_t*>(&table[First])),
                                  Slots == 16 ? index : hn::And(index, hn::Set(bytes, 15)));
    } else {
      return hn::IfThenElse(hn::TestBit(index, hn::Set(bytes, Size / 2)),
                            byte_at<Size / 2, First + Size / 2>(table, slot),
                            byte_at<Size / 2, First>(table, slot));
    }
  }
#endif

  const PackedMoves& moves_;
  Streams<std::uint64_t>& ties_;
  const Batch& batch_;
  int shift_;
  Integers choice_mask_;
};

using SmallestMover = PackedMover<16, 4>;

/// Reads the moves that an earlier pass has put in the batch.
struct ReadyMover {
  [[nodiscard]] HWY_INLINE Reals hold(std::size_t k, Integers /*state*/) const {
    return load(&batch.hold[k]);
  }
  [[nodiscard]] HWY_INLINE Integers next(std::size_t k, Integers /*state*/) const {
    return load(&batch.state[k + block_lanes]);
  }

  const Batch& batch;
};

template <class Work>
HWY_INLINE auto with_packed_mover(const PackedMoves& moves, Streams<std::uint64_t>& ties, const Batch& batch,
                                  const Work& work) {
  if (SmallestMover::serves(moves)) return work(SmallestMover(moves, ties, batch));
  if (PackedMover<32, 8>::serves(moves)) return work(PackedMover<32, 8>(moves, ties, batch));
  return work(PackedMover<PackedMoves::most_slots, PackedMoves::most_states>(moves, ties, batch));
}

/// Proposes a move to each lane in the step that begins at `first`, in `hold` and the next `state`.
HWY_NOINLINE inline void propose_moves(const Tables& tables, Lanes& lanes, Batch& batch, std::size_t first) {
  if (!tables.packed) return walk_listed(tables.listed, batch, first, first + block_lanes);
  with_packed_mover(*tables.packed, lanes.ties, batch, [&](const auto& mover) HWY_ATTR {
    for (std::size_t k = first; k < first + block_lanes; k += width) {
      const Integers state = load(&batch.state[k]);
      store(&batch.hold[k], mover.hold(k, state));
      store(&batch.state[k + block_lanes], mover.next(k, state));
    }
  });
}

/// One vector of lanes in which queries race the jumps, held in registers for a batch.
struct Racers {
  HWY_INLINE Racers(const Batch& batch, std::size_t lane)
      : state(load(&batch.state[lane])), observed(load(&batch.observed[lane])), age(load(&batch.age[lane])) {}

  /// `Recorded` is whether anything reads the sojourns afterwards.
  template <bool Recorded, class Mover>
  HWY_INLINE void step(const Mover& mover, Batch& batch, std::size_t k, bool has_ages) {
    const Reals hold = mover.hold(k, state);
    time = hn::Add(time, hold);
    right = hn::Add(right, hn::IfThenElseZero(same(observed, state), hold));
    const Integers next = mover.next(k, state);
    const RealMask query = same(next, state);
    queries = counted(queries, query);
    observed = pick(query, next, observed);
    state = next;
    if constexpr (Recorded) {
      store(&batch.hold[k], hold);
      store(&batch.state[k + block_lanes], state);
      store(&batch.observed[k + block_lanes], observed);
      if (has_ages) store(&batch.age[k + block_lanes], age = hn::IfThenZeroElse(query, hn::Add(age, hold)));
    }
  }

  HWY_INLINE void finish(Batch& batch, std::size_t lane, Tally& tally, PerLane<Real>& held) const {
    store(&batch.state[batch_size + lane], state);
    store(&batch.observed[batch_size + lane], observed);
    add_to(&tally.time[lane], time);
    add_to(&tally.queries[lane], hn::ConvertTo(reals, queries));
    store(&held[lane], right);
  }

  Integers state, observed;
  Reals age;
  Reals time = hn::Zero(reals);
  Reals right = hn::Zero(reals);
  Integers queries = hn::Zero(integers);
};

/// Each move waits for the one before it, so two vectors take turns.
template <bool Recorded, class Mover>
HWY_NOINLINE void race_with(const Mover mover, Batch& batch, Tally& tally, PerLane<Real>& held) {
  const bool has_ages = batch.has_ages;
  for (std::size_t lane = 0; lane < block_lanes; lane += 2 * width) {
    Racers first(batch, lane);
    Racers second(batch, lane + width);
    for (std::size_t k = lane; k < batch_size; k += block_lanes) {
      first.step<Recorded>(mover, batch, k, has_ages);
      second.step<Recorded>(mover, batch, k + width, has_ages);
    }
    first.finish(batch, lane, tally, held);
    second.finish(batch, lane + width, tally, held);
  }
}

/// Fills the batch, and counts time and queries. `held` gets the time in which the sample is right, which
/// every run needs as its baseline.
HWY_INLINE void race(const Tables& tables, Lanes& lanes, bool recorded, Batch& batch, Tally& tally,
                     PerLane<Real>& held) {
  const auto run = [&](const auto& mover) HWY_ATTR {
    recorded ? race_with<true>(mover, batch, tally, held) : race_with<false>(mover, batch, tally, held);
  };
  if (tables.packed) return with_packed_mover(*tables.packed, lanes.ties, batch, run);
  walk_listed(tables.listed, batch, 0, batch_size);
  run(ReadyMover{batch});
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
HWY_NOINLINE inline void relabel(const LookupTable<Index>& labels, Batch& batch) {
  for (std::size_t k = batch.first; k < batch.last; k += width) {
    store(&batch.state[k], look_up(labels, load(&batch.state[k])));
    store(&batch.observed[k], look_up(labels, load(&batch.observed[k])));
  }
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
