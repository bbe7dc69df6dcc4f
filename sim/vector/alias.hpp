#pragma once

#include <span>
#include <vector>

#include "model/chain.hpp"

namespace freshsim::sim {

/// One slot of Walker's alias method: a uniform 64-bit draw below `threshold` picks `own`, and any other
/// `alias`.
struct AliasSlot {
  std::uint64_t threshold;
  State own;
  State alias;
};

/// Appends one slot for each of `outcomes`, whose rates are their weights. A weight of zero is never picked.
void append_alias_slots(std::span<const Jump> outcomes, std::vector<AliasSlot>& slots);

}  // namespace freshsim::sim
