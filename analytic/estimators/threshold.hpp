#pragma once

#include <optional>
#include <span>

#include "analytic/markov/profile.hpp"

namespace freshsim::analytic {

/// P_ii(t) - P_(i, mode)(t): how much more often the sample is right than the fallback.
class Advantage {
 public:
  Advantage() = default;
  Advantage(const Profile& profile, State mode, double horizon);

  [[nodiscard]] double at(double age) const;
  /// The ends of its polynomial pieces.
  [[nodiscard]] const std::vector<double>& ends() const { return ends_; }

 private:
  std::vector<double> ends_;
  std::vector<Polynomial> pieces_;
  std::vector<double> slots_;
  double limit_ = 0;
};

/// One kind of cycle, with its share of all time.
struct CycleTerm {
  double share;
  const AgeLaw* law;
  const Advantage* advantage;
};

/// The threshold with the highest MBF, among all local maxima. Empty if it is best never to fall back.
std::optional<double> best_threshold(std::span<const CycleTerm> terms);

}  // namespace freshsim::analytic
