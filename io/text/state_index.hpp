#pragma once

#include <string>
#include <unordered_map>

#include "model/chain.hpp"

namespace freshsim {

/// Finds states by the names that a user types: exactly, or else as the only match in another letter
/// case or number spelling. Must not outlive the chain.
class StateIndex {
 public:
  explicit StateIndex(const Chain& chain);
  /// Refuses an unknown name.
  [[nodiscard]] State at(std::string_view name) const;

 private:
  const Chain& chain_;
  std::unordered_map<std::string_view, State> exact_;
  std::unordered_multimap<std::string, State> loose_;
};

}  // namespace freshsim
