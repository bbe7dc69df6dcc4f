// `filter`: the estimate with the best mean score, given every reading so far and its time.
#include "monitor/filter.hpp"

#include "analytic/estimators/design.hpp"
#include "model/error.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

struct FromAllReadings final : EstimatorRule {
  Plan design(analytic::Analysis& model, const Scenario& scenario) const override {
    if (scenario.is_pushed())
      refuse(
          "the filter follows a poller's readings, and would ignore what silence tells; use me under --push");
    // A reading that shows the state leaves earlier ones nothing to add.
    if (!model.chain().has_labels() && scenario.channel.noise.is_none())
      return bayes_rule()->design(model, scenario);
    analytic::check_has_best_estimate(scenario.score);
    const auto believed = std::make_shared<const monitor::FilterModel>(
        model.chain(), model.by_state().law, scenario.channel.noise, scenario.score);
    return Followed{std::make_shared<const Followed::Maker>(
                        [believed] { return std::make_unique<monitor::Filter>(believed); }),
                    Followed::Role::estimates, believed};
  }
  bool is_optimal(const Score& /*score*/) const override { return true; }
  bool is_filter() const override { return true; }
};

}  // namespace

Rule read_filter(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({});
  return std::make_shared<FromAllReadings>();
}

}  // namespace freshsim
