#include "sim/vector/walk.hpp"

#include <algorithm>

namespace freshsim::sim {
namespace {

/// The high word of bits * count picks a slot. The low word is again uniform.
const AliasSlot* pick_slot(const AliasSlot* slots, const ListedMoves::Row& row, std::uint64_t& bits) {
  const auto product = static_cast<__uint128_t>(bits) * row.count;
  bits = static_cast<std::uint64_t>(product);
  return slots + row.first + static_cast<std::size_t>(product >> 64U);
}

/// Without a branch, which could not be predicted.
std::int64_t choose(bool first, std::int64_t a, std::int64_t b) {
  return b ^ ((a ^ b) & -static_cast<std::int64_t>(first));
}

std::int64_t outcome(const AliasSlot& slot, std::uint64_t bits) {
  return choose(bits < slot.threshold, slot.own, slot.alias);
}

double unit(std::uint64_t bits) {
  return static_cast<double>(static_cast<std::int64_t>(bits >> 11U)) * 0x1p-53;
}

}  // namespace

void walk_listed(const ListedMoves& moves, Batch& batch) {
  const ListedMoves::Row* rows = moves.rows.data();
  const AliasSlot* slots = moves.slots.data();
  // Two passes over the lanes, so that 32 cache misses are under way at once.
  for (std::size_t step = 0; step < batch_size; step += block_lanes) {
    PerLane<const AliasSlot*> picked;
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      const ListedMoves::Row& row = rows[batch.state[step + lane]];
      picked[lane] = pick_slot(slots, row, batch.bits[step + lane]);
      __builtin_prefetch(picked[lane]);
      batch.hold[step + lane] /= row.rate;
    }
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      const std::int64_t next = outcome(*picked[lane], batch.bits[step + lane]);
      __builtin_prefetch(rows + next);
      batch.state[step + lane + block_lanes] = next;
    }
  }
}

void walk_under_policy(const ListedMoves& moves, const QueryPolicy& policy, const Chain& chain,
                       Batch& batch) {
  const bool randomised = policy.is_randomised();
  for (std::size_t k = 0; k < batch_size; ++k) {
    const std::int64_t state = batch.state[k];
    const ListedMoves::Row& row = moves.rows[state];
    const double query_rate = policy.rate(batch.kind[k]);
    const double total = row.rate + query_rate;
    const bool query = unit(batch.spare[k]) * total < query_rate;
    std::uint64_t bits = batch.bits[k];
    const AliasSlot& slot = *pick_slot(moves.slots.data(), row, bits);
    batch.hold[k] /= total;
    batch.state[k + block_lanes] = choose(query, state, outcome(slot, bits));
    const State label = chain.label(static_cast<State>(state));
    batch.kind[k + block_lanes] = choose(query, label, batch.kind[k]);
    if (randomised && query) {
      batch.kind[k + block_lanes] = static_cast<std::int64_t>(drawn_kind(policy, label, unit(batch.bits[k])));
    }
  }
}

void relabel(const Chain& chain, Batch& batch) {
  for (std::size_t k = 0; k < batch_size; ++k) {
    batch.state[k] = chain.label(static_cast<State>(batch.state[k]));
    batch.observed[k] = chain.label(static_cast<State>(batch.observed[k]));
  }
}

void score_long_schedules(const Staged& plan, const CostTable& table, const Batch& batch,
                          const std::int64_t* kind, PlanMemory& memory, PerLane<double>& fresh) {
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    std::size_t stage = memory.stage[lane];
    double sum = 0;
    for (std::size_t k = lane; k < batch_size; k += block_lanes) {
      const Schedule& schedule = plan.schedules[kind[k]];
      if (batch.sampled[k] != 0) stage = 0;
      for (double done = 0;; ++stage) {
        const double until = std::clamp(schedule.end_of(stage) - batch.age[k], 0.0, batch.hold[k]);
        const State estimate = schedule.values[stage];
        sum +=
            (until - done) * (table.costs != nullptr ? table.costs[batch.state[k] * table.labels + estimate]
                                                     : static_cast<double>(estimate == batch.state[k]));
        done = until;
        if (done == batch.hold[k]) break;
      }
    }
    memory.stage[lane] = static_cast<std::uint32_t>(stage);
    fresh[lane] += sum;
  }
}

void add_occupancy(const Batch& batch, const std::int64_t* kind, std::size_t states, Tally& tally) {
  PerLane<double>* cells = tally.occupancy.data();
  for (std::size_t step = 0; step < batch_size; step += block_lanes) {
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < block_lanes; ++lane)
      cells[kind[step + lane] * states + batch.state[step + lane]][lane] += batch.hold[step + lane];
  }
}

void mark_trail(const Batch& batch, Trail& trail) {
  std::uint32_t answered = 0;
  for (std::size_t k = 0; k < batch_size; ++k) {
    const std::uint32_t lane = 1U << (k % block_lanes);
    trail.visited[batch.state[k]] |= lane;
    answered |= batch.sampled[k + block_lanes] != 0 ? lane : 0;
  }
  trail.answered |= answered;
}

}  // namespace freshsim::sim
