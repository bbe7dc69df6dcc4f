#include "analytic/fit/log_freshness.hpp"

#include <cmath>

namespace freshsim::analytic {

// The chance that the sample is of some state decays while the source is elsewhere, and rises towards 1 while
// it is there.
double log_freshness(const Log& log, double rate) {
  const double decay = log.slotted ? -std::log1p(-rate) : rate;
  const double mean_wait = log.slotted ? (1 - rate) / rate : 1 / rate;
  struct Held {
    double chance = 0;
    double since = 0;
    std::size_t stretch = SIZE_MAX;
  };
  std::vector<Held> held(log.names.size());
  double fresh = 0;
  double scored = 0;
  for (std::size_t stretch = 0; stretch < log.stretches(); ++stretch) {
    const Log::Path path = log.path(stretch);
    double now = 0;
    for (std::size_t visit = 0; visit < path.states.size(); ++visit) {
      Held& own = held[path.states[visit]];
      const double stale =
          1 - (own.stretch == stretch ? own.chance * std::exp(decay * (own.since - now)) : 0);
      const double asked = -std::expm1(-decay * path.lengths[visit]);
      fresh += path.lengths[visit] - stale * asked * mean_wait;
      own = {1 - stale * (1 - asked), now += path.lengths[visit], stretch};
    }
    scored += now + std::expm1(-decay * now) * mean_wait;
  }
  return fresh / scored;
}

}  // namespace freshsim::analytic
