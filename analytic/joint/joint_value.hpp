#pragma once

#include "model/callbacks.hpp"
#include "model/plan.hpp"
#include "model/scenario.hpp"

// The general solver: any score, from the joint process of source, monitor and channel.
namespace freshsim::analytic {

/// Why `joint_value` does not serve this plan. Empty if it does. It answers at once.
std::string joint_obstacle(const Chain& chain, const Scenario& scenario, const Plan& plan);

/// Throws AccuracyError with the reason if there is an obstacle, or if the work passes its limits.
double joint_value(const Chain& chain, const Scenario& scenario, const Plan& plan,
                   const Callbacks& callbacks = {});

}  // namespace freshsim::analytic
