#pragma once

#include <span>
#include <vector>

#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/analysis.hpp"

// Scores as means over the law of the age, for any queries. The AoII, which has a memory, is not among them.
namespace freshsim::analytic {

/// Where queries ignore the source, so that samples follow the stationary law.
double renewal_value(Analysis& source, const Score& score, const AgeLaw& law, const Plan& plan);

/// Within the cycles that begin at each of `starts`, which are in the order of their states.
std::vector<double> renewal_values(Analysis& source, const Score& score, std::span<const CycleKind> starts,
                                   const std::map<double, AgeLaw>& laws, const Plan& plan);

}  // namespace freshsim::analytic
