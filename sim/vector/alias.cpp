#include "sim/vector/alias.hpp"

#include <algorithm>

namespace freshsim::sim {

void append_alias_slots(std::span<const Jump> outcomes, std::vector<AliasSlot>& slots) {
  // Kept between calls, since a large chain makes millions of them.
  thread_local std::vector<double> shares;
  thread_local std::vector<std::size_t> short_of;
  thread_local std::vector<std::size_t> spare;
  shares.clear();
  short_of.clear();
  spare.clear();

  double total = 0;
  for (const Jump& outcome : outcomes) total += outcome.rate;
  const std::size_t first = slots.size();
  for (const Jump& outcome : outcomes) {
    const double share = outcome.rate / total * static_cast<double>(outcomes.size());
    (share < 1 ? short_of : spare).push_back(shares.size());
    shares.push_back(share);
    slots.push_back({UINT64_MAX, outcome.to, outcome.to});
  }
  while (!short_of.empty() && !spare.empty()) {
    const std::size_t taker = short_of.back();
    const std::size_t giver = spare.back();
    short_of.pop_back();
    const State own = outcomes[shares[taker] > 0 ? taker : giver].to;
    slots[first + taker] = {static_cast<std::uint64_t>(shares[taker] * 0x1p64), own, outcomes[giver].to};
    shares[giver] = (shares[giver] - 1) + shares[taker];
    if (shares[giver] < 1) {
      short_of.push_back(giver);
      spare.pop_back();
    }
  }
}

}  // namespace freshsim::sim
