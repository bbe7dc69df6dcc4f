// Random numbers in vectors. Highway compiles this file once for each instruction set.
#if defined(FRESHSIM_SAMPLERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_SAMPLERS_INL
#undef FRESHSIM_SAMPLERS_INL
#else
#define FRESHSIM_SAMPLERS_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "sim/vector/lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, 8> reals;
constexpr hn::CappedTag<std::uint64_t, 8> words;
constexpr hn::CappedTag<std::int64_t, 8> integers;
constexpr std::size_t width = hn::MaxLanes(reals);
using Reals = hn::Vec<decltype(reals)>;
using Words = hn::Vec<decltype(words)>;
using Integers = hn::Vec<decltype(integers)>;

HWY_INLINE Reals all(double value) { return hn::Set(reals, value); }
HWY_INLINE Words all_bits_of(double value) { return hn::BitCast(words, all(value)); }

/// From the highest 52 bits: an odd multiple of 2^-53, so never 0 or 1.
HWY_INLINE Reals uniform_from(Words bits) {
  return hn::Sub(hn::BitCast(reals, hn::Or(hn::ShiftRight<12>(bits), all_bits_of(1))), all(1 - 0x1p-53));
}

HWY_INLINE Words rotate_by_three_bytes(Words bits) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4
  alignas(16) constexpr std::array<std::uint64_t, 2> order{0x0403020100070605, 0x0c0b0a09080f0e0d};
  return hn::TableLookupBytes(bits, hn::LoadDup128(words, order.data()));
#else
  return hn::RotateRight<64 - 24>(bits);
#endif
}

/// The generators of one vector of lanes, held in registers while this lives.
class Generator {
 public:
  HWY_INLINE Generator(LaneStreams& streams, std::size_t lane)
      : streams_(streams), lane_(lane), a_(load(0)), b_(load(1)), c_(load(2)), d_(load(3)) {}
  Generator(const Generator&) = delete;
  Generator& operator=(const Generator&) = delete;
  HWY_INLINE ~Generator() {
    hn::Store(a_, words, &streams_.words[0][lane_]);
    hn::Store(b_, words, &streams_.words[1][lane_]);
    hn::Store(c_, words, &streams_.words[2][lane_]);
    hn::Store(d_, words, &streams_.words[3][lane_]);
  }

  HWY_INLINE Words bits() {
    const Words result = hn::Add(hn::Add(a_, b_), d_);
    d_ = hn::Add(d_, hn::Set(words, 1));
    a_ = hn::Xor(b_, hn::ShiftRight<11>(b_));
    b_ = hn::Add(c_, hn::ShiftLeft<3>(c_));
    c_ = hn::Add(rotate_by_three_bytes(c_), result);
    return result;
  }

  HWY_INLINE Reals uniform() { return uniform_from(bits()); }

 private:
  [[nodiscard]] HWY_INLINE Words load(std::size_t word) const {
    return hn::Load(words, &streams_.words[word][lane_]);
  }

  LaneStreams& streams_;
  std::size_t lane_;
  Words a_, b_, c_, d_;
};

/// -log x for a positive, normal x. With x = 2^k m and m in [sqrt(1/2), sqrt(2)), -log m = 2 atanh(s) for
/// s = (1 - m) / (1 + m). The series of atanh(s) / s in s^2, economised by Chebyshev's method to degree 5,
/// has a relative error of 3e-14.
class MinusLog {
 public:
  /// Starts the division. It is slow, so a caller does well to ask for the value later.
  HWY_INLINE explicit MinusLog(Reals x) {
    const Words root_half = all_bits_of(0.70710678118654752);
    const Words moved = hn::Add(hn::BitCast(words, x), hn::Sub(all_bits_of(1), root_half));
    k_ = hn::Sub(hn::BitCast(reals, hn::Or(hn::ShiftRight<52>(moved), all_bits_of(0x1p52))),
                 all(0x1p52 + 1023));
    const Reals m = hn::BitCast(reals, hn::Add(hn::And(moved, hn::Set(words, (1ULL << 52U) - 1)), root_half));
    s_ = hn::Div(hn::Sub(all(1), m), hn::Add(m, all(1)));
  }

  [[nodiscard]] HWY_INLINE Reals value() const {
    const Reals z = hn::Mul(s_, s_);
    Reals series = all(0.19609037658163134);
#pragma GCC unroll 5
    for (const double term : {0.22174181652009714, 0.28572167876243054, 0.39999994873937234,
                              0.6666666667964398, 1.9999999999999467})
      series = hn::MulAdd(series, z, all(term));
    return hn::MulAdd(s_, series, hn::Mul(k_, all(-0.69314718055994531)));
  }

 private:
  Reals k_, s_;
};

HWY_INLINE Reals minus_log(Reals x) { return MinusLog(x).value(); }

HWY_INLINE void minus_logs(double* values, std::size_t count) {
  for (std::size_t k = 0; k < count; k += width)
    hn::StoreU(minus_log(hn::LoadU(reals, values + k)), reals, values + k);
}

/// For each event, an exponential time with mean 1, and the 12 bits of its draw that it leaves unused.
HWY_NOINLINE inline void draw_events(LaneStreams& streams, Batch& batch) {
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Generator generator(streams, lane);
    const auto draw = [&](std::size_t k) HWY_ATTR {
      const Words bits = generator.bits();
      hn::Store(bits, words, &batch.bits[k]);
      return MinusLog(uniform_from(bits));
    };
    // Each logarithm is finished two steps after it is begun.
    MinusLog older = draw(lane);
    MinusLog newer = draw(lane + block_lanes);
#pragma GCC unroll 16
    for (std::size_t k = lane, step = 0; step < batch_steps; ++step, k += block_lanes) {
      hn::Store(older.value(), reals, &batch.hold[k]);
      older = newer;
      if (step + 2 < batch_steps) newer = draw(k + 2 * block_lanes);
    }
  }
}

HWY_NOINLINE inline void draw_bits(LaneStreams& streams, Batch::Column<std::uint64_t>& column) {
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Generator generator(streams, lane);
    for (std::size_t k = lane; k < batch_size; k += block_lanes)
      hn::Store(generator.bits(), words, &column[k]);
  }
}

/// One try at a gamma variable by Best's (1978) rejection from Student's t. Zero where it fails.
HWY_INLINE Reals try_gamma(Generator& generator, double shape) {
  const Reals u = generator.uniform();
  const Reals v = generator.uniform();
  const Reals w = hn::Mul(u, hn::Sub(all(1), u));
  const Reals y = hn::Mul(hn::Sqrt(hn::Div(all(3 * shape - 0.75), w)), hn::Sub(u, all(0.5)));
  const Reals moved = hn::Add(all(shape - 1), y);
  const Reals x = hn::Max(moved, all(1e-100));
  const Reals height = hn::Mul(hn::Mul(hn::Mul(w, w), hn::Mul(w, all(64))), hn::Mul(v, v));
  const Reals limit = hn::MulAdd(all(shape - 1), minus_log(hn::Mul(x, all(1 / (shape - 1)))), y);
  return hn::IfThenElseZero(hn::And(hn::Gt(moved, all(0)), hn::Ge(minus_log(height), hn::Add(limit, limit))),
                            x);
}

/// Draws gamma times with the mean `shape` until `pool` holds at least `count`. A small whole shape is a
/// product of uniform numbers. One below 1 is a gamma time of the next higher shape, times a power of a
/// uniform number.
HWY_NOINLINE inline void fill_gamma(LaneStreams& streams, double shape, std::size_t count,
                                    std::vector<double>& pool) {
  constexpr double most_factors = 16;  // Their product cannot underflow.
  constexpr std::size_t size = 4 * block_lanes;
  const std::uint32_t factors =
      shape <= most_factors && shape == std::floor(shape) ? static_cast<std::uint32_t>(shape) : 0;
  while (pool.size() < count) {
    alignas(64) std::array<double, size> drawn;
    alignas(64) std::array<double, size> bases;
    for (std::size_t lane = 0; lane < block_lanes; lane += width) {
      Generator generator(streams, lane);
      for (std::size_t k = lane; k < size; k += block_lanes) {
        Reals value =
            factors == 0 ? try_gamma(generator, shape < 1 ? shape + 1 : shape) : generator.uniform();
        for (std::uint32_t factor = 1; factor < factors; ++factor)
          value = hn::Mul(value, generator.uniform());
        hn::Store(value, reals, &drawn[k]);
        if (shape < 1) hn::Store(generator.uniform(), reals, &bases[k]);
      }
    }
    if (factors > 0) minus_logs(drawn.data(), size);
    std::size_t kept = factors > 0 ? size : 0;
    for (std::size_t k = 0; factors == 0 && k < size; ++k) {
      const double value = drawn[k];
      drawn[kept] = shape < 1 && value > 0 ? value * std::pow(bases[k], 1 / shape) : value;
      kept += value > 0 ? 1 : 0;
    }
    pool.insert(pool.end(), drawn.begin(), drawn.begin() + kept);
  }
}

/// Gives each of these lanes its next gamma time.
HWY_INLINE void deal(Pool& pool, double shape, std::uint32_t lanes) {
  if (pool.ahead.size() < block_lanes) fill_gamma(pool.streams, shape, block_lanes, pool.ahead);
  const double* end = pool.ahead.data() + pool.ahead.size();
  for (; lanes != 0; lanes &= lanes - 1) pool.next[std::countr_zero(lanes)] = *--end;
  pool.ahead.resize(end - pool.ahead.data());
}

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
