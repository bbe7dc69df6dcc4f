// The score of each kind of plan over one batch. Compiled once for each instruction set.
#if defined(FRESHSIM_SCORERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_SCORERS_INL
#undef FRESHSIM_SCORERS_INL
#else
#define FRESHSIM_SCORERS_INL
#endif

#include "sim/vector/moves-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

/// One sojourn of the source in each of a vector of lanes.
struct Sojourn {
  HWY_INLINE Sojourn(const Batch& batch, std::size_t k)
      : state(hn::Load(integers, &batch.state[k])),
        observed(hn::Load(integers, &batch.observed[k])),
        age(hn::Load(reals, &batch.age[k])),
        hold(hn::Load(reals, &batch.hold[k])) {}

  /// `time` where `estimate` is right, and else zero.
  [[nodiscard]] HWY_INLINE Reals earned(Integers estimate, Reals time) const {
    return hn::IfThenElseZero(hn::RebindMask(reals, hn::Eq(estimate, state)), time);
  }
  /// The part of the sojourn that lies before the age `end`.
  [[nodiscard]] HWY_INLINE Reals before(Reals end) const {
    return hn::Min(hn::Max(hn::Sub(end, age), hn::Zero(reals)), hold);
  }
  [[nodiscard]] HWY_INLINE Reals two_stages(Reals threshold, State mode) const {
    const Reals early = before(threshold);
    const Reals late = earned(hn::Set(integers, mode), hn::Sub(hold, early));
    return hn::IfThenElse(hn::RebindMask(reals, hn::Eq(observed, state)), hn::Add(late, early), late);
  }

  Integers state, observed;
  Reals age, hold;
};

/// The same, where an estimate earns its cost.
struct CostSojourn : Sojourn {
  HWY_INLINE CostSojourn(const Batch& batch, std::size_t k, const CostTable& table)
      : Sojourn(batch, k), costs(table.costs), row(hn::Mul(state, hn::Set(integers, table.labels))) {}

  [[nodiscard]] HWY_INLINE Reals earned(Integers estimate, Reals time) const {
    return hn::Mul(hn::GatherIndex(reals, costs, hn::Add(row, estimate)), time);
  }
  [[nodiscard]] HWY_INLINE Reals two_stages(Reals threshold, State mode) const {
    const Reals early = before(threshold);
    return hn::Add(earned(observed, early), earned(hn::Set(integers, mode), hn::Sub(hold, early)));
  }

  const double* costs;
  Integers row;
};

// A scorer gives the score of sojourn k. Each vector of lanes is scored in the order of its steps.

struct HoldScorer {
  HWY_INLINE Reals operator()(const auto& now, std::size_t /*k*/) const {
    return now.earned(now.observed, now.hold);
  }
};

struct ThresholdScorer {
  Threshold plan;
  HWY_INLINE Reals operator()(const auto& now, std::size_t /*k*/) const {
    return now.two_stages(all(plan.time), plan.mode);
  }
};

/// An Erlang clock is a threshold that is drawn afresh for each cycle.
struct ClockScorer {
  HWY_INLINE ClockScorer(const ErlangClock& clock, Batch& batch, PlanMemory& memory)
      : mode(clock.mode),
        sampled(batch.sampled.data()),
        drawn(batch.threshold.data()),
        current(memory.threshold.data()) {
    fill_erlang(memory.streams, clock.phases, batch.cycle_count, memory.pool);
    const std::size_t kept = memory.pool.size() - batch.cycle_count;
    const double mean_phase = 1 / clock.rate;
    for (std::size_t k = 0; k < batch.cycle_count; ++k)
      batch.threshold[batch.cycle_starts[k]] = memory.pool[kept + k] * mean_phase;
    memory.pool.resize(kept);
  }
  HWY_INLINE Reals operator()(const auto& now, std::size_t k) const {
    double* lanes = current + k % block_lanes;
    const Reals threshold =
        hn::IfThenElse(begins_cycle(sampled + k), hn::Load(reals, drawn + k), hn::Load(reals, lanes));
    hn::Store(threshold, reals, lanes);
    return now.two_stages(threshold, mode);
  }

  State mode;
  const std::int64_t* sampled;
  const double* drawn;
  double* current;
};

template <std::size_t Kinds>
struct StageScorer {
  std::span<const PackedStage> stages;
  const std::int64_t* kinds;

  HWY_INLINE Reals operator()(const auto& now, std::size_t k) const {
    const Integers kind = hn::Load(integers, kinds + k);
    Reals done = hn::Zero(reals);
    Reals fresh = hn::Zero(reals);
    for (const PackedStage* group = stages.data();; group += PackedStage::group) {
#pragma GCC unroll 4
      for (std::size_t index = 0; index < PackedStage::group; ++index) {
        const Reals until = now.before(look_up<Kinds>(reals, group[index].end.data(), kind));
        fresh = hn::Add(fresh, now.earned(look_up<Kinds>(integers, group[index].value.data(), kind),
                                          hn::Sub(until, done)));
        done = until;
      }
      if (stages.size() == PackedStage::group || hn::AllTrue(reals, hn::Eq(done, now.hold))) return fresh;
    }
  }
};

template <class Scorer>
HWY_NOINLINE void score_costs(const Batch& batch, const CostTable& table, const Scorer& scorer,
                              PerLane<double>& sums) {
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Reals total = hn::LoadU(reals, &sums[lane]);
#pragma GCC unroll 1
    for (std::size_t k = lane; k < batch_size; k += block_lanes)
      total = hn::Add(total, scorer(CostSojourn(batch, k, table), k));
    hn::StoreU(total, reals, &sums[lane]);
  }
}

template <class Scorer>
HWY_INLINE void score(const Batch& batch, const CostTable& table, const Scorer& scorer,
                      PerLane<double>& fresh) {
  if (table.costs != nullptr) return score_costs(batch, table, scorer, fresh);
  LaneTotals totals;
  for (std::size_t step = 0; step < batch_size; step += block_lanes) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < LaneTotals::vectors; ++v) {
      const std::size_t k = step + v * width;
      totals.parts[v] = hn::Add(totals.parts[v], scorer(Sojourn(batch, k), k));
    }
  }
  totals.add_to(fresh);
}

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
