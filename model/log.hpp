#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/chain.hpp"

namespace freshsim {

/// The recorded paths of one or more units, as visits. A visit is followed by one to another state. A unit's
/// last visit is cut short by the end of its log, and may have no length.
struct Log {
  struct Path {
    std::span<const State> states;
    std::span<const double> lengths;
  };

  [[nodiscard]] std::size_t units() const { return unit_starts.size() - 1; }
  [[nodiscard]] Path path(std::size_t unit) const {
    const std::size_t count = unit_starts[unit + 1] - unit_starts[unit];
    return {std::span(states).subspan(unit_starts[unit], count),
            std::span(lengths).subspan(unit_starts[unit], count)};
  }

  std::vector<std::string> names;  ///< Of the states.
  std::vector<State> states;
  std::vector<double> lengths;
  std::vector<std::size_t> unit_starts{0};  ///< Each unit's first visit, and then their number.
  double time = 0;                          ///< In all.
  bool slotted = false;                     ///< Lengths are whole slots.
};

}  // namespace freshsim
