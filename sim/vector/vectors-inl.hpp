// Tables and sums over the lanes of a block. Compiled once for each instruction set.
#if defined(FRESHSIM_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_VECTORS_INL
#undef FRESHSIM_VECTORS_INL
#else
#define FRESHSIM_VECTORS_INL
#endif

#include "sim/vector/samplers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

using RealMask = hn::Mask<decltype(reals)>;

/// table[index] for a table of `Size` entries, by permuting registers where that pays.
template <std::size_t Size, bool Whole = true, class Tag>
HWY_INLINE hn::Vec<Tag> look_up(Tag tag, const hn::TFromD<Tag>* table, Integers index) {
  if constexpr (width < 4 || Size > 4 * width) {
    return hn::GatherIndex(tag, table, index);
  } else if constexpr (Size <= width) {
    return hn::TableLookupLanes(
        hn::LoadU(tag, table),
        hn::IndicesFromVec(tag, Whole ? index : hn::And(index, hn::Set(integers, width - 1))));
  } else {
    const auto upper = hn::RebindMask(tag, hn::TestBit(index, hn::Set(integers, Size / 2)));
    return hn::IfThenElse(upper, look_up<Size / 2, false>(tag, table + Size / 2, index),
                          look_up<Size / 2, false>(tag, table, index));
  }
}

template <class T>
HWY_INLINE auto look_up(const LookupTable<T>& table, Integers index) {
  constexpr hn::CappedTag<T, most_width> tag;
  if (HWY_LIKELY(table.size <= width)) return look_up<width>(tag, table.values.data(), index);
  if (table.size <= 2 * width) return look_up<2 * width>(tag, table.values.data(), index);
  if (4 * width <= 32 && table.size <= 4 * width) return look_up<4 * width>(tag, table.values.data(), index);
  return hn::GatherIndex(tag, table.values.data(), index);
}

// The lanes of a block or a batch, a vector at a time.
HWY_INLINE Reals load(const Real* lanes) { return hn::Load(reals, lanes); }
HWY_INLINE Integers load(const Index* lanes) { return hn::Load(integers, lanes); }
HWY_INLINE void store(Real* lanes, Reals value) { hn::Store(value, reals, lanes); }
HWY_INLINE void store(Index* lanes, Integers value) { hn::Store(value, integers, lanes); }
HWY_INLINE void add_to(double* sums, Reals value) {
#if defined(FRESHSIM_FLOATS) && HWY_TARGET != HWY_SCALAR
  constexpr hn::Half<std::remove_const_t<decltype(reals)>> half;
  constexpr hn::Rebind<double, std::remove_const_t<decltype(half)>> doubles;
  hn::StoreU(hn::Add(hn::LoadU(doubles, sums), hn::PromoteTo(doubles, hn::LowerHalf(half, value))), doubles,
             sums);
  sums += width / 2;
  hn::StoreU(hn::Add(hn::LoadU(doubles, sums), hn::PromoteTo(doubles, hn::UpperHalf(half, value))), doubles,
             sums);
#elif defined(FRESHSIM_FLOATS)
  *sums += hn::GetLane(value);
#else
  hn::StoreU(hn::Add(hn::LoadU(reals, sums), value), reals, sums);
#endif
}
HWY_INLINE Reals pick(RealMask mask, Reals yes, Reals no) { return hn::IfThenElse(mask, yes, no); }
HWY_INLINE Integers pick(RealMask mask, Integers yes, Integers no) {
  return hn::IfThenElse(hn::RebindMask(integers, mask), yes, no);
}
HWY_INLINE RealMask same(Integers a, Integers b) { return hn::RebindMask(reals, hn::Eq(a, b)); }

/// One more in each lane of the mask.
HWY_INLINE Integers counted(Integers counts, RealMask mask) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return pick(mask, hn::Add(counts, hn::Set(integers, 1)), counts);
#else
  return hn::Sub(counts, hn::BitCast(integers, hn::VecFromMask(reals, mask)));
#endif
}

/// The mask as bits of the block, for the vector that begins at `lane`.
HWY_INLINE std::uint32_t lane_bits(RealMask mask, std::size_t lane) {
  std::uint64_t bits = 0;
  hn::StoreMaskBits(reals, mask, reinterpret_cast<std::uint8_t*>(&bits));
  return static_cast<std::uint32_t>(bits) << lane;
}

/// For each mask of eight lanes, how many of its lanes come before each.
[[maybe_unused]] constexpr auto lanes_before = [] {
  std::array<std::array<Index, 8>, 256> counts{};
  for (unsigned mask = 0; mask < counts.size(); ++mask) {
    for (unsigned lane = 0; lane < 8; ++lane) counts[mask][lane] = std::popcount(mask & ((1U << lane) - 1));
  }
  return counts;
}();

/// The part of a set that the vector which begins at `lane` holds.
HWY_INLINE RealMask lanes_of(LaneSet lanes, std::size_t lane) {
  const std::uint64_t bits = lanes >> lane;
  return hn::LoadMaskBits(reals, reinterpret_cast<const std::uint8_t*>(&bits));
}

/// The first few of `values`, one for each of these lanes, in their order. The other lanes get any of them,
/// or zero. `bits` is the same mask.
template <class T>
HWY_INLINE auto spread(const T* values, [[maybe_unused]] RealMask takers, [[maybe_unused]] LaneSet bits) {
  constexpr hn::CappedTag<T, most_width> tag;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  const auto next = hn::BitCast(reals, hn::LoadU(tag, values)).raw;
#ifdef FRESHSIM_FLOATS
  return hn::BitCast(tag, Reals{_mm512_maskz_expand_ps(takers.raw, next)});
#else
  return hn::BitCast(tag, Reals{_mm512_maskz_expand_pd(takers.raw, next)});
#endif
#else
  const Index* places = lanes_before[bits].data();
  return hn::TableLookupLanes(hn::LoadU(tag, values), hn::IndicesFromVec(tag, hn::LoadU(integers, places)));
#endif
}

template <class T>
HWY_INLINE auto spread(const T* values, RealMask takers) {
  return spread(values, takers, lane_bits(takers, 0));
}

/// The pool's next times, in these lanes. They go in the order of the lanes, whatever the length of a vector.
HWY_INLINE Reals take(Pool& pool, RealMask takers) {
  const Reals times = spread(&pool.times[pool.used], takers);
  pool.used += hn::CountTrue(reals, takers);
  return times;
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
