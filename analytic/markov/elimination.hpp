#pragma once

#include "analytic/markov/inflows.hpp"
#include "model/callbacks.hpp"

namespace freshsim::analytic {

/// The stationary law by sparse elimination without subtraction, cheapest state first. Empty if that takes
/// more than `most_work` updates of a rate, or if a rate leaves the range of floating point.
std::vector<Wide> law_by_elimination(const Inflows<Wide>& chain, double most_work,
                                     const Callbacks& callbacks = {});

/// The law that is proportional to the exponentials of `logarithms`.
std::vector<Wide> law_from_logarithms(std::vector<Wide> logarithms);

}  // namespace freshsim::analytic
