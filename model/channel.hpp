#pragma once

#include <variant>

#include "model/duration.hpp"
#include "model/noise.hpp"

namespace freshsim {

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
using Delay = std::variant<NoDelay, FixedDelay, ExponentialDelay, GammaDelay, GeometricDelay>;

/// The engines and the formulas know a law by this alone.
Duration duration_of(const Delay& delay);
inline double mean_delay(const Delay& delay) { return duration_of(delay).mean; }

/// What befalls queries and messages on their way.
struct Channel {
  Delay delay{};        ///< From a sample to its arrival.
  double loss = 0;      ///< The chance that a query or a message is lost.
  Delay query_delay{};  ///< The source is sampled when the query reaches it.

  bool cancels = true;  ///< Under push, a change of label cancels the message under way.
  Noise noise{};

  [[nodiscard]] Duration reply() const { return duration_of(delay); }
  [[nodiscard]] Duration query() const { return duration_of(query_delay); }
  /// Refuses a delay that does not suit the way in which time is counted.
  void check(bool in_slots) const;
};

}  // namespace freshsim
