// Each kind of plan, played over a batch. Compiled once for each instruction set.
#if defined(FRESHSIM_PLAYERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_PLAYERS_INL
#undef FRESHSIM_PLAYERS_INL
#else
#define FRESHSIM_PLAYERS_INL
#endif

#include "sim/filters.hpp"
#include "sim/vector/scorers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

// A player cuts a sojourn into the times of its estimates, and hands those to any scorer.

template <class Scorer>
HWY_INLINE Reals two_stages(const Scorer& scorer, const Sojourn& now, Reals threshold, State mode) {
  const Reals early = now.before(threshold);
  const Reals held = scorer(now, now.observed, early);
  return hn::Add(held, scorer(now, hn::Set(integers, mode), hn::Sub(now.hold, early)));
}

template <class Scorer>
struct HoldPlayer {
  HWY_INLINE Reals operator()(const Sojourn& now) const { return scorer(now, now.observed, now.hold); }

  Scorer scorer;
};

template <class Scorer>
struct ThresholdPlayer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    return two_stages(scorer, now, all(plan.time), plan.mode);
  }

  Scorer scorer;
  Threshold plan;
};

/// An Erlang clock is a threshold that is drawn afresh for each cycle.
template <class Scorer>
struct ClockPlayer {
  HWY_INLINE Reals operator()(const Sojourn& now) {
    const RealMask begins = begins_cycle(&batch.sampled[now.k]);
    const Reals drawn = hn::Mul(spread(times, begins), all(mean_phase));
    times += hn::CountTrue(reals, begins);
    const Reals threshold =
        pick(begins, slotted ? hn::Ceil(drawn) : drawn, load(&memory.threshold[now.lane()]));
    store(&memory.threshold[now.lane()], threshold);
    return two_stages(scorer, now, threshold, mode);
  }

  Scorer scorer;
  State mode;
  Real mean_phase;
  bool slotted;
  const Batch& batch;
  PlanMemory& memory;
  const Real* times;  ///< The next in the pool.
};

template <class Scorer, std::size_t Kinds>
struct StagePlayer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    const Integers kind = load(kinds + now.k);
    Reals done = hn::Zero(reals);
    Reals sum = hn::Zero(reals);
    for (const PackedStage* group = stages.data();; group += PackedStage::group) {
#pragma GCC unroll 4
      for (std::size_t index = 0; index < PackedStage::group; ++index) {
        const PackedStage& stage = group[index];
        const Integers value = look_up<Kinds>(integers, stage.value.data(), kind);
        if (&stage == &stages.back()) return hn::Add(sum, scorer(now, value, hn::Sub(now.hold, done)));
        const Reals until = now.before(look_up<Kinds>(reals, stage.end.data(), kind));
        sum = hn::Add(sum, scorer(now, value, hn::Sub(until, done)));
        done = until;
      }
      if (hn::AllTrue(reals, hn::Eq(done, now.hold))) return sum;
    }
  }

  Scorer scorer;
  std::span<const PackedStage> stages;
  const Index* kinds;
};

/// The MBF of any schedules.
struct SpanPlayer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    Integers place = hn::Or(hn::ShiftLeftSame(load(kinds + now.k), spans.label_bits), now.state);
    Reals sum = hn::Zero(reals);
    for (;;) {
      const Reals marked = hn::GatherIndex(reals, spans.ends.data(), place);
      const Reals until = now.before(hn::Abs(marked));
      sum = hn::Add(sum, hn::Sub(until, now.before(hn::GatherIndex(reals, spans.begins.data(), place))));
      const RealMask goes_on = hn::And(hn::Lt(marked, hn::Zero(reals)), hn::Lt(until, now.hold));
      if (HWY_LIKELY(hn::AllFalse(reals, goes_on))) return sum;
      place =
          pick(goes_on, hn::GatherIndex(integers, spans.later.data(), place), hn::Set(integers, spans.none));
    }
  }

  const RightSpans& spans;
  const Index* kinds;
};

template <class Scorer>
struct GuessPlayer {
  HWY_INLINE Reals operator()(const Sojourn& now) const {
    const Reals score = scorer(now, load(&guesses.estimates[now.k]), now.hold);
    return calibrates ? hn::Sub(score, hn::Mul(load(&guesses.forecasts[now.k]), now.hold)) : score;
  }

  Scorer scorer;
  const FilterMemory& guesses;
  bool calibrates;
};

template <class Scorer>
HWY_INLINE void play(const Tables& tables, std::size_t index, const Scorer& scorer, Batch& batch,
                     Lanes& lanes, PerLane<double>& sums) {
  const Plan& plan = tables.system.plans[index];
  const bool weighted = batch.is_weighted && !weighs_itself<Scorer>;
  PlanMemory& memory = lanes.plans[index];
  const auto sum = [&](const auto& player) HWY_ATTR { sum_over_batch(batch, weighted, player, sums); };
  if (std::holds_alternative<Hold>(plan)) return sum(HoldPlayer<Scorer>{scorer});
  if (const auto* threshold = std::get_if<Threshold>(&plan))
    return sum(ThresholdPlayer<Scorer>{scorer, *threshold});
  if (const auto* clock = std::get_if<ErlangClock>(&plan)) {
    Pool& pool = memory.pool;
    fill_pool(pool, clock->phases);
    const ClockPlayer<Scorer> player{scorer,
                                     clock->mode,
                                     static_cast<Real>(1 / clock->rate),
                                     tables.system.scenario.in_slots(),
                                     batch,
                                     memory,
                                     &pool.times[pool.used]};
    pool.used = sum_over_batch(batch, weighted, player, sums).times - pool.times.data();
    return;
  }
  if constexpr (!weighs_itself<Scorer>) {
    if (const auto* followed = std::get_if<Followed>(&plan))
      return sum(GuessPlayer<Scorer>{scorer, *lanes.plans[first_alike(tables.system.plans, index)].filter,
                                     followed->role == Followed::Role::calibrates});
  }
  const Index* kinds = !tables.system.scenario.kinds_are_labels() ? batch.kind.data() : batch.observed.data();
  const std::vector<PackedStage>& stages = tables.stages[index];
  if (const std::optional<RightSpans>& spans = tables.spans[index]) return sum(SpanPlayer{*spans, kinds});
  if (stages.empty()) return play_long_schedules(tables, std::get<Staged>(plan), batch, kinds, memory, sums);
  if (std::is_same_v<Scorer, FreshnessScorer> && tables.kinds <= width)
    return sum(StagePlayer<FreshnessScorer, width>{{}, stages, kinds});
  sum(StagePlayer<Scorer, PackedStage::most_kinds>{scorer, stages, kinds});
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
