#pragma once

#include "analytic/markov/dynamics.hpp"
#include "model/plan.hpp"

namespace freshsim::analytic {

/// The mean age of incorrect information over the cycles that start in `start`, under Poisson queries.
/// A clock with no phases stands for the martingale estimator.
///
/// The mean time since the estimate was last right equals the mean time until it is next right, since both
/// are E[W^2] / 2 for each wrong spell W. The second is a hitting time of the joint chain of source and
/// phase, which every query ends.
double cycle_aoii(const Dynamics& dynamics, State start, double mu, const ErlangClock& clock);

}  // namespace freshsim::analytic
