#pragma once

#include "analytic/fleet/relaxation.hpp"
#include "sim/fleet/fleet_run.hpp"
#include "validation/measurement.hpp"

namespace freshsim {

struct FleetMeasurement {
  Measurement measurement;  ///< With the bound in place of a filter's.
  double warm_up;
  std::vector<double> rates;  ///< Of one source of each kind, as is the next.
  std::vector<double> scores;
};

sim::FleetSetting setting_of(const analytic::Relaxation& relaxation, const SchedulingRule& rule);

/// Empty unless the rule ignores what it has seen.
std::optional<double> exact_fleet_value(const analytic::Relaxation& relaxation, const SchedulingRule& rule,
                                        const Callbacks& callbacks);

FleetMeasurement measure_fleet(const analytic::Relaxation& relaxation, const SchedulingRule& rule,
                               const std::string& estimator, sim::Effort effort, const Callbacks& callbacks);

}  // namespace freshsim
