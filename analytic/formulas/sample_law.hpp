#pragma once

#include <optional>
#include <vector>

#include "analytic/markov/analysis.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// Whether `sample_law` can serve a chain of this size.
bool has_sample_law(const Chain& chain, const Scenario& scenario);

/// The long-run share of the samples that make each of the scenario's starts. Empty where it is out of reach:
/// if the stationary law is, or under a policy past the limits of the dense formulas.
std::optional<std::vector<double>> sample_law(Analysis& source, const Scenario& scenario);

}  // namespace freshsim::analytic
