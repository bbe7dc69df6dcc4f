#pragma once

#include <span>
#include <vector>

#include "analytic/estimators/estimator.hpp"
#include "io/text/spec.hpp"

namespace freshsim {

struct EstimatorInfo {
  std::string_view name;
  std::string_view parameters;
  std::string_view summary;
  /// A relative file is looked for in the folder.
  Rule (*read)(const Spec&, const std::string& folder);
};

#define FRESHSIM_ESTIMATOR(name, parameters, summary) \
  Rule read_##name(const Spec& spec, const std::string& folder);
#include "studies/estimators/estimators.def"
#undef FRESHSIM_ESTIMATOR

std::span<const EstimatorInfo> estimator_table();

/// Reads a spec such as `erlang:stages=6`.
Estimator parse_estimator(std::string_view text, const std::string& folder = "");

/// `me`, `exp`, `erlang`, `tau` and `map`, and `bayes` under a cost. `me` alone if the score ignores
/// estimates.
std::vector<Estimator> default_estimators(const Score& score = {});

}  // namespace freshsim
