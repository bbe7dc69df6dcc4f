#pragma once

#include <vector>

#include "model/chain.hpp"
#include "model/extended.hpp"

namespace freshsim::analytic {

/// Refuses a chain past the limit of the dense formulas, and says what still works.
void check_dense_size(const Chain& chain);

/// Whether it is within that limit, or else has few enough labels for the sparse formulas.
bool has_exact_values(const Chain& chain);
void check_exact_size(const Chain& chain);

struct Equilibrium {
  std::vector<double> law;  ///< pi.
  /// pi_j - pi_(i*), computed before rounding. Exactly zero for a state tied with the mode.
  std::vector<double> below_mode;
  State mode = 0;   ///< i*: the most probable state, and the last among ties.
  double lead = 0;  ///< How far the mode is ahead of the next state.
  /// The net flow between pairs of states as a share of all flow: 0 if reversible, 1 if every edge is
  /// one-way.
  double irreversibility = 0;
  double tie_tolerance = 0;  ///< Relative.

  [[nodiscard]] bool has_unique_mode() const { return lead > 0; }
};

Equilibrium find_equilibrium(const Chain& chain);
/// From a law that a sparse method has found.
Equilibrium sparse_equilibrium(const Chain& chain, const std::vector<double>& law);
/// Of the labels.
Equilibrium by_label(const Chain& chain, const Equilibrium& by_state);

/// Finds the mode of any numbers that are not negative.
Equilibrium ranked(const std::vector<Extended>& law, double tie_tolerance);

}  // namespace freshsim::analytic
