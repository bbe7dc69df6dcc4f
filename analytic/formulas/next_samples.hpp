#pragma once

#include "analytic/markov/dynamics.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// From each state: the law of the source when the next query that gets through is sent.
Matrix next_samples(const Dynamics& dynamics, const Scenario& scenario, double rate);

}  // namespace freshsim::analytic
