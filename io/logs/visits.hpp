#pragma once

#include "model/callbacks.hpp"
#include "model/log.hpp"

namespace freshsim {

/// A log's rows in the file's order.
struct LogRows {
  std::vector<double> times;  ///< Empty for a series.
  std::vector<State> states;
  std::vector<State> units;        ///< Empty if there is one.
  std::vector<std::string> names;  ///< Of the states.
  std::size_t unit_count = 1;
  double tick = 1;
  bool must_ascend = false;  ///< The times have no dates, so one that falls has passed midnight.
};

/// A row's state holds until its unit's next row. Of rows at one time the last counts, or the first in a file
/// that runs newest first. In slots, rows must be evenly spaced, and `tick` is set to that space.
Log visits_of(LogRows& rows, bool slotted, const Callbacks& callbacks);

}  // namespace freshsim
