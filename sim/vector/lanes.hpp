#pragma once

#include "sim/random.hpp"
#include "sim/vector/replies.hpp"
#include "sim/vector/tables.hpp"

// The changing data of the vector engine.
namespace freshsim::sim {

constexpr std::size_t batch_size = batch_steps * block_lanes;

/// A generator for each lane, word by word. It is Doty-Humphrey's SFC64, which has few shifts: they are slow
/// in AVX2. The fourth word counts, so no period is below 2^64.
struct LaneStreams {
  explicit LaneStreams(Key key) {
    for (std::size_t word = 0; word < words.size(); ++word) {
      for (std::size_t lane = 0; lane < block_lanes; ++lane)
        words[word][lane] = key.with(lane).with(word).value();
    }
  }

  std::uint64_t next(std::size_t lane) {
    auto& [a, b, c, counter] = words;
    const std::uint64_t result = a[lane] + b[lane] + counter[lane]++;
    a[lane] = b[lane] ^ (b[lane] >> 11U);
    b[lane] = c[lane] * 9;
    c[lane] = std::rotl(c[lane], 24) + result;
    return result;
  }

  alignas(64) std::array<PerLane<std::uint64_t>, 4> words{};
};

/// What one plan remembers from batch to batch.
struct PlanMemory {
  explicit PlanMemory(Key key) : streams(key) {}
  LaneStreams streams;
  alignas(64) PerLane<double> threshold{};  ///< Of the cycle under way, for a random estimator.
  std::vector<double> pool;                 ///< Thresholds drawn ahead.
  alignas(64) PerLane<double> wrong_for{};
  // In a run of cycles: the part of that time which was scored, and its weight.
  alignas(64) PerLane<double> counted{};
  alignas(64) PerLane<double> weight{};
  alignas(64) PerLane<double> longest_spell{};
  PerLane<std::uint32_t> stage{};  ///< For a long schedule.
};

/// Gamma times that are drawn ahead, in vectors, and dealt to the lanes as each uses its own.
struct Pool {
  explicit Pool(Key key) : streams(key) {}

  LaneStreams streams;
  alignas(64) PerLane<double> next{};
  std::vector<double> ahead;
};

/// The timers of the lanes, where queries do not simply race the jumps.
struct Timers {
  explicit Timers(Key key)
      : gaps(key.with_text("gaps")),
        delays(key.with_text("delays")),
        query_delays(key.with_text("query delays")) {}

  alignas(
      64) PerLane<double> to_query{};  ///< Or to the next pushed message. Each is infinite if none is due.
  alignas(64) PerLane<double> mean_gap{};
  alignas(64) PerLane<std::int64_t> next_kind{};  ///< Of the latest sample that is in hand or under way.
  // Under push.
  alignas(64) PerLane<double> out_of_step{};
  alignas(64) PerLane<std::int64_t> table{};  ///< Where it begins among the thresholds.
  alignas(64) PerLane<double> lost{};         ///< 1 if the message under way is.
  Pool gaps;
  Pool delays;
  Pool query_delays;
  Replies replies;
  bool is_primed = false;  ///< The pools have dealt to every lane.
};

/// What the lanes did in one step, a bit for each.
struct StepEvents {
  std::uint32_t jumped = 0;
  std::uint32_t sent = 0;
  std::uint32_t through = 0;  ///< Sent, and not lost.
  std::uint32_t behind = 0;   ///< And with another reply under way.
  std::uint32_t arrived = 0;
};

struct Batch;

/// Cuts the paths of a block into independent replications.
struct Restarts {
  virtual ~Restarts() = default;
  /// Also counts the queries. `next` is the first sojourn after the step.
  virtual void after_step(const StepEvents& step, Batch& batch, std::size_t next, Tally& tally) = 0;
  virtual void after_scoring() {}

  /// Where this is not zero, the next query that gets through finds the source in `state`, and is of `kind`.
  alignas(64) PerLane<std::int64_t> due{};
  alignas(64) PerLane<std::int64_t> state{};
  alignas(64) PerLane<std::int64_t> kind{};
  alignas(64) PerLane<double> weight{};  ///< Zero while a lane is not scored.
  bool scores_each_step = false;         ///< The scores decide when a replication ends.
};

/// The changes of label in one lane that came first after a sample which is in hand or under way.
struct FirstChanges {
  std::deque<double> times;  ///< Since the sample in hand was taken, as is the next.
  double now = 0;
  bool has_sent = false;    ///< Since the last of them.
  bool is_sending = false;  ///< At the end of the last sojourn, and so after any change there.
};

/// What a block remembers from batch to batch.
struct Lanes {
  /// Each lane holds a sample of its start, and its query clock is at a random point.
  Lanes(const Tables& tables, const PerLane<State>& starts, Key key);
  LaneStreams streams;
  LaneStreams ties;  ///< For the jumps that one random byte leaves open.
  PerLane<std::int64_t> state{};
  PerLane<std::int64_t> observed{};
  PerLane<std::int64_t> kind{};
  PerLane<double> age{};
  PerLane<std::int64_t> sampled{};
  alignas(64) PerLane<double> steady{};       ///< The time since the label last changed.
  alignas(64) PerLane<std::int64_t> label{};  ///< In the last sojourn scored.
  std::vector<FirstChanges> changes;          ///< For each lane, under the age of synchronisation.
  std::vector<PlanMemory> plans;
  std::optional<Timers> timers;
  Restarts* restarts = nullptr;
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
  alignas(64) Column<std::uint64_t> bits;   ///< They pick the jump. A packed move takes the lowest 12.
  alignas(64) Column<std::int64_t> kind;    ///< Only under a policy.
  alignas(64) Column<std::uint64_t> spare;  ///< They lose a query, or pick its rate.
  alignas(64) Column<double> threshold;
  std::array<std::uint16_t, batch_size> cycle_starts;
  alignas(64) Column<double> hold;
  std::size_t cycle_count;
  bool has_ages;            ///< Else nothing reads `age` and `sampled`, and a producer may leave them out.
  std::size_t first, last;  ///< The sojourns at hand: whole steps, and as a rule all.
  /// Not zero if the sojourn begins with a new sample. Racing queries fill it only where it is read.
  alignas(64) Column<std::int64_t> sampled;
  alignas(64) Column<double> weight;            ///< Only in a run of cycles.
  alignas(64) Column<std::uint64_t> extra;      ///< They draw a reading, or one of a sender's tables.
  std::array<std::uint32_t, batch_steps> sent;  ///< Under a delay: the lanes that end each step by sending.
};

/// Runs on the best instruction set at hand.
void run_lanes(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail);

// The vector samplers by themselves, for tests and benchmarks.
/// Replaces positive numbers with minus their logarithms. The size is a multiple of `block_lanes`.
void negate_logarithms(std::span<double> values);
/// At least `count` gamma times with the mean `shape`.
std::vector<double> draw_gamma(LaneStreams& streams, double shape, std::size_t count);
/// The draw and the logarithm of `steps` events of each lane, and nothing else. Fills `batch`.
void draw_only(LaneStreams& streams, std::uint64_t steps, Batch& batch);

}  // namespace freshsim::sim
