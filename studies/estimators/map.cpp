// `map`: the most probable state, given the sample and its age.
#include "analytic/estimators/design.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

struct MostProbable final : ScheduleRule {
  Schedule schedule(analytic::Analysis& model, State observed, const analytic::AgeLaw& ages) const override {
    return model.map(observed, ages.horizon());
  }
  bool is_optimal() const override { return true; }
};

}  // namespace

Rule read_map(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({});
  return std::make_shared<MostProbable>();
}

}  // namespace freshsim
