#pragma once

#include <string>

#include "sim/crew.hpp"

namespace freshsim::sim {

/// How long the system takes to forget where it began, judged from paths alone.
struct Survey {
  /// The events that each scout ran. In the second half, each had a reply and crossed the path of every
  /// other.
  std::uint64_t steps = 0;
  std::vector<Tally> scouts;
  std::string doubt;  ///< Why the chain is not explored. Empty if it is.
};

/// Fills an empty crew with two blocks of scouts, started in the states that are hardest to leave and across
/// the rest. Doubles their run until they have all met, or until it would pass `most_steps`.
Survey survey(const System& system, Crew& crew, std::uint64_t most_steps);

}  // namespace freshsim::sim
