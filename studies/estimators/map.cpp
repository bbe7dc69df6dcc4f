// `map`: the most probable state, given the sample and its age.
#include "analytic/estimators/design.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

struct MostProbable final : ScheduleRule {
  Schedule schedule(analytic::Analysis& model, State observed, const analytic::AgeLaw& ages,
                    const Score& /*score*/) const override {
    return model.map(observed, ages.horizon());
  }
  bool is_optimal(const Score& score) const override { return !std::holds_alternative<Cost>(score); }
};

}  // namespace

Rule read_map(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({});
  return std::make_shared<MostProbable>();
}

}  // namespace freshsim
