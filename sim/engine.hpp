#pragma once

#include <array>
#include <bit>
#include <memory>
#include <span>
#include <vector>

#include "model/plan.hpp"
#include "model/scenario.hpp"

namespace freshsim::sim {

/// What is simulated. It is constant, and shared by all lanes.
struct System {
  const Chain& chain;
  const Scenario& scenario;
  std::span<const Plan> plans;
};

/// A lane is one independent replication. Lanes are run in blocks of this many, whatever the processor.
constexpr std::size_t block_lanes = 32;
/// Lanes advance by multiples of this many events.
constexpr std::size_t batch_steps = 16;

/// No interval rests on fewer cycles, if they can be afforded. What happens once in so many weighs 0.2%.
constexpr double fewest_cycles = 512;

template <class T>
using PerLane = std::array<T, block_lanes>;

/// One bit for each lane of a block.
using LaneSet = std::uint32_t;
constexpr LaneSet all_lanes = UINT32_MAX;

template <class Work>
void for_each_lane(LaneSet lanes, const Work& work) {
  for (; lanes != 0; lanes &= lanes - 1) work(static_cast<std::size_t>(std::countr_zero(lanes)));
}

/// The sums of each lane of a block.
struct Tally {
  Tally(std::size_t plans, std::size_t cells)
      : scores(plans, PerLane<double>{}), longest_spells(plans), occupancy(cells, PerLane<double>{}) {}

  PerLane<double> time{};
  PerLane<double> queries{};
  PerLane<double> cycles{};             ///< In a run of cycles: the weights of the replications.
  std::vector<PerLane<double>> scores;  ///< For each plan: the fresh time, or the integral of the AoII.
  std::vector<double> longest_spells;   ///< For each plan, under the AoII: the longest time wrong.
  /// The time with each start of a cycle and state. Unless queries are Poisson and answered at once, there
  /// follows the net number of times that a sample has led into each. Where sends have a rate, there follow
  /// the queries sent from each. Empty without variance reduction.
  std::vector<PerLane<double>> occupancy;
  std::uint64_t stage_transitions = 0;
  /// Jumps and queries, less steps. On the vector engine a reply takes a step too, and one step can hold
  /// both.
  std::int64_t extra_events = 0;
};

/// Where the lanes of a block have been. Each lane has one bit.
struct Trail {
  std::vector<std::uint32_t> visited;  ///< For each state.
  std::uint32_t answered = 0;          ///< The lanes that have had a reply.
  std::vector<std::uint32_t>
      right{};  ///< For each plan, under the AoII: the lanes in which it has been right.
  std::vector<std::uint32_t>
      held{};  ///< For each label, under a sender's table: the lanes that have had it in hand.
};

class Block {
 public:
  virtual ~Block() = default;
  /// Takes each lane through `steps` steps, of about one jump or query each, adding to `tally` and, if there
  /// is one, to `trail`.
  virtual void run(std::uint64_t steps, Tally& tally, Trail* trail) = 0;
  [[nodiscard]] virtual PerLane<State> states() const = 0;
  /// Among the clocks and counters of a model that its scores depend on.
  [[nodiscard]] virtual double oldest_age() const { return 0; }
};

class Engine {
 public:
  virtual ~Engine() = default;
  /// Each lane holds a sample of its start, with that state's lowest query rate. Its query clock is at a
  /// random point.
  [[nodiscard]] virtual std::unique_ptr<Block> start(const PerLane<State>& starts, Key key) const = 0;
};

/// All the lanes of a run, wherever they are kept.
class Crowd {
 public:
  virtual ~Crowd() = default;
  virtual void add_block(const PerLane<State>& starts, Key key) = 0;
  /// As `Block::run`, with a tally for each block, and a trail for each or none. It may stop once the caller
  /// interrupts.
  virtual void run(std::uint64_t steps, std::span<Tally> tallies, std::span<Trail> trails,
                   const Callbacks& callbacks) = 0;
  /// Only of lanes that can scout.
  [[nodiscard]] virtual const Block& block(std::size_t /*place*/) const {
    throw std::logic_error("these lanes are no scouts");
  }
};

// What `system` refers to must outlive the engine, and the engine its blocks.
std::unique_ptr<Engine> reference_engine(const System& system);
/// `mean_holds` lets it replace each holding time with its mean, where that leaves the scores' means as they
/// are.
namespace wide {
std::unique_ptr<Engine> vector_engine(const System& system, bool mean_holds = false);
}
namespace narrow {
std::unique_ptr<Engine> vector_engine(const System& system, bool mean_holds = false);
}

namespace wide {
/// That the vector engine uses on this machine.
const char* instruction_set();
}  // namespace wide
using wide::instruction_set;

/// Whether new samples come at a rate that the sample in hand sets, whatever its age.
inline bool samples_have_rates(const Scenario& scenario) {
  return scenario.asks_by<PoissonQueries>() && scenario.is_instant() && !scenario.in_slots();
}

/// Whether each sample is a poller's, and comes as it is taken.
inline bool samples_are_fresh(const Scenario& scenario) {
  return !scenario.is_pushed() && scenario.is_instant();
}

/// Whether queries are sent at one constant rate, and their replies come later.
inline bool sends_have_a_rate(const Scenario& scenario) {
  return scenario.rate() && scenario.asks_by<PoissonQueries>() && scenario.replies_overlap() &&
         !scenario.in_slots();
}

/// Whether a query is just one more transition, at one rate everywhere.
inline bool queries_race(const Scenario& scenario) {
  return scenario.rate() && scenario.reads_plainly() && samples_have_rates(scenario) &&
         scenario.channel.loss == 0;
}

inline std::size_t slowest_kind(const Scenario& scenario, State observed) {
  if (scenario.kinds_are_labels()) return observed;
  const QueryPolicy& policy = scenario.policy();
  std::size_t slowest = policy.first_kind(observed);
  for (std::size_t kind = slowest; kind < policy.first_kind(observed + 1); ++kind)
    slowest = policy.rate(kind) < policy.rate(slowest) ? kind : slowest;
  return slowest;
}

/// Where a source goes next, by a uniform draw in [0, 1).
inline State drawn_target(const Chain& chain, State from, double uniform) {
  const std::span<const Jump> jumps = chain.jumps(from);
  return jumps[pick(uniform * chain.exit_rate(from), 0, jumps.size(),
                    [&](std::size_t k) { return jumps[k].rate; })]
      .to;
}

/// A random estimator's stream depends on the estimator, and not on its place among the others.
inline Key clock_key(Key lane, const ErlangClock& clock) {
  return lane.with_text("clock").with(clock.phases).with_real(clock.rate).with(clock.mode);
}

}  // namespace freshsim::sim
