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

/// One query at a time. The next goes out when the newest sample is 1 / rate old, or at once if its reply
/// came later. A lost one is repeated when its reply was due.
struct AgedQueries {
  bool operator==(const AgedQueries&) const = default;
};

/// The law of the gap between queries, whose mean is 1 / rate. In slots, Poisson queries are a coin that is
/// tossed in each.
using Sampling = std::variant<PoissonQueries, PeriodicQueries, GammaQueries, AgedQueries>;

/// A monitor that asks.
struct Poller {
  Poller(QueryPolicy rates, Sampling law = {}, bool one_at_a_time = false)
      : policy(std::move(rates)), sampling(law), waits(one_at_a_time || law == Sampling(AgedQueries())) {}

  [[nodiscard]] Duration gap(double rate) const {
    return {
        1 / rate,
        match(
            sampling, [](PoissonQueries) { return 1.0; }, [](PeriodicQueries) -> double { return INFINITY; },
            [](GammaQueries gaps) { return gaps.shape; }, [](AgedQueries) -> double { return INFINITY; })};
  }

  QueryPolicy policy;
  Sampling sampling;
  bool waits;  ///< Each gap starts when the reply arrives, or would have.
};

}  // namespace freshsim
