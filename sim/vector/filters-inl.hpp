// The filter, with a law of the source in each lane. Compiled once for each instruction set.
#if defined(FRESHSIM_FILTERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_FILTERS_INL
#undef FRESHSIM_FILTERS_INL
#else
#define FRESHSIM_FILTERS_INL
#endif

#include "sim/vector/scorers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

/// One vector of lanes. What each gets does not depend on the others, and so not on the length of a vector.
class FilterLanes {
 public:
  using Law = FilterMemory::Law;

  HWY_INLINE FilterLanes(const FilterTables& tables, const Scenario& scenario, FilterMemory& memory,
                         std::size_t lane)
      : tables_(tables),
        memory_(memory),
        lane_(lane),
        in_slots_(scenario.in_slots()),
        is_delayed_(scenario.is_delayed()) {}

  /// The estimate at one uniform moment of a sojourn has the mean score of all of it, so no switch need be
  /// found.
  HWY_INLINE void pass(const Sojourn& now, RealMask has_read, Reals uniform) {
    if (!hn::AllFalse(reals, has_read))
      is_delayed_ ? read_late(now, has_read) : read(memory_.now, now.observed, has_read);
    const Reals moment = in_slots_ ? hn::Min(hn::Floor(hn::Mul(uniform, now.hold)), hn::Sub(now.hold, all(1)))
                                   : hn::Mul(uniform, now.hold);
    advance(memory_.now, moment);
    guess(now.k);
    advance(memory_.now, hn::Sub(now.hold, moment));
    store(&memory_.age[lane_], hn::Add(now.age, now.hold));
  }

 private:
  [[nodiscard]] HWY_INLINE Reals at(const Law& law, std::size_t state) const {
    return load(&law[state][lane_]);
  }
  HWY_INLINE void set(Law& law, std::size_t state, Reals chance) const { store(&law[state][lane_], chance); }
  [[nodiscard]] HWY_INLINE std::size_t states() const { return tables_.ends.size(); }

  /// `into` becomes `kept` times `law`, plus `moved` times `from` after one step.
  HWY_INLINE void step(const Law& law, Reals kept, const Law& from, Reals moved, Law& into) const {
    const FilterTables::Inflow* inflow = tables_.inflows.data();
    const FilterMemory::Chances* sources = from.data();
    for (std::size_t state = 0; state < states(); ++state) {
      Reals sum = hn::Zero(reals);
      for (const auto* end = tables_.inflows.data() + tables_.ends[state]; inflow != end; ++inflow)
        sum = mul_add(load(&sources[inflow->from][lane_]), hn::Set(reals, inflow->chance), sum);
      set(into, state, mul_add(sum, moved, hn::Mul(at(law, state), kept)));
    }
  }

  /// Horner's rule for the exponential series in the steps, or in slots their power. The terms that it leaves
  /// out weigh less than a rounding.
  HWY_NOINLINE void advance(Law& law, Reals time) {
    for (Reals left = hn::Mul(time, hn::Set(reals, tables_.step_rate));
         !hn::AllTrue(reals, hn::Le(left, all(0)));) {
      const RealMask moves = hn::Gt(left, all(0));
      const Reals steps = hn::IfThenElseZero(moves, hn::Min(left, all(32)));
      left = hn::Sub(left, steps);
      const Reals terms =
          in_slots_
              ? steps
              : hn::Add(steps, mul_add(hn::Sqrt(steps), all(is_narrow ? 6 : 9), all(is_narrow ? 3 : 8)));
      const Law* sum = &law;
      for (auto term = static_cast<int>(hn::GetLane(hn::MaxOfLanes(reals, terms))); term > 0; --term) {
        const RealMask counts = hn::Le(all(term), terms);
        Law& next = memory_.spare[term % 2];
        step(law, in_slots_ ? hn::IfThenZeroElse(counts, all(1)) : all(1), *sum,
             hn::IfThenElseZero(counts, in_slots_ ? all(1) : hn::Mul(steps, all(1.0 / term))), next);
        sum = &next;
      }
      normalise(*sum, moves, law);
    }
  }

  /// Less than the least chance would be slow to calculate with. Returns the lanes that had any chance.
  HWY_INLINE RealMask normalise(const Law& weights, RealMask wanted, Law& into) const {
    constexpr double least_chance = is_narrow ? 1e-15 : 1e-150;
    Reals total = hn::Zero(reals);
    for (std::size_t state = 0; state < states(); ++state) total = hn::Add(total, at(weights, state));
    const RealMask taken = hn::And(wanted, hn::Gt(total, all(std::numeric_limits<Real>::min())));
    const Reals factor = hn::Div(all(1), pick(taken, total, all(1)));
    for (std::size_t state = 0; state < states(); ++state) {
      const Reals chance = hn::Mul(at(weights, state), factor);
      set(into, state,
          pick(taken, hn::IfThenElseZero(hn::Ge(chance, all(least_chance)), chance), at(into, state)));
    }
    return taken;
  }

  /// After a reading that the model calls impossible, it starts afresh from that reading.
  HWY_NOINLINE void read(Law& law, Integers reading, RealMask has_read) {
    const monitor::FilterModel& model = tables_.model;
    Law& weights = memory_.spare[0];
    for (const bool is_afresh : {false, true}) {
      for (std::size_t state = 0; state < states(); ++state)
        set(weights, state,
            hn::Mul(is_afresh ? all(model.prior[state]) : at(law, state),
                    look_up(tables_.likelihoods[model.labels[state]], reading)));
      has_read = hn::AndNot(normalise(weights, has_read, law), has_read);
      if (hn::AllFalse(reals, has_read)) return;
    }
  }

  /// The reading tells of the time at which it was taken, and the law moves on from there.
  HWY_INLINE void read_late(const Sojourn& now, RealMask has_read) {
    advance(memory_.at_sample, hn::IfThenElseZero(has_read, hn::Sub(load(&memory_.age[lane_]), now.age)));
    read(memory_.at_sample, now.observed, has_read);
    for (std::size_t state = 0; state < states(); ++state)
      set(memory_.now, state, pick(has_read, at(memory_.at_sample, state), at(memory_.now, state)));
    advance(memory_.now, hn::IfThenElseZero(has_read, now.age));
  }

  HWY_INLINE void guess(std::size_t k) {
    const monitor::FilterModel& model = tables_.model;
    Law& by_label = memory_.spare[0];
    for (State label = 0; label < model.label_count; ++label) set(by_label, label, hn::Zero(reals));
    for (std::size_t state = 0; state < states(); ++state)
      set(by_label, model.labels[state], hn::Add(at(by_label, model.labels[state]), at(memory_.now, state)));
    Reals best = all(model.higher_is_better ? -INFINITY : INFINITY);
    Integers chosen = hn::Zero(integers);
    for (State estimate = 0; estimate < model.label_count; ++estimate) {
      Reals mean = model.costs.empty() ? at(by_label, estimate) : hn::Zero(reals);
      for (State truth = 0; truth < model.label_count && !model.costs.empty(); ++truth)
        mean = mul_add(at(by_label, truth), all(model.costs[truth * model.label_count + estimate]), mean);
      const RealMask is_best = model.higher_is_better ? hn::Ge(mean, best) : hn::Le(mean, best);
      best = pick(is_best, mean, best);
      chosen = pick(is_best, hn::Set(integers, static_cast<Index>(estimate)), chosen);
    }
    store(&memory_.estimates[k], chosen);
    store(&memory_.forecasts[k], best);
  }

  const FilterTables& tables_;
  FilterMemory& memory_;
  std::size_t lane_;
  bool in_slots_;
  bool is_delayed_;
};

/// Gives each filter its guesses for the batch.
HWY_NOINLINE inline void follow_filters(const Tables& tables, const Batch& batch, Lanes& lanes) {
  for (std::size_t plan = 0; plan < tables.filters.size(); ++plan) {
    const std::optional<FilterTables>& filter = tables.filters[plan];
    for (std::size_t lane = 0; filter && lane < block_lanes; lane += width) {
      FilterLanes some(*filter, tables.system.scenario, *lanes.plans[plan].filter, lane);
      Generator probes(lanes.plans[plan].pool.streams, lane);
      for (std::size_t k = lane; k < batch_size; k += block_lanes)
        some.pass(Sojourn(batch, k), begins_cycle(&batch.sampled[k]), probes.uniform());
    }
  }
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
