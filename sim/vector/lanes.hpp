#pragma once

#include "sim/random.hpp"
#include "sim/vector/tables.hpp"

// The changing data of the vector engine.
namespace freshsim::sim {

constexpr std::size_t batch_size = batch_steps * block_lanes;

/// One generator for each lane, word by word.
struct LaneStreams {
  explicit LaneStreams(Key key) {
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      const Xoshiro stream(key.with(lane));
      for (std::size_t word = 0; word < words.size(); ++word) words[word][lane] = stream.words()[word];
    }
  }
  alignas(64) std::array<PerLane<std::uint64_t>, 4> words{};
};

/// What one plan remembers from batch to batch.
struct PlanMemory {
  explicit PlanMemory(Key key) : streams(key) {}
  LaneStreams streams;
  alignas(64) PerLane<double> threshold{};  ///< Of the cycle under way, for a random estimator.
  std::vector<double> pool;                 ///< Thresholds drawn ahead.
  PerLane<std::uint32_t> stage{};           ///< For a long schedule.
};

/// What a block remembers from batch to batch.
struct Lanes {
  explicit Lanes(Key key) : streams(key) {}
  LaneStreams streams;
  PerLane<std::int64_t> state{};
  PerLane<std::int64_t> observed{};
  PerLane<std::int64_t> kind{};
  PerLane<double> age{};
  PerLane<std::int64_t> sampled{};
  std::vector<PlanMemory> plans;
};

/// `batch_steps` sojourns of each lane, step by step: entry k + block_lanes follows entry k. A producer fills
/// `state`, `observed`, `kind`, `age`, `hold` and `sampled`, and scorers read nothing else.
struct Batch {
  template <class T>
  using Column = std::array<T, batch_size + block_lanes>;

  // In this order loads seldom fall a multiple of 4096 bytes from a recent store, which would stall them.
  alignas(64) Column<double> age;  ///< At the start of the sojourn.
  alignas(64) Column<std::int64_t> observed;
  alignas(64) Column<std::int64_t> state;
  alignas(64) Column<std::uint64_t> bits;
  alignas(64) Column<std::int64_t> kind;  ///< Only under a policy.
  alignas(64) Column<std::uint64_t> spare;
  alignas(64) Column<double> threshold;
  std::array<std::uint16_t, batch_size> cycle_starts;
  alignas(64) Column<double> hold;
  std::size_t cycle_count;
  /// Not zero if the sojourn begins with a new sample. Filled only where Tables::marks_samples says so.
  alignas(64) Column<std::int64_t> sampled;
};

/// Runs on the best instruction set at hand.
void run_lanes(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail);

// The vector samplers by themselves, for tests and benchmarks.
/// Replaces positive numbers with minus their logarithms. The size is a multiple of `block_lanes`.
void negate_logarithms(std::span<double> values);
/// At least `count` sums of `phases` exponential times with mean 1.
std::vector<double> draw_erlang(LaneStreams& streams, std::uint32_t phases, std::size_t count);
/// The two draws and the logarithm of `steps` events of each lane, and nothing else. Fills `batch`.
void draw_only(LaneStreams& streams, std::uint64_t steps, Batch& batch);

}  // namespace freshsim::sim
