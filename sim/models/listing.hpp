#pragma once

#include "sim/models/stepper.hpp"
#include "sim/models/walk_table.hpp"

namespace freshsim::sim {

/// The states of a model, as a simulation finds them.
struct Listing {
  StateList states;
  /// The chance of each step, with each timer taken as exponential. A state that is only passed on the way in
  /// leads straight to the others.
  RateGraph graph;
  std::vector<State> recurrent;
  std::vector<std::int32_t> timers;  ///< By state: its event with a timer, or -1.
  std::vector<std::size_t> ages;     ///< The variables that the quantities depend on.
  std::optional<WalkTable> table;

  /// How a lane of the table begins in this state.
  [[nodiscard]] WalkTable::Edge entry_to(State state) const {
    WalkTable::Edge edge{state};
    table.value().start_timer(edge, timers[state]);
    return edge;
  }
};

/// Refuses the faults of a model. Empty if its states are too many, or are set from ages, or if it can run
/// two timers at once: which of those ends first can rule out states that a listing would hold.
std::optional<Listing> list_states(const Wiring& wiring, const Callbacks& callbacks);

}  // namespace freshsim::sim
