#pragma once

#include "model/policy.hpp"
#include "model/score.hpp"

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
/// When samples are taken. A gap between queries has the mean 1 / rate.
using Sampling = std::variant<PoissonQueries, PeriodicQueries, GammaQueries>;

struct NoDelay {
  bool operator==(const NoDelay&) const = default;
};
struct FixedDelay {
  double time;
  bool operator==(const FixedDelay&) const = default;
};
struct ExponentialDelay {
  double mean;
  bool operator==(const ExponentialDelay&) const = default;
};
/// How a sample reaches the monitor.
using Channel = std::variant<NoDelay, FixedDelay, ExponentialDelay>;

/// All that happens to a source: when it is sampled, how the samples travel, and what is scored.
///
/// Each engine and each formula decides for itself what it serves. It takes a scenario apart with a
/// structured binding and `match`, so that neither a new member nor a new alternative compiles unseen.
struct Scenario {
  QueryPolicy policy;
  Sampling sampling{};
  Channel channel{};
  Score score{};

  [[nodiscard]] Scenario with(QueryPolicy other) const {
    Scenario changed = *this;
    changed.policy = std::move(other);
    return changed;
  }
  [[nodiscard]] bool is_delayed() const { return !std::holds_alternative<NoDelay>(channel); }
  /// About how long the freshest reply takes at this query rate. Later samples overtake slow ones.
  [[nodiscard]] double reply_lag(double rate) const;
  /// About how long news of a jump takes to reach the monitor: the wait for a query, then for its reply.
  [[nodiscard]] double age_scale(double rate) const;
  /// Identifies the random path, which the score has no part in. Released seeds depend on it.
  [[nodiscard]] Key key() const;
  /// Refuses a combination with no defined meaning.
  void check_fits(const Chain& chain) const;
};

double mean_delay(const Channel& channel);

}  // namespace freshsim
