#pragma once

#include <span>

#include "analytic/markov/dynamics.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// It has no formula where an age runs beside a gamma delay.
bool has_next_samples(const Scenario& scenario);

/// From each of the `starts`, or from every state if there are none: the law of the source when the next
/// query that gets through reaches it.
Matrix next_samples(const Dynamics& dynamics, const Scenario& scenario, double rate,
                    std::span<const State> starts = {});

}  // namespace freshsim::analytic
