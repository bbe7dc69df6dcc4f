// Tables and sums over the lanes of a block. Compiled once for each instruction set.
#if defined(FRESHSIM_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_VECTORS_INL
#undef FRESHSIM_VECTORS_INL
#else
#define FRESHSIM_VECTORS_INL
#endif

#include "sim/vector/samplers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

using RealMask = hn::Mask<decltype(reals)>;

/// table[index] for a table of `Size` entries, by permuting registers where that pays.
template <std::size_t Size, bool Whole = true, class Tag>
HWY_INLINE hn::Vec<Tag> look_up(Tag tag, const hn::TFromD<Tag>* table, Integers index) {
  if constexpr (width < 4 || Size > 8 * width) {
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
  constexpr hn::CappedTag<T, 8> tag;
  if (table.size <= width) return look_up<width>(tag, table.values.data(), index);
  if (table.size <= 8) return look_up<8>(tag, table.values.data(), index);
  if (table.size <= 16) return look_up<16>(tag, table.values.data(), index);
  return hn::GatherIndex(tag, table.values.data(), index);
}

// The lanes of a block or a batch, a vector at a time.
HWY_INLINE Reals load(const double* lanes) { return hn::Load(reals, lanes); }
HWY_INLINE Integers load(const std::int64_t* lanes) { return hn::Load(integers, lanes); }
HWY_INLINE void store(double* lanes, Reals value) { hn::Store(value, reals, lanes); }
HWY_INLINE void store(std::int64_t* lanes, Integers value) { hn::Store(value, integers, lanes); }
HWY_INLINE void add_to(double* sums, Reals value) {
  hn::StoreU(hn::Add(hn::LoadU(reals, sums), value), reals, sums);
}
HWY_INLINE Reals pick(RealMask mask, Reals yes, Reals no) { return hn::IfThenElse(mask, yes, no); }
HWY_INLINE Integers pick(RealMask mask, Integers yes, Integers no) {
  return hn::IfThenElse(hn::RebindMask(integers, mask), yes, no);
}
HWY_INLINE RealMask same(Integers a, Integers b) { return hn::RebindMask(reals, hn::Eq(a, b)); }

/// The mask as bits of the block, for the vector that begins at `lane`.
HWY_INLINE std::uint32_t lane_bits(RealMask mask, std::size_t lane) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(reals, mask, bits.data());
  return std::uint32_t{bits[0]} << lane;
}

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
