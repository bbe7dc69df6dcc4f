#pragma once

#include "sim/cycle_block.hpp"

namespace freshsim::sim {

/// Where one cycle ends as the next begins, and leaves it nothing: with no delay, and a score with no memory.
bool vector_engine_runs_cycles(const Scenario& scenario);

/// The arguments must outlive the blocks.
CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key);

}  // namespace freshsim::sim
