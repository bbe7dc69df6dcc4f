#pragma once

#include "model/callbacks.hpp"
#include "sim/engine.hpp"

namespace freshsim::sim {

/// All the lanes of one run. They advance together, so no result depends on which thread ran which block.
class Ensemble {
 public:
  /// `slice` is the number of events between two looks at the callbacks.
  Ensemble(std::unique_ptr<Crowd> crowd, Tally blank, Key key, std::uint64_t slice,
           const Callbacks& callbacks)
      : crowd_(std::move(crowd)), blank_(std::move(blank)), key_(key), slice_(slice), callbacks_(callbacks) {}

  void add_block(const PerLane<State>& starts);
  /// Stops early, and returns false, if the caller interrupts. `trails` is empty or has one for each block.
  /// Progress is shown as a share of `planned` steps since the last reset.
  bool run(std::uint64_t steps, double planned = INFINITY, std::span<Trail> trails = {});
  /// Discards what has been measured; the lanes stay where they are.
  void reset();
  /// Gives up control variates.
  void drop_occupancy();

  [[nodiscard]] std::size_t lanes() const { return tallies_.size() * block_lanes; }
  /// Of each lane, since the last reset.
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  [[nodiscard]] const std::vector<Tally>& tallies() const { return tallies_; }
  [[nodiscard]] PerLane<State> states(std::size_t block) const { return crowd_->block(block).states(); }
  [[nodiscard]] double oldest_age(std::size_t block) const { return crowd_->block(block).oldest_age(); }

 private:
  std::unique_ptr<Crowd> crowd_;
  Tally blank_;
  Key key_;
  std::uint64_t slice_;
  const Callbacks& callbacks_;
  std::vector<Tally> tallies_;
  std::uint64_t steps_ = 0;
};

/// Blocks of this engine, which the threads share out.
std::unique_ptr<Crowd> on_threads(std::unique_ptr<Engine> engine);

/// `steps` rounded up to whole batches.
std::uint64_t whole_batches(double steps);

}  // namespace freshsim::sim
