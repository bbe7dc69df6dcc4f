#pragma once

#include <algorithm>

#include "model/scenario.hpp"

namespace freshsim::analytic {

/// The optimiser's view of queries: a pause, and then an exponential time of the rate that it calls the pace.
/// In slots the pace is the odds of a query, and the pause holds one slot more.
struct Pacing {
  Scenario scenario;

  [[nodiscard]] double rate_of(double pace) const { return scenario.in_slots() ? pace / (1 + pace) : pace; }
  [[nodiscard]] double pace_of(double rate) const {
    return scenario.in_slots() ? rate / std::max(1 - rate, 1e-11) : rate;
  }
  [[nodiscard]] double sent_at(double pace) const { return scenario.sent_at(rate_of(pace)); }
  [[nodiscard]] Scenario at(double pace) const { return scenario.with(QueryPolicy(rate_of(pace))); }
};

}  // namespace freshsim::analytic
