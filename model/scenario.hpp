#pragma once

#include <string_view>

#include "model/policy.hpp"

namespace freshsim {

/// The law of the gaps between queries, whose mean is 1 / rate.
struct QueryLaw {
  enum class Kind { poisson, periodic, gamma };
  Kind kind = Kind::poisson;
  double shape = 1;
  bool operator==(const QueryLaw&) const = default;
};

/// The time from the taking of a sample to its arrival.
struct Delay {
  enum class Kind { none, fixed, exponential };
  Kind kind = Kind::none;
  double mean = 0;
  bool operator==(const Delay&) const = default;
};

enum class Metric { mbf, aoii };

/// When the source is queried, when the replies arrive, and what is scored.
struct Scenario {
  QueryPolicy policy;
  QueryLaw queries{};
  Delay delay{};
  Metric metric = Metric::mbf;

  [[nodiscard]] bool is_delayed() const { return delay.kind != Delay::Kind::none; }
  /// Poisson queries, answered at once: the paper's setting.
  [[nodiscard]] bool is_memoryless() const {
    return queries.kind == QueryLaw::Kind::poisson && !is_delayed();
  }
  /// About how long the freshest reply takes at this query rate. Later samples overtake slow ones.
  [[nodiscard]] double reply_lag(double rate) const;
  /// About how long news of a jump takes to reach the monitor: the wait for a query, then for its reply.
  [[nodiscard]] double age_scale(double rate) const;
  /// Identifies the random path, which the metric has no part in.
  [[nodiscard]] Key key() const;
  /// Refuses a combination with no defined meaning.
  void check_fits(const Chain& chain) const;
};

QueryLaw parse_query_law(std::string_view text);
Delay parse_delay(std::string_view text);
Metric parse_metric(std::string_view text);

}  // namespace freshsim
