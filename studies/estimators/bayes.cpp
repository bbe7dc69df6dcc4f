// `bayes`: the estimate with the best mean score, given the sample and its age.
#include "analytic/estimators/design.hpp"
#include "model/error.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

struct BestForScore final : ScheduleRule {
  Schedule schedule(analytic::Analysis& model, State observed, const analytic::AgeLaw& ages,
                    const Score& score) const override {
    const ScoreTraits traits = traits_of(score);
    if (traits.ignores_estimate)
      refuse("the score {} does not depend on the estimate, so none is best; use me", traits.name);
    if (traits.has_memory)
      refuse(
          "the score {} depends on earlier estimates too, so none is best for an age alone; use map or "
          "tau:tau=best",
          traits.name);
    return model.best_schedule(score, observed, ages.horizon());
  }
  bool is_optimal(const Score& /*score*/) const override { return true; }
};

}  // namespace

Rule read_bayes(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({});
  return std::make_shared<BestForScore>();
}

}  // namespace freshsim
