#pragma once

#include "analytic/markov/inflows.hpp"
#include "model/callbacks.hpp"
#include "model/extended.hpp"

namespace freshsim::analytic {

/// The stationary law by sparse elimination without subtraction, cheapest state first. Empty if that takes
/// more than `most_work` updates of a rate, or if a rate leaves the range of floating point.
std::vector<Extended> law_by_elimination(const Inflows<Extended>& chain, double most_work,
                                         const Callbacks& callbacks = {});

/// The law that is proportional to the exponentials of `logarithms`.
std::vector<Extended> law_from_logarithms(std::vector<Extended> logarithms);

}  // namespace freshsim::analytic
