#pragma once

#include <span>

#include "analytic/markov/matrix.hpp"

namespace freshsim::analytic {

/// What a sparse chain gathers until it leaks: x with (leak_i + sum of rate_ij) x_i - sum of rate_ij x_j =
/// b_i. It eliminates states without subtracting, those with few neighbours first.
class Absorption {
 public:
  /// Throws AccuracyError if some states never leak.
  Absorption(std::span<const Transition> moves, std::vector<double> leaks);

  /// A column for each right side b.
  [[nodiscard]] Matrix solve(Matrix sides) const;

 private:
  struct Pivot {
    State state;
    double exit;
    std::vector<Jump> onward;  ///< The chances of the states that were left at the time.
    std::vector<Jump> from;    ///< The rates at which those lead here.
  };
  std::vector<Pivot> pivots_;
};

}  // namespace freshsim::analytic
