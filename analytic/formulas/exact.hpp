#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analytic/markov/analysis.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

struct ExactValues {
  std::vector<std::optional<double>> values;  ///< The score of each plan, where a formula exists.
  std::optional<double> query_rate;
  std::vector<std::string> obstacles{};  ///< For each plan without a value, the reason.
};

/// Whether a cycle ends at a constant rate, so that resolvents give its score and the next sample.
bool has_markov_cycles(const Scenario& scenario);

/// Whether `exact_values` serves this plan on a chain of this size.
bool has_formula(const Chain& chain, const Scenario& scenario, const Plan& plan);
/// Whether it does so without the general solver, and so is quick enough to search by.
bool has_quick_formula(const Chain& chain, const Scenario& scenario, const Plan& plan);

/// The plans may have been designed on another chain with the same states.
ExactValues exact_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans);

/// Losing some Poisson queries is the same as sending fewer. Any other scenario stays as it is.
Scenario without_poisson_loss(Scenario scenario);

/// The share of time that each kind of cycle takes.
std::vector<double> time_shares(Analysis& source, const Scenario& scenario);

/// The mean score within a cycle from each state, at one rate. Refuses an AoII that one cycle inherits from
/// another.
std::vector<double> cycle_means(Analysis& source, const Scenario& scenario, const Plan& plan);

}  // namespace freshsim::analytic
