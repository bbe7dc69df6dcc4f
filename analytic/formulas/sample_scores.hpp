#pragma once

#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/analysis.hpp"

// The scores that are about the sample alone.
namespace freshsim::analytic {

/// The chance that the source has kept its label since the sample was taken, when queries ignore the source.
/// With a `start`, the sample is of that state.
double unchanged_share(Analysis& source, const AgeLaw& law, std::optional<State> start = {});

/// The same within a cycle of Poisson queries, for each state that it starts in.
std::vector<double> unchanged_shares(Analysis& source, double mu);

double mean_age(const AgeLaw& law);

}  // namespace freshsim::analytic
