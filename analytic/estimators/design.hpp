#pragma once

#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/analysis.hpp"
#include "studies/estimators/estimators.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// Turns an estimator's description into the plan that it follows on the analysed chain under `monitor`.
Plan design(Analysis& analysis, const Estimator& estimator, const Scenario& scenario);

/// The schedule of `map` or `pmap` in the cycles that start in `observed` and have this age law.
Schedule design_schedule(Analysis& analysis, const Estimator& estimator, State observed, const AgeLaw& law);

}  // namespace freshsim::analytic
