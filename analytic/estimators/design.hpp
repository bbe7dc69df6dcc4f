#pragma once

#include "analytic/estimators/estimator.hpp"
#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/analysis.hpp"

// What estimators are built from.
namespace freshsim::analytic {

/// The plan that an estimator follows on the analysed chain. A refusal names the estimator.
Plan design(Analysis& analysis, const Estimator& estimator, const Scenario& scenario);

/// Under labels and a policy, how often a state is sampled depends on the rates before it. This is the
/// analysis that knows so. It is null where the stationary law serves.
std::unique_ptr<Analysis> analysis_at_samples(Analysis& analysis, const Scenario& scenario);

/// Falls back on `mode` at the age that gives the best score, or never.
Plan best_threshold_plan(Analysis& analysis, const Scenario& scenario, State mode);

/// The first stage holds the observed state. Each later one takes the state that is right for the most time.
Schedule best_values(Analysis& analysis, State observed, const AgeLaw& law, std::span<const double> times);
/// The schedule of at most `stages` stages that begins with the sample and has the best score.
Schedule best_stages(Analysis& analysis, State observed, const AgeLaw& law, const Score& score,
                     std::size_t stages);

}  // namespace freshsim::analytic
