#pragma once

#include <memory>
#include <vector>

#include "sim/cycle_run.hpp"
#include "sim/random.hpp"
#include "sim/vector/alias.hpp"

// How paths are cut into independent cycles. The rules stand here once, and each engine obeys them.
namespace freshsim::sim {

/// Picks where a replication begins.
class StartPicker {
 public:
  struct Start {
    State state;
    std::uint32_t kind;
    double weight;
    double age;
  };

  StartPicker(const System& system, const StartLaw& law);

  /// By 64 random bits.
  [[nodiscard]] const Start& at(std::uint64_t bits) const {
    return starts_[picked(slots_.data(), slots_.size(), bits)];
  }

  [[nodiscard]] bool has_moderate_weights() const;

 private:
  std::vector<AliasSlot> slots_;
  std::vector<Start> starts_;
};

/// What the lanes of a block did in one step.
struct StepReport {
  LaneSet jumped = 0;
  LaneSet sent = 0;
  LaneSet through = 0;     ///< Sent a query that was not lost.
  LaneSet sampled = 0;     ///< Got a new sample.
  LaneSet superseded = 0;  ///< The sample that arrived is of a surplus query.
  LaneSet at_rest = 0;     ///< Under push: source and monitor are in step, and the channel is free.
  LaneSet in_spell = 0;    ///< An estimate has been wrong ever since a moment that was scored.
};

/// What they are to do in the next.
struct Orders {
  LaneSet restart = 0;  ///< First begin afresh, with a sample of a new start.
  LaneSet active = 0;   ///< The others have nothing to do, and add nothing to any sum.
  LaneSet scored = 0;
  LaneSet counted = 0;  ///< Their queries count.
  LaneSet surplus = 0;  ///< Lanes that have sent their replication's own queries. Further ones are surplus.
};

/// A replication starts at a query, and is scored while one of its first few samples is in hand. Over all
/// samples these windows tile the time exactly once, and no earlier sample can reach into one. So their sums
/// need no history.
///
/// The AoII does. But its penalty grows by a little for each past moment of the spell, and that is charged to
/// the moment's window. So the path runs on past its window until every spell has ended.
///
/// Under push it starts with source and monitor in step and the channel free, and ends when that is so again.
///
/// Whichever lane is free takes the next replication. Their number is fixed beforehand and each runs to its
/// end, so short ones are not favoured.
class Replications {
 public:
  explicit Replications(const Scenario& scenario);

  void begin_round(std::uint64_t count) {
    left_ = count;
    restart(all_lanes);
  }

  /// Inlined, it counts bits with the instructions of the engine that calls it.
  [[gnu::always_inline]] void after(const StepReport& step) {
    events_ += std::popcount(step.jumped & orders_.active) + std::popcount(step.sent & orders_.active);
    count_queries(step.through & orders_.counted);
    orders_.scored |= step.sampled & waiting_;
    waiting_ &= ~step.sampled;

    const LaneSet closed = orders_.scored & (is_pushed_ ? step.at_rest : step.superseded);
    orders_.scored &= ~closed;
    orders_.counted &= ~closed;
    ending_ |= closed;
    const LaneSet ended = follows_spells_ ? ending_ & ~step.in_spell : ending_;
    ending_ &= ~ended;
    restart(ended);
  }

  [[nodiscard]] const Orders& orders() const { return orders_; }
  /// Whether the reports must say which lanes are in a spell.
  [[nodiscard]] bool follows_spells() const { return follows_spells_; }
  [[nodiscard]] bool has_finished() const { return orders_.active == 0; }
  /// The jumps and queries of all rounds.
  [[nodiscard]] std::uint64_t events() const { return events_; }

 private:
  void count_queries(LaneSet through) {
    orders_.counted &= ~(through & orders_.surplus);
    if (own_queries_ == 1) return;
    for_each_lane(through & ~orders_.surplus, [&](std::size_t lane) {
      if (++made_[lane] == own_queries_) orders_.surplus |= LaneSet{1} << lane;
    });
  }

  [[gnu::always_inline]] void restart(LaneSet free) {
    orders_.active &= ~free;
    while (static_cast<std::uint64_t>(std::popcount(free)) > left_) free &= free - 1;
    left_ -= std::popcount(free);
    orders_.restart = free;
    orders_.active |= free;
    orders_.counted |= free;
    (waits_for_reply_ ? waiting_ : orders_.scored) |= free;
    if (own_queries_ == 1) return;
    orders_.surplus &= ~free;
    for_each_lane(free, [&](std::size_t lane) { made_[lane] = 1; });
  }

  bool is_pushed_;
  bool waits_for_reply_;
  bool follows_spells_;
  std::uint64_t own_queries_;
  Orders orders_;
  LaneSet waiting_ = 0;            ///< For their first reply.
  LaneSet ending_ = 0;             ///< Past their window.
  PerLane<std::uint64_t> made_{};  ///< Own queries that got through.
  std::uint64_t left_ = 0;         ///< The replications still to begin.
  std::uint64_t events_ = 0;
};

/// The lanes of one engine, as they follow orders.
class CycleBlock {
 public:
  virtual ~CycleBlock() = default;

  /// Takes about so many steps, or fewer if the round ends. Each sum gets its replication's weight.
  virtual void run(Replications& rules, std::uint64_t steps, Tally& tally) = 0;
};

using CycleBlocks = std::vector<std::unique_ptr<CycleBlock>>;

// The arguments must outlive the blocks.
CycleBlocks reference_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count,
                                   Key key);
namespace wide {
CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key);
}
namespace narrow {
CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key);
}

}  // namespace freshsim::sim
