#pragma once

#include "sim/cycle_block.hpp"

namespace freshsim::sim {

/// The arguments must outlive the blocks.
namespace wide {
CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key);
}
namespace narrow {
CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key);
}

}  // namespace freshsim::sim
