#pragma once

#include <functional>
#include <optional>

#include "analytic/optimize/budget.hpp"
#include "model/score_traits.hpp"

namespace freshsim {

/// An optimiser, as the search for a target sees it.
struct Tradeoff {
  ScoreTraits score;
  double slowest;  ///< The range of total rates that is worth a look.
  double fastest;
  std::function<double(double total)> uniform_value;
  std::function<analytic::Budget(double total)> bounds;  ///< With the defaults that suit this total.
  std::function<double(const analytic::Budget&)> best_value;
  bool may_go_faster = false;  ///< The user has set the highest rate, and a higher one exists.
};

struct Spending {
  analytic::Budget budget;
  std::optional<double> uniform_rate{};  ///< The least at which one rate for all reaches the target.
};

/// The least total at which one rate for all reaches the target, if any does.
std::optional<double> uniform_total_for(double target, const Tradeoff& tradeoff);

/// The least budget whose optimum reaches the target. Refuses one that none reaches, with the best value.
Spending budget_for_target(double target, const Tradeoff& tradeoff);

}  // namespace freshsim
