// The vector engine's loop. Highway compiles it for each instruction set, and picks one at run time.
#include <algorithm>

#include "sim/vector/walk.hpp"

// These add compile time and no speed, or have vectors that cannot be members of a class.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/vector/kernel.cpp"
#include <hwy/foreach_target.h>

#include "sim/vector/scorers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

HWY_INLINE void move_source(const Tables& tables, Lanes& lanes, Batch& batch) {
  const QueryPolicy& policy = tables.system.scenario.policy;
  if (tables.packed) return walk_packed(*tables.packed, tables.system.chain.size(), batch);
  if (policy.is_uniform()) return walk_listed(tables.listed, batch);
  draw_spare_bits(lanes.streams, batch);
  walk_under_policy(tables.listed, policy, tables.system.chain, batch);
}

HWY_INLINE const std::int64_t* kinds_in(const Tables& tables, const Batch& batch) {
  return tables.system.scenario.policy.is_randomised() ? batch.kind.data() : batch.observed.data();
}

HWY_INLINE void score_plan(const Tables& tables, std::size_t index, Batch& batch, const LaneTotals& held,
                           PlanMemory& memory, PerLane<double>& fresh) {
  const Plan& plan = tables.system.plans[index];
  if (std::holds_alternative<Hold>(plan)) {
    const bool is_plain = tables.costs.costs == nullptr && !tables.system.chain.has_labels();
    return is_plain ? held.add_to(fresh) : score(batch, tables.costs, HoldScorer(), fresh);
  }
  if (const auto* threshold = std::get_if<Threshold>(&plan))
    return score(batch, tables.costs, ThresholdScorer{*threshold}, fresh);
  if (const auto* clock = std::get_if<ErlangClock>(&plan))
    return score(batch, tables.costs, ClockScorer(*clock, batch, memory), fresh);

  const std::int64_t* kinds = kinds_in(tables, batch);
  const std::vector<PackedStage>& stages = tables.stages[index];
  if (stages.empty())
    return score_long_schedules(std::get<Staged>(plan), tables.costs, batch, kinds, memory, fresh);
  if (tables.kinds <= width) return score(batch, tables.costs, StageScorer<width>{stages, kinds}, fresh);
  score(batch, tables.costs, StageScorer<PackedStage::most_kinds>{stages, kinds}, fresh);
}

/// Copies what outlives a batch into its first step, or out of the step after its last.
template <class T>
HWY_INLINE void carry(PerLane<T>& kept, Batch::Column<T>& column, bool into_batch) {
  if (into_batch) std::copy_n(kept.begin(), block_lanes, column.begin());
  if (!into_batch) std::copy_n(column.begin() + batch_size, block_lanes, kept.begin());
}

HWY_INLINE void carry(Lanes& lanes, Batch& batch, bool into_batch) {
  carry(lanes.state, batch.state, into_batch);
  carry(lanes.observed, batch.observed, into_batch);
  carry(lanes.kind, batch.kind, into_batch);
  carry(lanes.age, batch.age, into_batch);
}

void run(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail) {
  Batch batch{};
  for (std::uint64_t done = 0; done < steps; done += batch_steps) {
    carry(lanes, batch, true);
    draw_events(lanes.streams, batch);
    move_source(tables, lanes, batch);
    const LaneTotals held = keep_time(batch, tally);
    if (tables.marks_samples || trail != nullptr) {
      carry(lanes.sampled, batch.sampled, true);
      mark_samples(batch);
      carry(lanes.sampled, batch.sampled, false);
    }
    if (trail != nullptr) mark_trail(batch, *trail);
    if (tables.system.chain.has_labels()) relabel(tables.system.chain, batch);
    if (tables.has_clock) find_cycle_starts(batch);
    for (std::size_t plan = 0; plan < lanes.plans.size(); ++plan)
      score_plan(tables, plan, batch, held, lanes.plans[plan], tally.scores[plan]);
    if (!tally.occupancy.empty())
      add_occupancy(batch, kinds_in(tables, batch), tables.system.chain.size(), tally);
    carry(lanes, batch, false);
  }
}

void logs_alone(std::span<double> values) { minus_logs(values.data(), values.size()); }

void erlang_alone(LaneStreams& streams, std::uint32_t phases, std::size_t count, std::vector<double>& pool) {
  fill_erlang(streams, phases, count, pool);
}

void draws_alone(LaneStreams& streams, std::uint64_t steps, Batch& batch) {
  for (std::uint64_t done = 0; done < steps; done += batch_steps) draw_events(streams, batch);
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace freshsim::sim {

HWY_EXPORT(run);
HWY_EXPORT(logs_alone);
HWY_EXPORT(erlang_alone);
HWY_EXPORT(draws_alone);
HWY_EXPORT(target_name);

void run_lanes(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail) {
  HWY_DYNAMIC_DISPATCH(run)(tables, lanes, steps, tally, trail);
}

void negate_logarithms(std::span<double> values) { HWY_DYNAMIC_DISPATCH(logs_alone)(values); }

std::vector<double> draw_erlang(LaneStreams& streams, std::uint32_t phases, std::size_t count) {
  std::vector<double> pool;
  HWY_DYNAMIC_DISPATCH(erlang_alone)(streams, phases, count, pool);
  return pool;
}

void draw_only(LaneStreams& streams, std::uint64_t steps, Batch& batch) {
  HWY_DYNAMIC_DISPATCH(draws_alone)(streams, steps, batch);
}

const char* instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace freshsim::sim
#endif
