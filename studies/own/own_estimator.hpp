#pragma once

#include "studies/options/options.hpp"

namespace freshsim {

/// The estimators of `-e`, and then the user's own. Each of those is asked a question only once, so a run
/// sees one plan even if the code would now answer otherwise.
std::vector<Estimator> given_estimators(const RunOptions& options);

/// Null for a built-in estimator.
const OwnCode* code_of(const Estimator& estimator);

}  // namespace freshsim
