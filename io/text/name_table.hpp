#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/chain.hpp"

namespace freshsim {

/// Numbers names in the order of their first appearance. On a million names the time goes to cache misses,
/// so it takes them in batches, and fetches ahead in an open table.
class NameTable {
 public:
  std::vector<State> number(std::span<const std::string> batch);

  std::vector<std::string> names;

 private:
  struct Slot {
    std::uint32_t hash = 0;
    State state = vacant;
  };
  static constexpr State vacant = ~State{0};

  Slot& at(std::size_t hash) { return slots_[hash & (slots_.size() - 1)]; }
  State number(const std::string& name, std::uint32_t hash);
  void make_room(std::size_t count);

  std::vector<Slot> slots_;
};

}  // namespace freshsim
