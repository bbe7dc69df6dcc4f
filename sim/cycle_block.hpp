#pragma once

#include <algorithm>

#include "sim/cycle_run.hpp"
#include "sim/vector/alias.hpp"

namespace freshsim::sim {

/// Picks the start of a cycle.
class StartPicker {
 public:
  struct Start {
    State state;
    std::size_t kind;
    double weight;
  };

  StartPicker(const System& system, const StartLaw& law) {
    std::vector<Jump> outcomes;
    for (const double draws : law.draws) outcomes.push_back({static_cast<State>(outcomes.size()), draws});
    append_alias_slots(outcomes, slots_);
    for (const CycleKind& start : system.scenario.starts(system.chain))
      starts_.push_back({start.state, start.index, law.shares[starts_.size()] / law.draws[starts_.size()]});
  }

  /// By 64 random bits. Without a branch, which could not be predicted.
  [[nodiscard]] const Start& at(std::uint64_t bits) const {
    const auto product = static_cast<__uint128_t>(bits) * slots_.size();
    const AliasSlot& slot = slots_[static_cast<std::size_t>(product >> 64U)];
    const State is_own = static_cast<std::uint64_t>(product) < slot.threshold ? 1 : 0;
    return starts_[slot.alias + is_own * (slot.own - slot.alias)];
  }

  [[nodiscard]] bool has_moderate_weights() const {
    return std::ranges::none_of(starts_, [](const Start& start) {
      return start.weight > 1e6 || (start.weight > 0 && start.weight < 1e-6);
    });
  }

 private:
  std::vector<AliasSlot> slots_;
  std::vector<Start> starts_;
};

/// A block of lanes that each make the same number of independent replications in a round.
class CycleBlock {
 public:
  virtual ~CycleBlock() = default;
  virtual void begin_round(std::uint64_t replications) = 0;
  /// Goes on for about `allowed` events, or to the end of the round. Returns the events made.
  virtual std::uint64_t advance(std::uint64_t allowed, Tally& tally) = 0;
  [[nodiscard]] virtual bool has_finished() const = 0;
  /// Adds what an unfinished round has scored.
  virtual void abandon(Tally& /*tally*/) {}
};

using CycleBlocks = std::vector<std::unique_ptr<CycleBlock>>;

}  // namespace freshsim::sim
