#pragma once

#include "analytic/markov/dynamics.hpp"

namespace freshsim::analytic {

/// The age from which the mode is the most probable state from every start, by bisection: the rows of a later
/// P(t) are mixtures of an earlier one's, so a state that it leads from every start stays behind for good.
/// That takes no longer where the estimates switch for millions of slots. The mode must be unique, and the
/// chain not periodic.
double settling_age(const Dynamics& dynamics, const Callbacks& callbacks);

}  // namespace freshsim::analytic
