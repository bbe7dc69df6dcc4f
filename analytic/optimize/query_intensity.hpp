#pragma once

#include <algorithm>

#include "model/scenario.hpp"

namespace freshsim::analytic {

/// The optimiser's view of queries: a pause, and then an exponential time of the rate that it calls the
/// intensity. In slots the intensity is the odds of a query, and the pause holds one slot more.
struct QueryIntensity {
  Scenario scenario;

  [[nodiscard]] double rate_of(double intensity) const {
    return scenario.in_slots() ? intensity / (1 + intensity) : intensity;
  }
  [[nodiscard]] double intensity_of(double rate) const {
    return scenario.in_slots() ? rate / std::max(1 - rate, 1e-11) : rate;
  }
  [[nodiscard]] double sent_at(double intensity) const { return scenario.sent_at(rate_of(intensity)); }
  [[nodiscard]] Scenario at(double intensity) const { return scenario.with(QueryPolicy(rate_of(intensity))); }
};

}  // namespace freshsim::analytic
