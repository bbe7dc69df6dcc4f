#pragma once

#include "sim/replications.hpp"
#include "sim/vector/replies.hpp"
#include "sim/vector/tables.hpp"

// The changing data of the vector engine.
namespace freshsim::sim::FRESHSIM_LANES {

constexpr std::size_t batch_size = batch_steps * block_lanes;
/// In `sampled`, where a path begins. Any age then is also the time for which the sample has been outdated.
constexpr Index first_sample = 1;

/// Gamma times that are drawn ahead, in vectors, and handed to the lanes that need one.
struct Pool {
  explicit Pool(Key key) : streams(key), wide_streams(key.with_text("wide")) {}

  LaneStreams streams;
  Streams<std::uint64_t> wide_streams;  ///< Rejection needs doubles.
  std::vector<Real> times;
  std::size_t used = 0;
  std::size_t drawn = 0;
};

/// The laws that a filter holds, each by state and then by lane, and its guesses in the batch at hand.
struct FilterMemory {
  struct alignas(64) Chances : PerLane<Real> {};
  using Law = std::vector<Chances>;

  explicit FilterMemory(const monitor::FilterModel& model);

  Law now;
  Law at_sample;  ///< Only where replies are late.
  std::array<Law, 2> spare;
  alignas(64) PerLane<Real> age{};  ///< Of the sample, at the end of the last sojourn.
  alignas(64) std::array<Index, batch_size> estimates{};
  alignas(64) std::array<Real, batch_size> forecasts{};
};

/// What one plan remembers from batch to batch.
struct PlanMemory {
  explicit PlanMemory(Key key) : pool(key) {}
  Pool pool;                              ///< Thresholds.
  alignas(64) PerLane<Real> threshold{};  ///< Of the cycle under way, for a random estimator.
  alignas(64) PerLane<Real> wrong_for{};
  // In a run of cycles: the part of that time which was scored, and its weight.
  alignas(64) PerLane<Real> counted{};
  alignas(64) PerLane<Real> weight{};
  alignas(64) PerLane<Real> longest_spell{};
  PerLane<std::uint32_t> stage{};  ///< For a long schedule.
  std::unique_ptr<FilterMemory> filter;
};

/// The timers of the lanes, where queries do not simply race the jumps.
struct Timers {
  explicit Timers(Key key)
      : gaps(key.with_text("gaps")),
        delays(key.with_text("delays")),
        query_delays(key.with_text("query delays")) {}

  alignas(64) PerLane<Real> to_query{};  ///< Or to the next pushed message. Each is infinite if none is due.
  alignas(64) PerLane<Real> mean_gap{};
  alignas(64) PerLane<Index> next_kind{};  ///< Of the latest sample that is in hand or under way.
  // Under push.
  alignas(64) PerLane<Real> out_of_step{};
  alignas(64) PerLane<Index> table{};  ///< Where it begins among the thresholds.
  alignas(64) PerLane<Real> lost{};    ///< 1 if the message under way is.
  alignas(64) PerLane<Real> delay{};   ///< Of a reply that was sent in this step.
  alignas(64) PerLane<Index> sent{};   ///< In this batch.
  Pool gaps;
  Pool delays;
  Pool query_delays;
  Replies replies;
};

/// What the lanes did in one step.
struct StepEvents {
  LaneSet jumped = 0;
  LaneSet sent = 0;
  LaneSet through = 0;  ///< Sent a query that was not lost.
  LaneSet filed = 0;    ///< Sent a query whose reply has a place in the vectors.
  LaneSet leading = 0;  ///< Sent a query whose reply is the next to arrive.
  LaneSet arrived = 0;
  LaneSet is_surplus = 0;  ///< The reply that arrived answers a query past the replication's own.
};

/// What a block needs to begin replications. Starts are drawn ahead, and handed to the lanes in order.
struct Restarts {
  Restarts(const StartPicker& of, Key key)
      : picker(of),
        bits(key),
        gaps(key.with_text("gaps")),
        delays(key.with_text("delays")),
        query_delays(key.with_text("query delays")) {}

  /// Until there is one for each sojourn of a batch.
  void draw_starts();

  const StartPicker& picker;
  Xoshiro bits;
  std::array<Index, 2 * batch_size> states{};
  std::array<Index, 2 * batch_size> kinds{};
  std::array<Real, 2 * batch_size> weights{};
  std::array<Real, 2 * batch_size> ages{};
  std::size_t used = 2 * batch_size;
  Pool gaps;
  Pool delays;
  Pool query_delays;
  alignas(64) PerLane<Real> weight{};  ///< Of the replication under way.
  // Weighted counts, in this batch.
  alignas(64) PerLane<Real> begun{};
  alignas(64) PerLane<Real> queries{};
};

/// The changes of label in one lane that came first after a sample which is in hand or under way.
struct FirstChanges {
  std::deque<double> times;  ///< Since the sample in hand was taken, as is the next.
  double now = 0;
  bool has_sent = false;  ///< Since the last of them.
};

/// What a block remembers from batch to batch.
struct Lanes {
  /// Each lane holds a sample of its start, and its query clock is at a random point.
  Lanes(const Tables& tables, const PerLane<State>& starts, Key key);
  LaneStreams streams;
  Streams<std::uint64_t> ties;  ///< For the jumps that one random byte leaves open.
  PerLane<Index> state{};
  PerLane<Index> observed{};
  PerLane<Index> kind{};
  PerLane<Real> age{};
  PerLane<Index> sampled{};
  alignas(64) PerLane<Real> steady{};  ///< The time since the label last changed, or since it first did.
  alignas(64) PerLane<Index> label{};  ///< In the last sojourn scored.
  std::vector<FirstChanges> changes;   ///< For each lane, under the age of synchronisation with late samples.
  std::vector<PlanMemory> plans;
  std::optional<Timers> timers;
  LaneSet sent = 0;  ///< At the end of the last batch.
};

/// `batch_steps` sojourns of each lane, step by step: entry k + block_lanes follows entry k. A producer fills
/// `state`, `observed`, `kind`, `age`, `hold` and `sampled`, and scorers read nothing else.
struct Batch {
  template <class T>
  using Column = std::array<T, batch_size + block_lanes>;

  // In this order loads seldom fall a multiple of 4096 bytes from a recent store, which would stall them.
  alignas(64) Column<Real> age;  ///< At the start of the sojourn.
  alignas(64) Column<Index> observed;
  alignas(64) Column<Index> state;
  alignas(64) Column<Word> bits;   ///< The lowest 12 pick a packed move, or 16 in a narrow lane.
  alignas(64) Column<Index> kind;  ///< Only under a policy.
  alignas(64) Column<Word> spare;  ///< They lose a query, or pick its rate.

  alignas(64) Column<Real> hold;
  bool has_ages;            ///< Else nothing reads `age` and `sampled`, and a producer may leave them out.
  bool is_weighted;         ///< In a run of cycles.
  std::size_t first, last;  ///< The sojourns at hand: whole steps, and as a rule all.
  /// Not zero if the sojourn begins with a new sample. Racing queries fill it only where it is read.
  alignas(64) Column<Index> sampled;
  alignas(64) Column<Real> weight;            ///< Only in a run of cycles.
  alignas(64) Column<Word> extra;             ///< They draw a reading, or one of a sender's tables.
  std::array<LaneSet, batch_steps + 1> sent;  ///< The lanes that send just before each step.
  alignas(64) std::array<Word, batch_size * 8 / sizeof(Word)> picks;  ///< 64 bits for each listed move.
};

/// Runs on the best instruction set at hand.
void run_lanes(const Tables& tables, Lanes& lanes, std::uint64_t steps, Tally& tally, Trail* trail);

void run_cycles(const Tables& tables, Lanes& lanes, Restarts& restarts, Replications& rules,
                std::uint64_t steps, Tally& tally);

// The vector samplers by themselves, for the lanes of a model, and for tests and benchmarks.
/// A batch of random words.
void draw_words(LaneStreams& streams, Word* bits);
/// Replaces positive numbers with minus their logarithms. The size is a multiple of `block_lanes`.
void negate_logarithms(std::span<Real> values);
/// A new fill of the pool.
std::vector<Real> pooled_times(Pool& pool, double shape);
/// The draw and the logarithm of `steps` events of each lane, and nothing else. Fills `batch`.
void draw_only(LaneStreams& streams, std::uint64_t steps, Batch& batch);

}  // namespace freshsim::sim::FRESHSIM_LANES
