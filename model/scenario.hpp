#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include "model/duration.hpp"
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
/// No queries: the source sends its state once it has differed from the monitor's sample for this long.
struct PushedUpdates {
  double threshold;  ///< NaN asks the optimiser for the best.
  bool operator==(const PushedUpdates&) const = default;
};

/// When samples are taken. A gap between queries has the mean 1 / rate. In slots, Poisson queries are a coin
/// that is tossed in each.
using Sampling = std::variant<PoissonQueries, PeriodicQueries, GammaQueries, PushedUpdates>;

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
struct GammaDelay {
  double shape;
  double mean;
  bool operator==(const GammaDelay&) const = default;
};
/// 1, 2, 3, ... slots.
struct GeometricDelay {
  double mean;
  bool operator==(const GeometricDelay&) const = default;
};
/// How long a sample takes to reach the monitor, or a query the source.
using Channel = std::variant<NoDelay, FixedDelay, ExponentialDelay, GammaDelay, GeometricDelay>;

/// The engines and the formulas know a law by these alone.
Duration duration_of(const Channel& channel);
/// Under push, the gaps of Poisson queries at the same rate.
Duration gap_of(const Sampling& sampling, double rate);

/// All that happens to a source: when it is sampled, how the samples travel, and what is scored.
///
/// Each engine and each formula decides for itself what it serves. It takes a scenario apart with a
/// structured binding and `match`, so that neither a new member nor a new alternative compiles unseen.
struct Scenario {
  QueryPolicy policy;  ///< Under push it is one rate, which only sets a scale of time.
  Sampling sampling{};
  Channel channel{};
  Score score{};
  double loss = 0;        ///< The chance that a query is lost.
  bool waits = false;     ///< Each gap starts when the reply arrives, or would have.
  bool slotted = false;   ///< As the chain is.
  Channel query_delay{};  ///< The source is sampled when the query reaches it.

  [[nodiscard]] Scenario with(QueryPolicy other) const {
    Scenario changed = *this;
    changed.policy = std::move(other);
    return changed;
  }
  [[nodiscard]] bool is_delayed() const { return !std::holds_alternative<NoDelay>(channel); }
  [[nodiscard]] bool is_pushed() const { return std::holds_alternative<PushedUpdates>(sampling); }
  [[nodiscard]] bool is_waiting() const { return pause() > 0; }
  /// Whether each reply comes as its query is sent.
  [[nodiscard]] bool is_instant() const { return !is_delayed() && !is_waiting(); }
  /// Empty under a policy, and under push.
  [[nodiscard]] std::optional<double> rate() const {
    return policy.is_uniform() && !is_pushed() ? std::optional(policy.rate(0)) : std::nullopt;
  }
  /// Whether that is also the rate at which queries are sent.
  [[nodiscard]] bool sends_at_its_rate() const { return rate() && !is_waiting(); }

  /// The mean time from a query to the start of the next gap.
  [[nodiscard]] double pause() const;
  /// The queries sent in a unit of time, and its inverse: infinite if no rate sends so many.
  [[nodiscard]] double sent_at(double rate) const { return is_waiting() ? 1 / (1 / rate + pause()) : rate; }
  [[nodiscard]] double rate_sending(double sent) const;
  /// The mean time from one sample that is not lost to the next.
  [[nodiscard]] double mean_cycle(double rate) const { return (1 / rate + pause()) / (1 - loss); }
  /// The mean wait for the next such sample, in mean cycles. It is taken as no less than 1.
  [[nodiscard]] double wait_factor() const;
  /// About how long the freshest reply takes at this query rate. Later samples overtake slow ones.
  [[nodiscard]] double reply_lag(double rate) const;
  /// About how long news of a jump takes to reach the monitor: the wait for a query, then for its reply.
  [[nodiscard]] double age_scale(double rate) const;
  /// Identifies the random path, which the score has no part in. Released seeds depend on it.
  [[nodiscard]] Key key() const;
  /// Refuses a combination with no defined meaning.
  void check_fits(const Chain& chain) const;
};

inline double mean_delay(const Channel& channel) { return duration_of(channel).mean; }

/// The first whole age that is not below `age`, which may carry some rounding.
inline double whole_slots(double age) { return std::max(0.0, std::ceil(age - 1e-9)); }

}  // namespace freshsim
