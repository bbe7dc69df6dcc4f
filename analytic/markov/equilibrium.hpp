#pragma once

#include <vector>

#include "model/chain.hpp"

namespace freshsim::analytic {

/// Refuses a chain past the limit of the dense formulas, and says what still works.
void check_dense_size(const Chain& chain);

struct Equilibrium {
  std::vector<double> law;  ///< pi.
  /// pi_j - pi_(i*), computed before rounding. Exactly zero for a state tied with the mode.
  std::vector<double> below_mode;
  State mode = 0;   ///< i*: the most probable state, and the last among ties.
  double lead = 0;  ///< How far the mode is ahead of the next state.
  /// The net flow between pairs of states as a share of all flow: 0 if reversible, 1 if every edge is
  /// one-way.
  double irreversibility = 0;

  [[nodiscard]] bool has_unique_mode() const { return lead > 0; }
};

Equilibrium find_equilibrium(const Chain& chain);

}  // namespace freshsim::analytic
