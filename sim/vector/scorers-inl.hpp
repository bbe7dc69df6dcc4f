// What each score makes of a sojourn. Compiled once for each instruction set.
#if defined(FRESHSIM_SCORERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_SCORERS_INL
#undef FRESHSIM_SCORERS_INL
#else
#define FRESHSIM_SCORERS_INL
#endif

#include "sim/vector/vectors-inl.hpp"
#include "sim/vector/walk.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

/// One sojourn of the source in each of a vector of lanes.
struct Sojourn {
  HWY_INLINE Sojourn(const Batch& batch, std::size_t index)
      : k(index),
        state(load(&batch.state[k])),
        observed(load(&batch.observed[k])),
        age(load(&batch.age[k])),
        hold(load(&batch.hold[k])) {}

  /// The part of the sojourn that lies before the age `end`.
  [[nodiscard]] HWY_INLINE Reals before(Reals end) const {
    return hn::Min(hn::Max(hn::Sub(end, age), hn::Zero(reals)), hold);
  }
  [[nodiscard]] HWY_INLINE std::size_t lane() const { return k % block_lanes; }

  std::size_t k;
  Integers state, observed;
  Reals age, hold;
};

HWY_INLINE auto begins_cycle(const Index* sampled) {
  return hn::RebindMask(reals, hn::TestBit(hn::Load(integers, sampled), hn::Set(integers, 1)));
}

// A scorer gives the integral of its score over a `time` of the sojourn in which the estimate stays the same.
// It gets the times of each lane in order.

struct FreshnessScorer {
  HWY_INLINE Reals operator()(const Sojourn& now, Integers estimate, Reals time) const {
    return hn::IfThenElseZero(same(estimate, now.state), time);
  }
};

struct CostScorer {
  HWY_INLINE Reals operator()(const Sojourn& now, Integers estimate, Reals time) const {
    if (tables.costs.size > 0)
      return hn::Mul(look_up(tables.costs, hn::Or(hn::ShiftLeftSame(now.state, tables.cost_bits), estimate)),
                     time);
    alignas(64) std::array<Index, most_width> truths, estimates;
    alignas(64) std::array<Real, most_width> costs;
    store(truths.data(), now.state);
    store(estimates.data(), estimate);
    calculate_costs(tables, {truths.data(), width}, estimates.data(), costs.data());
    return hn::Mul(load(costs.data()), time);
  }

  const Tables& tables;
};

/// The integral of the AoII over a time that begins at the AoII `from`.
struct PlainPenalty {
  HWY_INLINE Reals operator()(const Sojourn& /*now*/, Integers /*estimate*/, Reals from, Reals time) const {
    return hn::Mul(time, mul_add(hn::Add(time, all(slot)), all(square_share), from));
  }

  double slot;
  /// A half. But the mean square of an exponential time is twice the square of its mean, so 1 for that mean.
  double square_share;
};

/// The same for any penalty, with its weight.
struct AnyPenalty {
  HWY_INLINE Reals operator()(const Sojourn& now, Integers estimate, Reals from, Reals time) const {
    const Reals to = hn::Add(from, time);
    Reals area = hn::Min(hn::Max(hn::Sub(to, all(penalty.deadline)), hn::Zero(reals)), time);
    if (!penalty.area.empty()) {
      // Horner's rule for the divided difference of the area, in which nothing cancels however short the time
      // is.
      Reals value = hn::Zero(reals);
      Reals slope = hn::Zero(reals);
      for (const double term : penalty.area) {
        slope = mul_add(slope, to, value);
        value = mul_add(value, from, all(term));
      }
      area = hn::Mul(slope, time);
    }
    return penalty.is_weighted ? CostScorer{tables}(now, estimate, area) : area;
  }

  const Tables& tables;
  const Penalty& penalty = tables.penalty;
};

/// A penalty grows by a little for each past moment of its spell. In a run of cycles only the moments that
/// were scored count, so a spell goes on scoring after its window.
template <class Area>
struct AoiiScorer {
  HWY_INLINE Reals operator()(const Sojourn& now, Integers estimate, Reals time) const {
    const std::size_t lane = now.lane();
    const RealMask right = hn::And(same(estimate, now.state),
                                   hn::Gt(time, hn::Mul(hn::Add(now.age, now.hold), all(least_right))));
    const Reals before = load(&memory.wrong_for[lane]);
    Reals after = hn::IfThenZeroElse(right, hn::Add(before, time));
    Reals score = area(now, estimate, before, time);
    if (weights != nullptr) {
      const RealMask is_scored = hn::Gt(load(weights + now.k), hn::Zero(reals));
      const Reals weight = pick(is_scored, load(weights + now.k), load(&memory.weight[lane]));
      const Reals scored = pick(is_scored, after, hn::IfThenZeroElse(right, load(&memory.counted[lane])));
      const Reals uncounted =
          hn::IfThenZeroElse(is_scored, area(now, estimate, hn::Sub(before, scored), time));
      const RealMask goes_on = hn::Gt(scored, hn::Zero(reals));
      score = hn::IfThenElseZero(goes_on, hn::Mul(weight, hn::Sub(score, uncounted)));
      after = hn::IfThenElseZero(goes_on, after);
      store(&memory.weight[lane], weight);
      store(&memory.counted[lane], scored);
    }
    store(&memory.wrong_for[lane], after);
    store(&memory.longest_spell[lane], hn::Max(after, load(&memory.longest_spell[lane])));
    return hn::IfThenZeroElse(right, score);
  }

  Area area;
  PlanMemory& memory;
  const Real* weights;
};

template <class Scorer>
inline constexpr bool weighs_itself = false;
template <class Area>
inline constexpr bool weighs_itself<AoiiScorer<Area>> = true;

// The scores that ignore the estimate take a whole sojourn.

struct AgeScorer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    return hn::Mul(now.hold, mul_add(hn::Sub(now.hold, all(slot)), all(0.5), now.age));
  }

  double slot;
};

struct UnchangedScorer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    const Reals steady =
        hn::IfThenElseZero(same(now.state, load(&lanes.label[now.lane()])), load(&lanes.steady[now.lane()]));
    store(&lanes.label[now.lane()], now.state);
    store(&lanes.steady[now.lane()], hn::Add(steady, now.hold));
    // A pushed sample is as old as the label, but for rounding.
    return hn::IfThenElseZero(hn::Ge(steady, hn::Mul(now.age, all(1 - 1e-13))), now.hold);
  }

  Lanes& lanes;
};

/// The age of synchronisation, where each sample comes as it is taken. `steady` is negative until a change.
struct OutdatedScorer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    const Reals before = load(&lanes.steady[now.lane()]);
    const RealMask is_unchanged =
        hn::Or(begins_cycle(&batch.sampled[now.k]),
               hn::And(hn::Lt(before, hn::Zero(reals)), same(now.state, load(&lanes.label[now.lane()]))));
    const Reals from = hn::Max(before, hn::Zero(reals));
    store(&lanes.label[now.lane()], now.state);
    store(&lanes.steady[now.lane()], pick(is_unchanged, all(-1), hn::Add(from, now.hold)));
    return hn::IfThenZeroElse(is_unchanged,
                              hn::Mul(now.hold, mul_add(hn::Add(now.hold, all(slot)), all(0.5), from)));
  }

  const Batch& batch;
  Lanes& lanes;
  double slot;
};

/// Adds `term(sojourn)` over the batch to each lane's sum. `weighted` is for a run of cycles. It takes all
/// lanes through a step before the next, so that no addition waits for the one before it. It returns the term
/// as that has become.
template <class Term>
HWY_NOINLINE Term sum_over_batch(const Batch& batch, bool weighted, Term term, PerLane<double>& sums) {
  constexpr std::size_t vectors = block_lanes / width;
  Reals
      totals[vectors];  // NOLINT(*-c-arrays): the constructor of std::array is not compiled for this target.
#pragma GCC unroll 8
  for (Reals& total : totals) total = hn::Zero(reals);
#pragma GCC unroll 1
  for (std::size_t step = batch.first; step < batch.last; step += block_lanes) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < vectors; ++v) {
      const std::size_t k = step + v * width;
      const Reals value = term(Sojourn(batch, k));
      totals[v] = hn::Add(totals[v], weighted ? hn::Mul(value, load(&batch.weight[k])) : value);
    }
  }
#pragma GCC unroll 8
  for (std::size_t v = 0; v < vectors; ++v) add_to(&sums[v * width], totals[v]);
  return term;
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
