// The producers whose queries and messages run on timers. Compiled once for each instruction set.
#if defined(FRESHSIM_TIMERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_TIMERS_INL
#undef FRESHSIM_TIMERS_INL
#else
#define FRESHSIM_TIMERS_INL
#endif

#include "sim/vector/moves-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::HWY_NAMESPACE {

// In each step the source proposes a jump, and whichever timer ends first cuts the sojourn short. A jump that
// is not made is drawn afresh, since a holding time has no memory. In slots several events can fall in one
// step.

/// What the source proposes.
struct Move {
  Integers from;
  Reals hold;
  Integers to;
};

/// Ends sojourn k, and begins the next: with a new sample where one has `arrived`.
HWY_INLINE void end_sojourn(Batch& batch, std::size_t k, Reals time, Integers state, RealMask arrived,
                            Integers sample, Reals sample_age) {
  store(&batch.hold[k], time);
  store(&batch.state[k + block_lanes], state);
  store(&batch.observed[k + block_lanes], pick(arrived, sample, load(&batch.observed[k])));
  if (!batch.has_ages) return;
  store(&batch.age[k + block_lanes], pick(arrived, sample_age, hn::Add(load(&batch.age[k]), time)));
  store(&batch.sampled[k + block_lanes], hn::BitCast(integers, hn::VecFromMask(reals, arrived)));
}

/// Queries of any law, with loss, delays and waiting. `Rare` has the options that few runs use: without them
/// the loop has far fewer branches.
template <bool Delayed, bool Rare>
class Puller {
 public:
  Puller(const Tables& tables, Lanes& lanes, Batch& batch, PerLane<double>& queries)
      : timing_(*tables.timing),
        labels_(tables.labels),
        timers_(*lanes.timers),
        restarts_(Rare ? lanes.restarts : nullptr),
        batch_(batch),
        queries_(queries),
        slotted_(Rare && tables.system.scenario.in_slots()),
        waits_(tables.system.scenario.waits() && !timing_.is_aged),
        lossy_(tables.system.scenario.channel.loss > 0),
        by_kind_(Rare && timing_.follows_kinds),
        by_state_(timing_.mean_gaps.size > 1),
        gaps_(timing_.gaps),
        reports_(Delayed || Rare || gaps_ == Timing::Gaps::drawn) {}

  HWY_INLINE void advance(std::size_t lane, std::size_t k, const Move& move, StepEvents& events) const {
    const Integers state = move.from;
    const Reals to_jump = slotted_ ? hn::Add(hn::Floor(move.hold), all(1)) : move.hold;
    const Reals to_query = load(&timers_.to_query[lane]);
    Reals time = hn::Min(to_jump, to_query);
    if constexpr (Delayed) time = hn::Min(time, load(&timers_.replies.to_first[lane]));
    const RealMask jumps = hn::Eq(to_jump, time);
    const RealMask sends = hn::Eq(to_query, time);
    Integers next = pick(jumps, move.to, state);

    const Integers bits = hn::BitCast(integers, hn::Load(words, &batch_.spare[k]));
    const RealMask through =
        lossy_ ? hn::AndNot(hn::RebindMask(reals, hn::Lt(bits, hn::Set(integers, timing_.lost_below))), sends)
               : sends;
    if (restarts_ != nullptr)
      next = pick(hn::And(through, is_due(lane)), load(&restarts_->state[lane]), next);
    store(&queries_[lane], hn::Add(load(&queries_[lane]), hn::IfThenElseZero(sends, all(1))));

    Reals gap =
        hn::Mul(unit_gap(lane, state, hn::Sub(to_jump, time)), next_mean_gap(lane, k, next, through, bits));
    if (Rare && timing_.counts_slots) gap = hn::Add(hn::Floor(gap), all(1));
    const Reals delay =
        Delayed ? hn::Mul(load(&timers_.delays.next[lane]), all(timing_.reply.scale)) : hn::Zero(reals);
    if (Rare && timing_.is_aged) gap = hn::Max(delay, pick(through, gap, all(timing_.idle_after_loss)));
    if (Rare && timing_.query.scale > 0)
      gap = hn::Add(gap, hn::Mul(load(&timers_.query_delays.next[lane]), all(timing_.query.scale)));
    if constexpr (Delayed) {
      if (waits_) gap = hn::Add(gap, delay);
      carry_replies(lane, k, time, next, through, delay, events);
    } else {
      end_sojourn(batch_, k, time, next, through, next, hn::Zero(reals));
      if (by_kind_) store(&batch_.kind[k + block_lanes], load(&timers_.next_kind[lane]));
    }
    store(&timers_.to_query[lane], pick(sends, gap, hn::Sub(to_query, time)));
    if (!reports_) return;
    events.sent |= lane_bits(sends, lane);
    if (Delayed || Rare) events.jumped |= lane_bits(jumps, lane);
    if (Rare) events.through |= lane_bits(through, lane);
  }

 private:
  [[nodiscard]] HWY_INLINE RealMask is_due(std::size_t lane) const {
    return same(load(&restarts_->due[lane]), hn::Set(integers, 1));
  }

  [[nodiscard]] HWY_INLINE Reals unit_gap(std::size_t lane, Integers state, Reals unspent) const {
    if (gaps_ == Timing::Gaps::left_over) return hn::Mul(unspent, look_up(timing_.exit_rates, state));
    return load(&timers_.gaps.next[lane]);
  }

  /// Under noise, by bisection in the row of the true label.
  [[nodiscard]] HWY_INLINE Integers read(std::size_t k, Integers state) const {
    const Integers truth = labels_.size > 0 ? look_up(labels_, state) : state;
    if (timing_.noise.size == 0) return truth;
    const Integers bits = hn::BitCast(integers, hn::Load(words, &batch_.extra[k]));
    const Integers row = hn::ShiftLeftSame(truth, timing_.noise_bits);
    Integers cell = row;
    for (std::int64_t step = std::int64_t{1} << (timing_.noise_bits - 1); step > 0; step /= 2) {
      const auto is_later = hn::Gt(bits, look_up(timing_.noise, hn::Add(cell, hn::Set(integers, step - 1))));
      cell = hn::Add(cell, hn::IfThenElseZero(is_later, hn::Set(integers, step)));
    }
    return hn::Sub(cell, row);
  }

  /// A sample that gets through sets the rate from here on.
  [[nodiscard]] HWY_INLINE Reals next_mean_gap(std::size_t lane, std::size_t k, Integers state,
                                               RealMask through, Integers bits) const {
    if (by_kind_) {
      const Integers reading = read(k, state);
      Integers first = look_up(timing_.first_kinds, reading);
      if (timing_.after_repeat.size > 0) {
        const Integers last = load(&timers_.next_kind[lane]);
        first =
            pick(same(reading, look_up(timing_.readings, last)), look_up(timing_.after_repeat, last), first);
      }
      Integers kind = first;
      for (const LookupTable<std::int64_t>& limits : timing_.next_choices)
        kind = hn::Sub(kind, hn::VecFromMask(integers, hn::Gt(bits, look_up(limits, first))));
      if (restarts_ != nullptr) kind = pick(is_due(lane), load(&restarts_->kind[lane]), kind);
      store(&timers_.next_kind[lane], kind = pick(through, kind, load(&timers_.next_kind[lane])));
      return look_up(timing_.mean_gaps, kind);
    }
    if (!by_state_) return load(&timers_.mean_gap[lane]);
    if (!lossy_) return look_up(timing_.mean_gaps, state);
    const Reals mean = pick(through, look_up(timing_.mean_gaps, state), load(&timers_.mean_gap[lane]));
    store(&timers_.mean_gap[lane], mean);
    return mean;
  }

  HWY_INLINE void carry_replies(std::size_t lane, std::size_t k, Reals time, Integers next, RealMask through,
                                Reals delay, StepEvents& events) const {
    Replies& replies = timers_.replies;
    const Reals to_reply = load(&replies.to_first[lane]);
    const RealMask arrives = hn::Eq(to_reply, time);
    const RealMask leads = hn::And(through, hn::Eq(to_reply, all(INFINITY)));
    const Integers first_state = load(&replies.first_state[lane]);
    const Reals first_delay = load(&replies.first_delay[lane]);
    end_sojourn(batch_, k, time, next, arrives, first_state, first_delay);
    store(&replies.to_first[lane], pick(leads, delay, pick(arrives, all(INFINITY), hn::Sub(to_reply, time))));
    store(&replies.first_delay[lane], pick(leads, delay, first_delay));
    store(&replies.first_state[lane], pick(leads, next, first_state));
    if (by_kind_) {
      const Integers first_kind = load(&replies.first_kind[lane]);
      store(&batch_.kind[k + block_lanes], pick(arrives, first_kind, load(&batch_.kind[k])));
      store(&replies.first_kind[lane], pick(leads, load(&timers_.next_kind[lane]), first_kind));
    }
    events.behind |= lane_bits(hn::AndNot(leads, through), lane);
    events.arrived |= lane_bits(arrives, lane);
  }

  const Timing& timing_;
  const LookupTable<std::int64_t>& labels_;
  Timers& timers_;
  Restarts* restarts_;
  Batch& batch_;
  PerLane<double>& queries_;
  bool slotted_, waits_, lossy_, by_kind_, by_state_;
  Timing::Gaps gaps_;
  bool reports_;  ///< Something must be done for single lanes after a step.
};

/// The source sends whenever the channel is free and its threshold is reached, or at each change.
class Pusher {
 public:
  Pusher(const Tables& tables, Lanes& lanes, Batch& batch, PerLane<double>& messages)
      : labels_(tables.labels),
        sender_(tables.sender),
        timers_(*lanes.timers),
        batch_(batch),
        messages_(messages),
        slot_(tables.system.scenario.in_slots() ? 1 : 0),
        cancels_(tables.system.scenario.channel.cancels),
        at_changes_(tables.system.scenario.sender().sends_changes()),
        lost_below_(tables.timing->lost_below),
        mean_delay_(tables.timing->reply.scale) {}

  HWY_INLINE void advance(std::size_t lane, std::size_t k, const Move& move, StepEvents& events) const {
    Replies& replies = timers_.replies;
    const Reals never = all(INFINITY);
    const Reals zero = hn::Zero(reals);
    const Reals to_jump = slot_ > 0 ? hn::Add(hn::Floor(move.hold), all(1)) : move.hold;
    const Reals to_send = load(&timers_.to_query[lane]);
    Reals to_end = load(&replies.to_first[lane]);
    const Reals time = hn::Min(to_jump, hn::Min(to_send, to_end));
    const RealMask jumps = hn::Eq(to_jump, time);
    const Integers next = pick(jumps, move.to, move.from);
    const Integers before = label(move.from);
    const Integers truth = label(next);
    const RealMask keeps = same(truth, before);
    Integers held = load(&batch_.observed[k]);
    const RealMask was_in_step = same(before, label(held));
    const Reals out_of_step =
        hn::IfThenZeroElse(was_in_step, hn::Add(load(&timers_.out_of_step[lane]), time));
    store(&timers_.out_of_step[lane], out_of_step);

    RealMask arrives = hn::FirstN(reals, 0);
    if (mean_delay_ > 0) {
      to_end = cancels_ ? pick(keeps, hn::Sub(to_end, time), never) : hn::Sub(to_end, time);
      const RealMask ends = hn::Eq(to_end, zero);
      arrives = hn::And(ends, hn::Eq(load(&timers_.lost[lane]), zero));
      held = pick(arrives, load(&replies.first_state[lane]), held);
      to_end = pick(ends, never, to_end);
    }
    Reals wait = pick(keeps, never, zero);
    if (!at_changes_) {
      const Reals left =
          hn::Max(hn::Sub(threshold(lane, k, was_in_step, truth, label(held)), out_of_step), zero);
      wait =
          pick(hn::Eq(to_end, never), hn::IfThenZeroElse(hn::And(keeps, hn::Eq(to_send, time)), left), never);
    }
    const RealMask sends = hn::Eq(wait, zero);
    const RealMask lost = hn::And(sends, is_below(&batch_.spare[k], lost_below_));
    wait = pick(sends, never, wait);

    if (mean_delay_ > 0) {
      const Reals last_delay = load(&replies.first_delay[lane]);
      const Reals delay = hn::Mul(load(&timers_.delays.next[lane]), all(mean_delay_));
      end_sojourn(batch_, k, time, next, arrives, held, last_delay);
      store(&replies.to_first[lane], pick(sends, delay, to_end));
      store(&replies.first_delay[lane], pick(sends, delay, last_delay));
      store(&replies.first_state[lane], pick(sends, next, load(&replies.first_state[lane])));
      store(&timers_.lost[lane], pick(sends, hn::IfThenElseZero(lost, all(1)), load(&timers_.lost[lane])));
    } else {
      end_sojourn(batch_, k, time, next, hn::AndNot(lost, sends), next, zero);
      if (!at_changes_) wait = pick(lost, all(slot_), wait);
    }
    store(&timers_.to_query[lane], wait);
    store(&messages_[lane], hn::Add(load(&messages_[lane]), hn::IfThenElseZero(sends, all(1))));
    events.jumped |= lane_bits(jumps, lane);
    events.sent |= lane_bits(sends, lane);
  }

 private:
  [[nodiscard]] HWY_INLINE Integers label(Integers state) const {
    return labels_.size > 0 ? look_up(labels_, state) : state;
  }

  HWY_INLINE static RealMask is_below(const std::uint64_t* bits, std::int64_t limit) {
    return hn::RebindMask(reals,
                          hn::Lt(hn::BitCast(integers, hn::Load(words, bits)), hn::Set(integers, limit)));
  }

  /// A lane that `draws` takes a table anew.
  [[nodiscard]] HWY_INLINE Reals threshold(std::size_t lane, std::size_t k, RealMask draws, Integers truth,
                                           Integers sample) const {
    if (sender_.thresholds.size == 0) return pick(same(truth, sample), all(INFINITY), all(sender_.common));
    Integers cell = hn::Or(hn::ShiftLeftSame(truth, sender_.label_bits), sample);
    if (sender_.first_below < INT64_MAX) {
      const Integers drawn = pick(is_below(&batch_.extra[k], sender_.first_below), hn::Zero(integers),
                                  hn::Set(integers, std::int64_t{1} << (2 * sender_.label_bits)));
      const Integers table = pick(draws, drawn, load(&timers_.table[lane]));
      store(&timers_.table[lane], table);
      cell = hn::Or(cell, table);
    }
    return look_up(sender_.thresholds, cell);
  }

  const LookupTable<std::int64_t>& labels_;
  const SenderTables& sender_;
  Timers& timers_;
  Batch& batch_;
  PerLane<double>& messages_;
  double slot_;
  bool cancels_, at_changes_;
  std::int64_t lost_below_;
  double mean_delay_;
};

HWY_INLINE void deal_delays(Pool& pool, const Timing::Delay& delay, std::uint32_t lanes) {
  if (std::isinf(delay.shape)) return;
  deal(pool, delay.shape, lanes);
  for (; delay.slots && lanes != 0; lanes &= lanes - 1) {
    double& next = pool.next[std::countr_zero(lanes)];
    next = std::floor(next * *delay.slots) + 1;
  }
}

/// What a step leaves to be done lane by lane. `next` is the first sojourn after it.
HWY_INLINE void after_step(const Timing& timing, const StepEvents& events, const Batch& batch,
                           std::size_t next, Timers& timers) {
  if (events.arrived != 0) timers.replies.move_up(events.arrived);
  for (std::uint32_t left = events.behind; left != 0; left &= left - 1) {
    const auto lane = static_cast<std::size_t>(std::countr_zero(left));
    timers.replies.add(lane, timers.delays.next[lane] * timing.reply.scale, batch.state[next + lane],
                       timers.next_kind[lane]);
  }
  if (timing.gaps == Timing::Gaps::drawn) deal(timers.gaps, timing.shape, events.sent);
  deal_delays(timers.delays, timing.reply, events.sent);
  deal_delays(timers.query_delays, timing.query, events.sent);
}

template <class Producer, class Mover>
HWY_NOINLINE void produce_with(const Mover mover, const Tables& tables, Lanes& lanes, Batch& batch,
                               Tally& tally) {
  const Scenario& scenario = tables.system.scenario;
  const bool one_event_a_step = !scenario.is_delayed() && !scenario.in_slots() && !scenario.is_pushed();
  alignas(64) PerLane<double> sent{};
  const Producer producer(tables, lanes, batch, sent);
  for (std::size_t first = batch.first; first < batch.last; first += block_lanes) {
    if constexpr (std::is_same_v<Mover, ReadyMover>) propose_moves(tables, lanes, batch, first);
    StepEvents events;
#pragma GCC unroll 1
    for (std::size_t lane = 0, k = first; lane < block_lanes; lane += width, k += width) {
      const Integers state = load(&batch.state[k]);
      const Integers next = mover.next(k, state);
      producer.advance(lane, k, {state, mover.hold(k, state), next}, events);
    }
    batch.sent[first / block_lanes] = events.sent;
    after_step(*tables.timing, events, batch, first + block_lanes, *lanes.timers);
    if (!one_event_a_step)
      tally.extra_events += std::popcount(events.jumped) + std::popcount(events.sent) - int{block_lanes};
    if (Restarts* restarts = lanes.restarts) {
      std::copy_n(restarts->weight.begin(), block_lanes, &batch.weight[first]);
      restarts->after_step(events, batch, first + block_lanes, tally);
    }
  }
  for (std::size_t lane = 0; lane < block_lanes && lanes.restarts == nullptr; lane += width)
    add_to(&tally.queries[lane], load(&sent[lane]));
}

/// With `Fused`, the smallest chains move within the producer's loop. That saves a tenth where the loop is
/// short.
template <class Producer, bool Fused = false>
HWY_INLINE void produce(const Tables& tables, Lanes& lanes, Batch& batch, Tally& tally) {
  if constexpr (Fused && width >= 4) {
    if (tables.packed && SmallestMover::serves(*tables.packed))
      return produce_with<Producer>(SmallestMover(*tables.packed, lanes.ties, batch), tables, lanes, batch,
                                    tally);
  }
  produce_with<Producer>(ReadyMover{batch}, tables, lanes, batch, tally);
}

/// Fills the batch, and counts the queries.
HWY_INLINE void produce_on_timers(const Tables& tables, Lanes& lanes, Batch& batch, Tally& tally) {
  const Scenario& scenario = tables.system.scenario;
  Timers& timers = *lanes.timers;
  if (!std::exchange(timers.is_primed, true)) {
    timers.gaps.next.fill(1);
    timers.delays.next.fill(1);
    timers.query_delays.next.fill(1);
    after_step(*tables.timing, {0, UINT32_MAX}, batch, 0, timers);
  }
  if (batch.first == 0 && (scenario.channel.loss > 0 || !scenario.kinds_are_labels()))
    draw_bits(lanes.streams, batch.spare);
  if (batch.first == 0 && (tables.sender.first_below < INT64_MAX || tables.timing->noise.size > 0))
    draw_bits(lanes.streams, batch.extra);
  const bool rare = scenario.in_slots() || tables.timing->follows_kinds || tables.timing->query.scale > 0 ||
                    tables.timing->is_aged;
  if (scenario.is_pushed()) return produce<Pusher>(tables, lanes, batch, tally);
  if (scenario.is_delayed() && rare) return produce<Puller<true, true>>(tables, lanes, batch, tally);
  if (scenario.is_delayed()) return produce<Puller<true, false>, true>(tables, lanes, batch, tally);
  if (rare) return produce<Puller<false, true>>(tables, lanes, batch, tally);
  produce<Puller<false, false>, true>(tables, lanes, batch, tally);
}

}  // namespace freshsim::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
