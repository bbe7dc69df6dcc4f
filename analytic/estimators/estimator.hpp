#pragma once

#include <memory>
#include <string>

#include "model/plan.hpp"
#include "model/scenario.hpp"

namespace freshsim {
namespace analytic {
class Analysis;
struct AgeLaw;
}  // namespace analytic

/// A function from what the monitor believes, and how it samples, to the plan that it follows. Any thread may
/// call it.
class EstimatorRule {
 public:
  virtual ~EstimatorRule() = default;
  [[nodiscard]] virtual Plan design(analytic::Analysis& model, const Scenario& scenario) const = 0;

  /// A chain whose most probable states are tied has no plan for such a rule.
  [[nodiscard]] virtual bool needs_tau_star() const { return false; }
  /// Whether it is the standard that regret is measured against.
  [[nodiscard]] virtual bool is_optimal(const Score& /*score*/) const { return false; }
  /// Whether its plan is `Hold` on every chain.
  [[nodiscard]] virtual bool only_holds() const { return false; }
  /// Whether it is judged by the bounds on a filter.
  [[nodiscard]] virtual bool is_filter() const { return false; }
  /// The file that the plan comes from, if any.
  [[nodiscard]] virtual std::string file() const { return ""; }
  /// If the rule chooses one threshold for all states to suit the query rates: the same rule with it fixed.
  [[nodiscard]] virtual std::shared_ptr<const EstimatorRule> with_threshold(double /*time*/) const {
    return nullptr;
  }
};

/// A rule that gives each kind of cycle a schedule of its own. It needs no engine code and no formula.
class ScheduleRule : public EstimatorRule {
 public:
  [[nodiscard]] virtual Schedule schedule(analytic::Analysis& model, State observed,
                                          const analytic::AgeLaw& ages, const Score& score) const = 0;
  /// Whether another law of ages can change a schedule, beyond cutting it shorter.
  [[nodiscard]] virtual bool follows_ages() const { return false; }
  [[nodiscard]] Plan design(analytic::Analysis& model, const Scenario& scenario) const final;
};

using Rule = std::shared_ptr<const EstimatorRule>;

/// Keep the last sample.
Rule martingale_rule();
/// The estimate with the best mean score, given what the poller remembers and the age.
Rule bayes_rule();

struct Estimator {
  std::string label;  ///< As typed.
  Rule rule;
};

}  // namespace freshsim
