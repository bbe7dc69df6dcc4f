#pragma once

#include "studies/advice/judge.hpp"

// The search for the best poller of each kind.
namespace freshsim {

struct Design {
  Judge::Family family;
  Judge::Scale scale;

  [[nodiscard]] sim::Timetable poller() const { return family(scale.factor); }
};

struct Designer {
  std::string_view kind;  ///< timer, backoff or calendar.
  /// From the blocks that count. `period` is that of a timer for the same goal.
  std::function<Judge::Family(Judge::View view, double period)> shape;
};

/// The timer first, and then each richer shape that suits the log and the score. The judge must outlive them.
std::vector<Designer> designers(const Judge& judge, Goal goal);

}  // namespace freshsim
