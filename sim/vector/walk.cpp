#include "sim/vector/walk.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

namespace freshsim::sim::FRESHSIM_LANES {
namespace {

/// `score(k, estimate, time)` is called for each time of sojourn k in which the estimate stays the same.
template <class Scorer>
void play_stages(const Staged& plan, const Batch& batch, const Index* kind, PlanMemory& memory,
                 PerLane<double>& sums, const Scorer& score) {
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    std::size_t stage = memory.stage[lane];
    double sum = 0;
    for (std::size_t k = batch.first + lane; k < batch.last; k += block_lanes) {
      const Schedule& schedule = plan.schedules[kind[k]];
      if (batch.sampled[k] != 0) stage = 0;
      for (double done = 0;; ++stage) {
        const double until = std::clamp<double>(schedule.end_of(stage) - batch.age[k], 0.0, batch.hold[k]);
        sum += score(k, schedule.values[stage], until - done);
        done = until;
        if (done == batch.hold[k]) break;
      }
    }
    memory.stage[lane] = static_cast<std::uint32_t>(stage);
    sums[lane] += sum;
  }
}

}  // namespace

void walk_listed(const ListedMoves& moves, Batch& batch, std::size_t first, std::size_t last) {
  const ListedMoves::Row* rows = moves.rows.data();
  const AliasSlot* slots = moves.slots.data();
  const auto* picks = reinterpret_cast<const char*>(batch.picks.data());
  // The high word of the product picks a slot. The low word is again uniform.
  const auto pick = [&](std::size_t k) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, picks + k * sizeof bits, sizeof bits);
    const ListedMoves::Row& row = rows[batch.state[k]];
    const auto product = static_cast<__uint128_t>(bits) * row.count;
    return std::pair(slots + row.first + static_cast<std::size_t>(product >> 64U),
                     static_cast<std::uint64_t>(product));
  };
  const bool misses_cache = moves.slots.size() * sizeof(AliasSlot) > 1U << 19U;
  for (std::size_t step = first; step < last; step += block_lanes) {
    for (std::size_t k = step; misses_cache && k < step + block_lanes; ++k) __builtin_prefetch(pick(k).first);
#pragma GCC unroll 4
    for (std::size_t k = step; k < step + block_lanes; ++k) {
      const auto [slot, bits] = pick(k);
      // Without a branch, which could not be predicted.
      const State next = slot->alias ^ ((slot->own ^ slot->alias) & -State{bits < slot->threshold});
      batch.hold[k] *= rows[batch.state[k]].mean_hold;
      batch.state[k + block_lanes] = static_cast<Index>(next);
      __builtin_prefetch(rows + next);
    }
  }
}

void calculate_costs(const Tables& tables, std::span<const Index> truths, const Index* estimates,
                     Real* costs) {
  const Cost& cost = *cost_in(tables.system.scenario.score);
  for (std::size_t k = 0; k < truths.size(); ++k)
    costs[k] = cost(static_cast<State>(truths[k]), static_cast<State>(estimates[k]));
}

void play_long_schedules(const Tables& tables, const Staged& plan, const Batch& batch, const Index* kind,
                         PlanMemory& memory, PerLane<double>& sums) {
  const Scenario& scenario = tables.system.scenario;
  const auto play = [&](const auto& score) { play_stages(plan, batch, kind, memory, sums, score); };
  const auto weight = [&](std::size_t k) { return batch.is_weighted ? batch.weight[k] : 1; };
  if (const auto* cost = std::get_if<Cost>(&scenario.score))
    return play([&](std::size_t k, State estimate, double time) {
      return weight(k) * time * (*cost)(static_cast<State>(batch.state[k]), estimate);
    });
  if (!std::holds_alternative<Aoii>(scenario.score))
    return play([&](std::size_t k, State estimate, double time) {
      return weight(k) * time * static_cast<double>(estimate == static_cast<State>(batch.state[k]));
    });
  play([&, &aoii = std::get<Aoii>(scenario.score)](std::size_t k, State estimate, double time) -> double {
    const std::size_t lane = k % block_lanes;
    Real& wrong_for = memory.wrong_for[lane];
    Real& counted = memory.counted[lane];
    if (estimate == static_cast<State>(batch.state[k]) && time > least_right * (batch.age[k] + batch.hold[k]))
      return wrong_for = counted = 0;
    double area = tables.penalty.over(wrong_for, time);
    if (weight(k) > 0) {
      memory.weight[lane] = weight(k);
      counted = wrong_for + time;
    } else {
      area -= tables.penalty.over(wrong_for - counted, time);
    }
    wrong_for += counted > 0 ? time : 0;
    memory.longest_spell[lane] = std::max(memory.longest_spell[lane], wrong_for);
    return memory.weight[lane] * aoii.weight(static_cast<State>(batch.state[k]), estimate) * area;
  });
}

void score_synchronisation(const Batch& batch, double slot, Lanes& lanes, PerLane<double>& sums) {
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    auto& [times, now, has_sent] = lanes.changes[lane];
    for (std::size_t k = batch.first + lane; k < batch.last; k += block_lanes) {
      if (std::exchange(lanes.label[lane], batch.state[k]) != batch.state[k] &&
          (std::exchange(has_sent, false) || times.empty()))
        times.push_back(now);
      has_sent = has_sent || (batch.sent[k / block_lanes] >> lane & 1U) != 0;
      if (batch.sampled[k] != 0) {
        // A change that set off a message is as old as its sample, but for rounding.
        const double taken = now - batch.age[k];
        while (!times.empty() && times.front() <= taken + 1e-13 * now) times.pop_front();
        for (double& time : times) time -= taken;
        now = batch.age[k];
        if (batch.sampled[k] == first_sample && now > 0) times.assign(1, 0);
      }
      const double hold = batch.hold[k];
      if (!times.empty())
        sums[lane] +=
            (batch.is_weighted ? batch.weight[k] : 1) * hold * (now - times.front() + (hold + slot) / 2);
      now += hold;
    }
  }
}

void mark_right(const Batch& batch, const Lanes& lanes, Trail& trail) {
  PerLane<double> times{};
  for (std::size_t k = 0; k < batch_size && !trail.right.empty(); ++k)
    times[k % block_lanes] += batch.hold[k];
  for (std::size_t plan = 0; plan < trail.right.size(); ++plan) {
    for (std::size_t lane = 0; lane < block_lanes; ++lane)
      trail.right[plan] |=
          lanes.plans[plan].wrong_for[lane] < times[lane] * (1 - 45 * std::numeric_limits<Real>::epsilon())
              ? 1U << lane
              : 0;
  }
}

void mark_trail(const Chain& chain, const Batch& batch, Trail& trail) {
  std::uint32_t answered = 0;
  for (std::size_t k = 0; k < batch_size; ++k) {
    const std::uint32_t lane = 1U << (k % block_lanes);
    trail.visited[batch.state[k]] |= lane;
    if (!trail.held.empty()) trail.held[chain.label(static_cast<State>(batch.observed[k]))] |= lane;
    answered |= batch.sampled[k + block_lanes] != 0 ? lane : 0;
  }
  trail.answered |= answered;
}

}  // namespace freshsim::sim::FRESHSIM_LANES
