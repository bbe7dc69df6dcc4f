#pragma once

#include <optional>
#include <vector>

#include "model/callbacks.hpp"
#include "model/chain.hpp"

namespace freshsim::analytic {

/// The stationary law of a chain of any size, with each probability good to about 1e-10 of itself. Empty if
/// no method reaches that within its budget, which does not depend on the machine. Elimination gets
/// `first_work` before a slower iteration is tried.
std::optional<std::vector<double>> stationary_law(const RateGraph& chain, const Callbacks& callbacks = {},
                                                  double first_work = 3e7);

/// Kolmogorov's criterion: around every cycle, the product of the rates is the same in both directions.
bool is_reversible(const Chain& chain);

}  // namespace freshsim::analytic
