#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace freshsim::sim {

/// A ratio of two sums over independent lanes.
struct Estimate {
  double value = 0;
  double standard_error = 0;
  double skewness = 0;  ///< Of the lanes' residuals.
  std::size_t lanes = 0;
  /// What long excursions that the run saw too seldom, or never, could add. Usually zero.
  double unseen = 0;
  double resolution = 0;  ///< The weight of one rare event: no interval is narrower than a few of these.

  /// Student's interval, widened for skewness.
  [[nodiscard]] double sampling_half_width(double confidence) const;
  /// The same, widened for rare events too.
  [[nodiscard]] double half_width(double confidence) const;
  /// The distance that the truth exceeds with a chance of at most `alpha`. Far out in the tails skewness
  /// matters, so the first Cornish-Fisher term is added on both sides.
  [[nodiscard]] double margin(double alpha) const;
};

/// The numerators and denominators of some lanes, which ran for `steps` events each.
struct LaneSums {
  std::vector<double> top;
  std::vector<double> bottom;
  std::uint64_t steps = 0;
};

/// `scouts` began in the states that are hardest to leave, and so show how much one excursion can weigh.
Estimate estimate_ratio(const LaneSums& lanes, const LaneSums& scouts);

}  // namespace freshsim::sim
