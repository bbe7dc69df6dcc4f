#pragma once

#include "model/callbacks.hpp"
#include "model/plan.hpp"
#include "model/scenario.hpp"

// The general solver: any score, from the joint process of source, monitor and channel.
namespace freshsim::analytic {

/// Why `joint_value` does not serve this plan. Empty if it does. It answers at once.
std::string joint_obstacle(const Chain& chain, const Scenario& scenario, const Plan& plan);

struct JointValue {
  double value = 0;
  double messages = 0;            ///< Or queries, in a unit of time.
  std::vector<double> by_kind{};  ///< The mean score while a sample of each kind is in hand.
};

/// Throws AccuracyError with the reason if there is an obstacle, or if the work passes its limits.
JointValue joint_value(const Chain& chain, const Scenario& scenario, const Plan& plan,
                       const Callbacks& callbacks = {});

/// Under push: the share of the cycles that begin in each state. It throws as `joint_value` does.
std::vector<double> joint_rests(const Chain& chain, const Scenario& scenario, const Callbacks& callbacks);

}  // namespace freshsim::analytic
