#pragma once

#include "analytic/fleet/relaxation.hpp"
#include "studies/options/options.hpp"

namespace freshsim {

struct NamedScheduler {
  std::string name;
  std::function<SchedulingRule(const analytic::Relaxation&, const Callbacks&)> make;
};

/// Refuses an unknown name.
NamedScheduler find_scheduler(std::string_view name);

/// Those asked for, or else all; then the user's own.
std::vector<NamedScheduler> chosen_schedulers(const FleetRunOptions& options);

}  // namespace freshsim
