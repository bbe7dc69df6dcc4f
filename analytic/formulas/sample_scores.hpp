#pragma once

#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/analysis.hpp"

// The scores that are about the sample alone.
namespace freshsim::analytic {

/// The chance that the source has kept its label since the sample was taken, when queries ignore the source.
/// With a `start`, the sample is of that state.
double unchanged_share(Analysis& source, const AgeLaw& law, std::optional<State> start = {});

/// The mean time since the first change, likewise.
double mean_synchronisation_age(Analysis& source, const AgeLaw& law, std::optional<State> start = {});

/// The shares of a cycle of Poisson queries before and after the first change, for each state that it starts
/// in.
std::vector<std::array<double, 2>> unchanged_shares(Analysis& source, double mu);

double mean_age(const AgeLaw& law);

}  // namespace freshsim::analytic
