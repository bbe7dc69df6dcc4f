#pragma once

#include <algorithm>
#include <numeric>

#include "sim/cycle_run.hpp"

namespace freshsim::sim {

/// Picks the start of a cycle.
class StartPicker {
 public:
  struct Start {
    State state;
    std::size_t kind;
    double weight;
  };

  StartPicker(const System& system, const StartLaw& law) : cumulative_(law.draws.size()) {
    std::partial_sum(law.draws.begin(), law.draws.end(), cumulative_.begin());
    for (const CycleKind& start : system.scenario.starts(system.chain))
      starts_.push_back({start.state, start.index, law.shares[starts_.size()] / law.draws[starts_.size()]});
  }

  [[nodiscard]] const Start& at(double uniform) const {
    return starts_[std::upper_bound(cumulative_.begin(), cumulative_.end() - 1,
                                    uniform * cumulative_.back()) -
                   cumulative_.begin()];
  }

 private:
  std::vector<double> cumulative_;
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
