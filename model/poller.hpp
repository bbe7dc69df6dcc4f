#pragma once

#include <utility>

#include "model/duration.hpp"
#include "model/match.hpp"
#include "model/policy.hpp"

namespace freshsim {

struct PoissonQueries {
  bool operator==(const PoissonQueries&) const = default;
};
struct PeriodicQueries {
  bool operator==(const PeriodicQueries&) const = default;
};
struct GammaQueries {
  double shape;
  bool operator==(const GammaQueries&) const = default;
};

/// The law of the gap between queries, whose mean is 1 / rate. In slots, Poisson queries are a coin that is
/// tossed in each.
using Sampling = std::variant<PoissonQueries, PeriodicQueries, GammaQueries>;

/// A monitor that asks.
struct Poller {
  Poller(QueryPolicy rates, Sampling law = {}, bool one_at_a_time = false)
      : policy(std::move(rates)), sampling(law), waits(one_at_a_time) {}

  [[nodiscard]] Duration gap(double rate) const {
    return {1 / rate, match(
                          sampling, [](PoissonQueries) { return 1.0; },
                          [](PeriodicQueries) -> double { return INFINITY; },
                          [](GammaQueries gaps) { return gaps.shape; })};
  }

  QueryPolicy policy;
  Sampling sampling;
  bool waits;  ///< Each gap starts when the reply arrives, or would have.
};

}  // namespace freshsim
