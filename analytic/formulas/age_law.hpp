#pragma once

#include <vector>

#include "analytic/markov/numerics.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// A density over the age of the sample in hand.
struct AgeLaw {
  Function density;
  /// Ascending. Between neighbours the density is smooth enough for one Gauss rule, and less than 1e-13 of
  /// the mass lies outside them.
  std::vector<double> knots;
  bool is_exact = true;

  [[nodiscard]] double horizon() const { return knots.back(); }
  /// Zero outside the knots.
  [[nodiscard]] double at(double age) const {
    return age < knots.front() || age >= horizon() ? 0 : density(age);
  }
};

/// Exact, except for gamma gaps with exponential delays: that law is good to about 1e-4, enough to choose by.
AgeLaw age_law(double mu, const Sampling& sampling, const Channel& channel);

/// The part of `law` in which a gamma time of this shape and rate has `elapsed`, or has not.
AgeLaw split_by_gamma(const AgeLaw& law, double shape, double rate, bool elapsed);

}  // namespace freshsim::analytic
