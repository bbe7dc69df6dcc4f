#pragma once

#include "analytic/estimators/estimator.hpp"
#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/analysis.hpp"

// What estimators are built from.
namespace freshsim::analytic {

/// The plan that an estimator follows on the analysed chain. A refusal names the estimator.
Plan design(Analysis& analysis, const Estimator& estimator, const Scenario& scenario);

/// Refuses a score for which no estimate is the best at each moment.
void check_has_best_estimate(const Score& score);

/// An estimate can change only from one slot to the next.
Plan on_whole_slots(Plan plan);

/// What estimators are designed on: the law of the source, given what the poller remembers.
class SampledAnalyses {
 public:
  SampledAnalyses(Analysis& analysis, const Scenario& scenario);
  /// For the readings that have been repeated so often.
  [[nodiscard]] Analysis& after(std::uint32_t repeats) const {
    return by_repeats_.empty() ? base_ : *by_repeats_[repeats];
  }

 private:
  Analysis& base_;
  std::vector<std::unique_ptr<Analysis>>
      by_repeats_;  ///< Empty where a reading finds the stationary law within its label.
};

/// The best estimates for a monitor that knows which state was sampled.
Schedule best_schedule_from(Analysis& analysis, State state, const Score& score, double horizon);

/// Falls back on `mode` at the age that gives the best score, or never.
Plan best_threshold_plan(Analysis& analysis, const Scenario& scenario, State mode);

/// The first stage holds the observed state. Each later one takes the state that is right for the most time.
Schedule best_values(Analysis& analysis, State observed, const AgeLaw& law, std::span<const double> times);
/// The schedule of at most `stages` stages that begins with the sample and has the best score.
Schedule best_stages(Analysis& analysis, State observed, const AgeLaw& law, const Score& score,
                     std::size_t stages);

}  // namespace freshsim::analytic
