#pragma once

#include "studies/fleet/schedulers.hpp"

namespace freshsim {

/// The budget below which no scheduler reaches the target. Refuses a target that needs none, or that none
/// reaches.
double budget_by_bound(const Fleet& fleet, const Estimator& estimator, double target,
                       const Callbacks& callbacks);

/// The least budget, from `least` up, at which the scheduler's exact or simulated score reaches the target.
/// Empty if a thousand times as much does not.
std::optional<double> budget_for_scheduler(const Fleet& fleet, const Estimator& estimator,
                                           const NamedScheduler& scheduler, double target, double least,
                                           const sim::Effort& effort, const Callbacks& callbacks);

}  // namespace freshsim
