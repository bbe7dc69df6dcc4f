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
#include <cstring>

#include "sim/vector/lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<Real, most_width> reals;
constexpr hn::CappedTag<Word, most_width> words;
constexpr hn::CappedTag<Index, most_width> integers;
constexpr std::size_t width = hn::MaxLanes(reals);
using Reals = hn::Vec<decltype(reals)>;
using Words = hn::Vec<decltype(words)>;
using Integers = hn::Vec<decltype(integers)>;

HWY_INLINE Reals all(double value) { return hn::Set(reals, static_cast<Real>(value)); }
HWY_INLINE Words all_bits_of(double value) { return hn::BitCast(words, all(value)); }

/// Narrow lanes never fuse the two, so their bits are the same on every instruction set.
HWY_INLINE Reals mul_add(Reals a, Reals b, Reals c) {
  return is_narrow ? hn::Add(hn::Mul(a, b), c) : hn::MulAdd(a, b, c);
}

constexpr int uniform_exponent = is_narrow ? -31 : 0;

/// A uniform number, once it is multiplied by 2^uniform_exponent. Never 0. In a wide lane it is an odd
/// multiple of 2^-53, from the highest 52 bits. In a narrow one it is an odd multiple of 2^-31, rounded.
HWY_INLINE Reals scaled_uniform(Words bits) {
#ifdef FRESHSIM_FLOATS
  const Words odd = hn::Or(hn::ShiftRight<1>(bits), hn::Set(words, 1));
  return hn::ConvertTo(reals, hn::BitCast(integers, odd));
#else
  return hn::Sub(hn::BitCast(reals, hn::Or(hn::ShiftRight<12>(bits), all_bits_of(1))), all(1 - 0x1p-53));
#endif
}

HWY_INLINE Words rotated(Words bits) {
#if !defined(FRESHSIM_FLOATS) && (HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4)
  alignas(16) constexpr std::array<Word, 2> order{0x0403020100070605, 0x0c0b0a09080f0e0d};
  return hn::TableLookupBytes(bits, hn::LoadDup128(words, order.data()));
#else
  return hn::RotateRight<std::numeric_limits<Word>::digits - LaneStreams::rotation>(bits);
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
    d_ = hn::Add(d_, one_);
    a_ = hn::Xor(b_, hn::ShiftRight<LaneStreams::shift>(b_));
    b_ = hn::Add(c_, hn::ShiftLeft<3>(c_));
    c_ = hn::Add(rotated(c_), result);
    return result;
  }

  HWY_INLINE Reals uniform() {
    return is_narrow ? hn::Mul(scaled_uniform(bits()), all(0x1p-31)) : scaled_uniform(bits());
  }

 private:
  [[nodiscard]] HWY_INLINE Words load(std::size_t word) const {
    return hn::Load(words, &streams_.words[word][lane_]);
  }

  LaneStreams& streams_;
  std::size_t lane_;
  Words a_, b_, c_, d_;
  /// The compiler cannot see its value, and so does not make a constant for each step of an unrolled loop.
  Words one_ = hn::Set(words, streams_.increment);
};

/// -log x for a positive, normal x. With x = 2^k m and m in [sqrt(1/2), sqrt(2)), -log m = 2 atanh(s) for
/// s = (1 - m) / (1 + m). The series of atanh(s) / s in s^2, economised by Chebyshev's method to degree 5,
/// has a relative error of 3e-14. Narrow lanes stop at degree 2, and 1.2e-7.
class MinusLog {
 public:
  /// Of x times 2^exponent. It starts the division. That is slow, so a caller does well to ask for the value
  /// later.
  HWY_INLINE explicit MinusLog(Reals x, int exponent = 0) {
    constexpr int fraction = std::numeric_limits<Real>::digits - 1;
    const Words root_half = all_bits_of(0.70710678118654752);
    const Words root_of_scale = hn::Sub(root_half, hn::Set(words, static_cast<Word>(exponent) << fraction));
#ifdef FRESHSIM_FLOATS
    const Words moved = hn::Sub(hn::BitCast(words, x), root_of_scale);
    k_ = hn::ConvertTo(reals, hn::ShiftRight<fraction>(hn::BitCast(integers, moved)));
#else
    // Few processors convert 64-bit integers in vectors.
    const Words moved = hn::Add(hn::BitCast(words, x), hn::Sub(all_bits_of(1), root_of_scale));
    constexpr auto whole = static_cast<double>(Word{1} << fraction);
    k_ = hn::Sub(hn::BitCast(reals, hn::Or(hn::ShiftRight<fraction>(moved), all_bits_of(whole))),
                 all(whole + std::numeric_limits<Real>::max_exponent - 1));
#endif
    const Reals m =
        hn::BitCast(reals, hn::Add(hn::And(moved, hn::Set(words, (Word{1} << fraction) - 1)), root_half));
    s_ = hn::Div(hn::Sub(all(1), m), hn::Add(m, all(1)));
  }

  [[nodiscard]] HWY_INLINE Reals value() const {
    const Reals z = hn::Mul(s_, s_);
#ifdef FRESHSIM_FLOATS
    constexpr std::array terms{0.4129491, 0.6665227, 2.0000002};
#else
    constexpr std::array terms{0.19609037658163134, 0.22174181652009714, 0.28572167876243054,
                               0.39999994873937234, 0.6666666667964398,  1.9999999999999467};
#endif
    Reals series = all(terms[0]);
#pragma GCC unroll 5
    for (std::size_t k = 1; k < terms.size(); ++k) series = mul_add(series, z, all(terms[k]));
    return mul_add(s_, series, hn::Mul(k_, all(-0.69314718055994531)));
  }

 private:
  Reals k_, s_;
};

HWY_INLINE Reals minus_log(Reals x) { return MinusLog(x).value(); }

HWY_INLINE void minus_logs(Real* values, std::size_t count) {
  for (std::size_t k = 0; k < count; k += width)
    hn::StoreU(minus_log(hn::LoadU(reals, values + k)), reals, values + k);
}

/// For each event, an exponential time with mean 1, and 12 bits for its move. A wide draw has both.
HWY_NOINLINE inline void draw_events(LaneStreams& streams, Batch& batch) {
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Generator generator(streams, lane);
    const auto draw = [&](std::size_t step) HWY_ATTR {
      Word* kept = &batch.bits[lane + step * block_lanes];
      const Words bits = generator.bits();
      if (!is_narrow) hn::Store(bits, words, kept);
      if (is_narrow && step % 2 == 0) {
        const Words two = generator.bits();
        hn::Store(two, words, kept);
        hn::Store(hn::ShiftRight<16>(two), words, kept + block_lanes);
      }
      return MinusLog(scaled_uniform(bits), uniform_exponent);
    };
    // Each logarithm is finished two steps after it is begun.
    MinusLog older = draw(0);
    MinusLog newer = draw(1);
#pragma GCC unroll 16
    for (std::size_t step = 0; step < batch_steps; ++step) {
      hn::Store(older.value(), reals, &batch.hold[lane + step * block_lanes]);
      older = newer;
      if (step + 2 < batch_steps) newer = draw(step + 2);
    }
  }
}

HWY_NOINLINE inline void draw_bits(LaneStreams& streams, Word* bits, std::size_t count = batch_size) {
  for (std::size_t lane = 0; lane < block_lanes; lane += 2 * width) {
    Generator first(streams, lane);
    Generator second(streams, lane + width);
    for (std::size_t k = lane; k < count; k += block_lanes) {
      hn::Store(first.bits(), words, bits + k);
      hn::Store(second.bits(), words, bits + k + width);
    }
  }
}

/// The same as `draw_events`, with the time 1 for each.
HWY_NOINLINE inline void draw_moves(LaneStreams& streams, Batch& batch) {
  constexpr std::size_t moves = sizeof(Word) / 2;
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Generator generator(streams, lane);
    Words bits = hn::Zero(words);
#pragma GCC unroll 4
    for (std::size_t step = 0; step < batch_steps; ++step) {
      bits = step % moves == 0 ? generator.bits() : hn::ShiftRight<16>(bits);
      hn::Store(bits, words, &batch.bits[lane + step * block_lanes]);
      hn::Store(all(1), reals, &batch.hold[lane + step * block_lanes]);
    }
  }
}

#ifndef FRESHSIM_FLOATS
/// One try at a gamma variable by Best's (1978) rejection from Student's t. Zero where it fails.
HWY_INLINE Reals try_gamma(Generator& generator, Real shape) {
  const Reals u = generator.uniform();
  const Reals v = generator.uniform();
  const Reals w = hn::Mul(u, hn::Sub(all(1), u));
  const Reals y = hn::Mul(hn::Sqrt(hn::Div(all(3 * shape - 0.75), w)), hn::Sub(u, all(0.5)));
  const Reals moved = hn::Add(all(shape - 1), y);
  const Reals x = hn::Max(moved, all(1e-100));
  const Reals height = hn::Mul(hn::Mul(hn::Mul(w, w), hn::Mul(w, all(64))), hn::Mul(v, v));
  const Reals limit = mul_add(all(shape - 1), minus_log(hn::Mul(x, all(1 / (shape - 1)))), y);
  return hn::IfThenElseZero(hn::And(hn::Gt(moved, all(0)), hn::Ge(minus_log(height), hn::Add(limit, limit))),
                            x);
}

/// Of any shape. One below 1 is a gamma time of the next higher shape, times a power of a uniform number.
HWY_NOINLINE inline std::vector<double> gamma_by_rejection(LaneStreams& streams, double shape,
                                                           std::size_t count) {
  constexpr std::size_t size = 4 * block_lanes;
  std::vector<double> times(count + size);
  std::size_t kept = 0;
  while (kept < count) {
    alignas(64) std::array<double, size> drawn;
    alignas(64) std::array<double, size> bases;
    for (std::size_t lane = 0; lane < block_lanes; lane += width) {
      Generator generator(streams, lane);
      for (std::size_t k = lane; k < size; k += block_lanes) {
        hn::Store(try_gamma(generator, shape < 1 ? shape + 1 : shape), reals, &drawn[k]);
        if (shape < 1) hn::Store(generator.uniform(), reals, &bases[k]);
      }
    }
    for (std::size_t k = 0; k < size; ++k) {
      times[kept] = shape < 1 && drawn[k] > 0 ? drawn[k] * std::pow(bases[k], 1 / shape) : drawn[k];
      kept += drawn[k] > 0 ? 1 : 0;
    }
  }
  times.resize(kept);
  return times;
}
#endif

/// Sees that the pool has a gamma time with the mean `shape` for each sojourn of a batch. A small whole shape
/// is the logarithm of a product of uniform numbers.
HWY_NOINLINE inline void fill_pool(Pool& pool, double shape) {
  if (std::isinf(shape) || pool.drawn - pool.used >= batch_size) return;
  constexpr std::size_t count = 2 * batch_size;
  pool.times.resize(2 * count);
  std::memmove(pool.times.data(), &pool.times[pool.used], (pool.drawn -= pool.used) * sizeof(Real));
  pool.used = 0;
  Real* times = &pool.times[pool.drawn];
  constexpr double most_factors = 16;
  if (shape > most_factors || shape != std::floor(shape)) {
    const std::vector<double> drawn = wide::draw_gamma(pool.wide_streams, shape, count);
    std::copy(drawn.begin(), drawn.end(), times);
    pool.drawn += drawn.size();
    return;
  }
  // Each draw waits for the one before it, so two vectors take turns.
  for (std::size_t lane = 0; lane < block_lanes; lane += 2 * width) {
    Generator first(pool.streams, lane);
    Generator second(pool.streams, lane + width);
    for (std::size_t k = lane; k < count; k += block_lanes) {
      Reals of_first = first.uniform();
      Reals of_second = second.uniform();
      for (auto factors = static_cast<int>(shape); factors > 1; --factors) {
        of_first = hn::Mul(of_first, first.uniform());
        of_second = hn::Mul(of_second, second.uniform());
      }
      // A float underflows less than once in 1e20 draws.
      const Reals least = all(std::numeric_limits<Real>::min());
      hn::StoreU(hn::Max(of_first, least), reals, times + k);
      hn::StoreU(hn::Max(of_second, least), reals, times + k + width);
    }
  }
  minus_logs(times, count);
  pool.drawn += count;
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
