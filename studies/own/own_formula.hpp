#pragma once

#include "studies/options/options.hpp"

namespace freshsim {

/// What `options.own_formula` says of one estimator. Its value is NaN where the formula does not apply.
Claim ask_own_formula(Models& models, const Scenario& scenario, const RunOptions& options,
                      const std::string& estimator);

/// `rows_of`, where a claim of NaN leaves its row to be judged as if there were none.
std::vector<Row> rows_with_claims(const Measurement& measurement, const Criteria& criteria,
                                  std::span<const Claim> claims);

/// Why a run whose formula has answered `null` to every question is inconclusive.
constexpr const char* never_applies =
    "the formula answered null to every question, so nothing of it was judged; choose a chain and estimators "
    "that it applies to";

}  // namespace freshsim
