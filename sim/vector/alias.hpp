#pragma once

#include <span>
#include <vector>

#include "model/transition.hpp"

namespace freshsim::sim {

/// One slot of Walker's alias method: a uniform 64-bit draw below `threshold` picks `own`, and any other
/// `alias`.
struct AliasSlot {
  std::uint64_t threshold;
  State own;
  State alias;
};

/// The outcome that 64 random bits pick among `count` slots. The high word of their product picks a slot, and
/// the low word is again uniform. It has no branch, which could not be predicted.
[[gnu::always_inline]] constexpr State picked(const AliasSlot* slots, std::uint64_t count,
                                              std::uint64_t bits) {
  const auto product = static_cast<__uint128_t>(bits) * count;
  const AliasSlot& slot = slots[static_cast<std::size_t>(product >> 64U)];
  return slot.alias ^
         ((slot.own ^ slot.alias) & -State{static_cast<std::uint64_t>(product) < slot.threshold});
}

/// Appends one slot for each of `outcomes`, whose rates are their weights. A weight of zero is never picked.
void append_alias_slots(std::span<const Jump> outcomes, std::vector<AliasSlot>& slots);

}  // namespace freshsim::sim
