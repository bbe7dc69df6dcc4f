#pragma once

#include "sim/engine.hpp"
#include "sim/models/walk_table.hpp"

namespace freshsim::sim::gpu {

/// The paper's scenario as a table: Poisson queries under any policy, with any plans but followed ones, under
/// the MBF, a cost, or an AoII that grows in a line.
///
/// A state holds the source's state, the kind of cycle, the stage that all schedules together have reached,
/// and the phase of each random clock. The one timer runs to the next switch of any schedule. Under the AoII
/// each plan has an age. The quantities are each plan's score, then the queries, and then, if there are any,
/// the steps that only change a stage or a phase.
class ScenarioTable {
 public:
  /// Refuses one past the limits. The system's parts must outlive this.
  explicit ScenarioTable(const System& system);

  /// With a new sample of this state, and its lowest rate.
  [[nodiscard]] WalkTable::Edge entry_to(State state) const;

  WalkTable table;

 private:
  struct Stage {
    std::size_t kind;
    double length;                 ///< Infinite for a kind's last.
    std::vector<State> estimates;  ///< By plan. A random clock's is the sample.
  };
  struct Clock {
    std::size_t plan;
    ErlangClock law;
    std::size_t stride;  ///< Of its phase, in the number that holds all phases.
  };
  enum class Step : std::uint32_t { jump, query, inner };

  void add_stages(const CycleKind& kind);
  [[nodiscard]] State place_of(std::size_t stage, std::size_t phases, State state) const;
  [[nodiscard]] WalkTable::Edge edge_into(std::size_t stage, std::size_t phases, State state) const;
  void add_state(std::size_t stage, std::size_t phases, State state);
  void add_effects();

  System system_;
  std::vector<Stage> stages_;
  std::vector<std::size_t> first_stages_;  ///< By kind.
  std::vector<Clock> clocks_;
  std::size_t phase_count_ = 1;
};

}  // namespace freshsim::sim::gpu
