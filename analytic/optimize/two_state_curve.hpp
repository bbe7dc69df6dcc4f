#pragma once

#include <array>
#include <optional>

#include "analytic/estimators/estimator.hpp"

namespace freshsim::analytic {

/// The score of `me` on a source with two states, as a function of the rate of Poisson queries that are
/// answered at once. It is a limit, plus a term c / (rate + p) or c / ((rate + p) (rate + q)) for each state.
class TwoStateCurve {
 public:
  /// Empty for any other source, estimator or queries, and where the score has no such form.
  static std::optional<TwoStateCurve> of(const Chain& chain, const Scenario& scenario,
                                         const Estimator& estimator);

  [[nodiscard]] double at(double rate) const;
  /// The rate in [low, high] at which a little more of it improves the score by `price` for each unit.
  [[nodiscard]] double rate_at_price(double price, double low, double high) const;

 private:
  /// It worsens the score by size / (rate + first), and if there is a second pole, over (rate + second).
  struct Term {
    double size = 0;
    double first = 1;
    std::optional<double> second{};
  };

  double limit_ = 0;
  double sign_ = 1;  ///< Of a change for the worse.
  double kept_ = 1;  ///< The share of the queries that are not lost.
  std::array<Term, 2> terms_{};
};

}  // namespace freshsim::analytic
