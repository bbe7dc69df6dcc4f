// The vector engine's loop. Highway compiles it for each instruction set, and picks one at run time.
#include <algorithm>
#include <utility>

#include "sim/vector/walk.hpp"

// These add compile time and no speed, or have vectors that cannot be members of a class.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/vector/kernel.cpp"
#include <hwy/foreach_target.h>

#include "sim/vector/filters-inl.hpp"
#include "sim/vector/occupancy-inl.hpp"
#include "sim/vector/players-inl.hpp"
#include "sim/vector/restarts-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

struct HoldTime {
  HWY_INLINE Reals operator()(const Sojourn& now) const { return now.hold; }
};

/// `held` is the freshness of keeping the sample, if that is the score and the producer has added it up.
HWY_INLINE void score_batch(const Tables& tables, Batch& batch, Lanes& lanes, const PerLane<Real>* held,
                            Tally& tally) {
  const double slot = tables.system.scenario.in_slots() ? 1 : 0;
  const bool weighted = batch.is_weighted;
  const auto play_each = [&](const auto& scorer_of) HWY_ATTR {
    for (std::size_t plan = 0; plan < lanes.plans.size(); ++plan) {
      if (held == nullptr || !std::holds_alternative<Hold>(tables.system.plans[plan])) {
        play(tables, plan, scorer_of(lanes.plans[plan]), batch, lanes, tally.scores[plan]);
        continue;
      }
      for (std::size_t lane = 0; lane < block_lanes; lane += width)
        add_to(&tally.scores[plan][lane], load(&(*held)[lane]));
    }
  };
  const auto play_aoii = [&]<class Area>(const Area& area) HWY_ATTR {
    play_each([&](PlanMemory& memory) {
      return AoiiScorer<Area>{area, memory, weighted ? batch.weight.data() : nullptr};
    });
  };
  const auto share = [&] { std::fill(tally.scores.begin() + 1, tally.scores.end(), tally.scores[0]); };
  match(
      tables.system.scenario.score,
      [&](Freshness) HWY_ATTR { play_each([](PlanMemory&) { return FreshnessScorer(); }); },
      [&](const Cost&) HWY_ATTR { play_each([&](PlanMemory&) { return CostScorer{tables}; }); },
      [&](const Aoii& score) HWY_ATTR {
        score.is_plain() ? play_aoii(PlainPenalty{slot, tables.takes_means ? 1 : 0.5})
                         : play_aoii(AnyPenalty{tables});
      },
      [&](FreshWhenSampled) HWY_ATTR {
        sum_over_batch(batch, weighted, UnchangedScorer{lanes}, tally.scores[0]);
        share();
      },
      [&](AgeOfInformation) HWY_ATTR {
        sum_over_batch(batch, weighted, AgeScorer{slot}, tally.scores[0]);
        share();
      },
      [&](AgeOfSynchronisation) HWY_ATTR {
        if (lanes.changes.empty()) {
          sum_over_batch(batch, weighted, OutdatedScorer{batch, lanes, slot}, tally.scores[0]);
        } else {
          score_synchronisation(batch, slot, lanes, tally.scores[0]);
        }
        share();
      });
}

/// Calls `work(kept, column)` on each thing that outlives a batch.
template <class Work>
HWY_INLINE void for_each_carried(Lanes& lanes, Batch& batch, const Work& work) {
  work(lanes.state, batch.state);
  work(lanes.observed, batch.observed);
  work(lanes.kind, batch.kind);
  work(lanes.age, batch.age);
  work(lanes.sampled, batch.sampled);
}

/// Takes the lanes through whole batches. `fill()` makes and scores the sojourns of one, and says whether to
/// go on.
template <class Fill>
HWY_INLINE void for_each_batch(const Tables& tables, Lanes& lanes, Batch& batch, std::uint64_t steps,
                               Tally& tally, const Fill& fill) {
  for_each_carried(lanes, batch,
                   [](auto& kept, auto& column) { std::copy_n(kept.begin(), block_lanes, column.begin()); });
  batch.sent.front() = lanes.sent;
  bool goes_on = true;
  for (std::uint64_t done = 0; done < steps && goes_on; done += batch_steps) {
    (tables.takes_means ? draw_moves : draw_events)(lanes.streams, batch);
    if (!tables.packed) draw_bits(lanes.streams, batch.picks.data(), batch.picks.size());
    if (tables.timing) prepare_timers(tables, lanes, batch);
    goes_on = fill();
    batch.sent.front() = batch.sent.back();
    for_each_carried(lanes, batch, [](auto& /*kept*/, auto& column) HWY_ATTR {
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < block_lanes; lane += width)
        store(&column[lane], load(&column[batch_size + lane]));
    });
  }
  lanes.sent = batch.sent.front();
  for_each_carried(lanes, batch,
                   [](auto& kept, auto& column) { std::copy_n(column.begin(), block_lanes, kept.begin()); });
  for (std::size_t plan = 0; plan < lanes.plans.size(); ++plan) {
    const PerLane<Real>& spells = lanes.plans[plan].longest_spell;
    tally.longest_spells[plan] =
        std::max<double>(tally.longest_spells[plan], *std::max_element(spells.begin(), spells.end()));
  }
}

/// Of the sojourns at hand. `held` is as for `score_batch`.
HWY_NOINLINE void score_sojourns(const Tables& tables, Batch& batch, Lanes& lanes, const PerLane<Real>* held,
                                 Tally& tally) {
  if (tables.timing) sum_over_batch(batch, batch.is_weighted, HoldTime(), tally.time);
  if (tables.labels.size > 0) relabel(tables.labels, batch);
  for (std::size_t k = batch.first; tables.timing && tables.timing->noise.size > 0 && k < batch.last;
       k += width)
    store(&batch.observed[k], look_up(tables.timing->readings, load(&batch.kind[k])));
  if (tables.marks_samples) follow_filters(tables, batch, lanes);
  score_batch(tables, batch, lanes, held, tally);
}

void run(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail) {
  const bool sums_serve = !tables.timing && tables.labels.size == 0 &&
                          std::holds_alternative<Freshness>(tables.system.scenario.score);
  Batch batch{};
  batch.has_ages = !tables.only_holds || trail != nullptr;
  batch.last = batch_size;
  for_each_batch(tables, lanes, batch, steps, tally, [&]() HWY_ATTR {
    alignas(64) PerLane<Real> held;
    if (tables.timing) {
      produce_on_timers(tables, lanes, batch, tally);
      for (std::size_t lane = 0; lane < block_lanes; lane += width)
        add_to(&tally.queries[lane], hn::ConvertTo(reals, load(&lanes.timers->sent[lane])));
    } else {
      race(tables, lanes, !sums_serve || batch.has_ages || !tally.occupancy.empty(), batch, tally, held);
      if (tables.marks_samples || trail != nullptr) mark_samples(batch);
    }
    if (trail != nullptr) mark_trail(tables.system.chain, batch, *trail);
    if (!tally.occupancy.empty()) add_occupancy(tables, batch, tally);
    score_sojourns(tables, batch, lanes, sums_serve ? &held : nullptr, tally);
    if (trail != nullptr) mark_right(batch, lanes, *trail);
    return true;
  });
}

/// A step at a time, with the orders of `rules` in between.
void replicate(const Tables& tables, Lanes& lanes, Restarts& restarts, Replications& rules,
               std::uint64_t steps, Tally& tally) {
  if (rules.has_finished()) return;
  Batch batch{};
  batch.has_ages = !tables.only_holds;
  batch.is_weighted = true;
  const LaneArrays at{tables, *tables.timing, *lanes.timers, batch};
  for_each_batch(tables, lanes, batch, steps, tally, [&]() HWY_ATTR {
    fill_starts(at.timing, restarts);
    for (batch.first = 0; batch.first < batch_size; batch.first = batch.last) {
      batch.last = batch.first + block_lanes;
      obey(rules.orders(), at, restarts);
      StepReport report =
          report_on(produce_on_timers(tables, lanes, batch, tally), rules.orders(), at, restarts);
      if (rules.follows_spells()) {
        score_sojourns(tables, batch, lanes, nullptr, tally);
        report.in_spell = lanes_in_spell(lanes);
      }
      rules.after(report);
    }
    batch.first = 0;
    if (!rules.follows_spells()) score_sojourns(tables, batch, lanes, nullptr, tally);
    for (std::size_t lane = 0; lane < block_lanes; lane += width) {
      add_to(&tally.queries[lane], load(&restarts.queries[lane]));
      add_to(&tally.cycles[lane], load(&restarts.begun[lane]));
    }
    restarts.queries = restarts.begun = {};
    return !rules.has_finished();
  });
}

void logs_alone(std::span<Real> values) { minus_logs(values.data(), values.size()); }

void draws_alone(LaneStreams& streams, std::uint64_t steps, Batch& batch) {
  for (std::uint64_t done = 0; done < steps; done += batch_steps) draw_events(streams, batch);
}

void words_alone(LaneStreams& streams, Word* bits) { draw_bits(streams, bits); }

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace freshsim::sim::FRESHSIM_LANES {

HWY_EXPORT(run);
HWY_EXPORT(replicate);
HWY_EXPORT(logs_alone);
HWY_EXPORT(draws_alone);
HWY_EXPORT(words_alone);
HWY_EXPORT(fill_pool);

void run_lanes(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail) {
  HWY_DYNAMIC_DISPATCH(run)(tables, lanes, steps, tally, trail);
}

void run_cycles(const Tables& tables, Lanes& lanes, Restarts& restarts, Replications& rules,
                std::uint64_t steps, Tally& tally) {
  HWY_DYNAMIC_DISPATCH(replicate)(tables, lanes, restarts, rules, steps, tally);
}

void negate_logarithms(std::span<Real> values) { HWY_DYNAMIC_DISPATCH(logs_alone)(values); }

void draw_words(LaneStreams& streams, Word* bits) { HWY_DYNAMIC_DISPATCH(words_alone)(streams, bits); }

void draw_only(LaneStreams& streams, std::uint64_t steps, Batch& batch) {
  HWY_DYNAMIC_DISPATCH(draws_alone)(streams, steps, batch);
}

std::vector<Real> pooled_times(Pool& pool, double shape) {
  pool.used = pool.drawn;
  HWY_DYNAMIC_DISPATCH(fill_pool)(pool, shape);
  return {pool.times.data(), pool.times.data() + pool.drawn};
}

#ifndef FRESHSIM_FLOATS
HWY_EXPORT(gamma_by_rejection);
HWY_EXPORT(target_name);

std::vector<double> draw_gamma(LaneStreams& streams, double shape, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(gamma_by_rejection)(streams, shape, count);
}

const char* instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }
#endif

}  // namespace freshsim::sim::FRESHSIM_LANES
#endif
