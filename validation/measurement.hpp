#pragma once

#include <map>
#include "analytic/formulas/filter_bounds.hpp"
#include "validation/method.hpp"

namespace freshsim {

/// What stands in for the exact value of a filter, or of a scheduler.
struct FilterChecks {
  analytic::Bounds bounds;
  std::optional<sim::Estimate> calibration{};  ///< Its score less its own forecast of that.
};

/// What the formulas and the simulation say of some estimators under one monitor. No verdict yet: that
/// depends on how many other values the run tests.
struct Measurement {
  std::vector<std::string> estimators;
  std::optional<double> rate;                ///< Unset under a state-dependent policy, and under push.
  std::vector<std::optional<double>> exact;  ///< For each estimator, where a formula exists.
  std::optional<double> exact_baseline;      ///< That of the martingale estimator.
  std::optional<double> exact_query_rate;
  std::optional<CheckedSimulation> simulation;
  std::vector<std::string> obstacles{};           ///< For each estimator without an exact value, the reason.
  std::map<std::size_t, FilterChecks> filters{};  ///< By estimator.
};

enum class Formulas { none, required, if_within_limits };

/// Simulates only if `effort` is given.
Measurement measure(Models& models, std::span<const Estimator> estimators, const Scenario& scenario,
                    Formulas formulas, const sim::Effort* effort, const Callbacks& callbacks);

}  // namespace freshsim
