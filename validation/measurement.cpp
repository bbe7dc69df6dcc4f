#include "validation/measurement.hpp"

#include "analytic/routes/exact.hpp"
#include "validation/spread.hpp"

namespace freshsim {
namespace {

void add_exact_values(Models& models, const Scenario& scenario, std::vector<Plan> plans,
                      Measurement& result) {
  plans.emplace_back(Hold{});
  const analytic::ExactValues exact = analytic::exact_values(models.source(), scenario, plans);
  result.exact.assign(exact.values.begin(), exact.values.end() - 1);
  result.obstacles = exact.obstacles;
  result.exact_baseline = exact.values.back();
  result.exact_query_rate = exact.query_rate;
}

void add_bounds(Models& models, const Scenario& scenario, std::size_t index, const sim::Effort* effort,
                Measurement& result) {
  std::optional<double>& exact = result.exact[index];
  const ScoreTraits score = traits_of(scenario.score);
  const double precision =
      effort == nullptr
          ? 1e-6 * score.scale(1)
          : effort->precision * (effort->precision_is_relative ? spread_of(models, scenario) : 1);
  const analytic::Bounds bounds = exact ? analytic::Bounds{*exact, *exact}
                                        : analytic::filter_bounds(models.source(), scenario, precision);
  result.filters[index] = {bounds};
  // The bounds are those of a filter with the right model.
  if (bounds.upper - bounds.lower <= 1e-9 * score.scale(1) && &models.assumed() == &models.source())
    exact = (bounds.lower + bounds.upper) / 2;
}

/// Each filter is scored a second time, against its own forecast.
void add_simulation(Models& models, const Scenario& scenario, std::vector<Plan> plans,
                    const sim::Effort& effort, const Callbacks& callbacks, Measurement& result) {
  const std::size_t count = plans.size();
  std::vector<std::size_t> calibrated;
  for (const auto& entry : result.filters) {
    if (!is_followed(plans[entry.first])) continue;
    Followed twin = std::get<Followed>(plans[entry.first]);
    twin.role = Followed::Role::calibrates;
    plans.emplace_back(twin);
    calibrated.push_back(entry.first);
  }
  CheckedSimulation& run =
      result.simulation.emplace(simulate_checked(models, scenario, plans, effort, callbacks));
  for (std::size_t k = 0; k < calibrated.size(); ++k)
    result.filters[calibrated[k]].calibration = run.values[count + k];
  run.values.resize(count);
  run.gains.resize(count);
}

}  // namespace

Measurement measure(Models& models, std::span<const Estimator> estimators, const Scenario& scenario,
                    Formulas formulas, const sim::Effort* effort, const Callbacks& callbacks) {
  Measurement result;
  for (const Estimator& estimator : estimators) result.estimators.push_back(estimator.label);
  result.rate = scenario.named_rate();
  result.exact.resize(estimators.size());
  const std::vector<Plan> plans = models.design(estimators, scenario);
  try {
    if (formulas != Formulas::none) add_exact_values(models, scenario, plans, result);
    for (std::size_t k = 0; formulas != Formulas::none && k < plans.size(); ++k) {
      if (estimators[k].rule->is_filter()) add_bounds(models, scenario, k, effort, result);
    }
  } catch (const InputError&) {
    if (formulas == Formulas::required) throw;
  }
  if (effort != nullptr) add_simulation(models, scenario, plans, *effort, callbacks, result);
  for (const Plan& plan : plans) {
    if (result.simulation && analytic::route_to(models.chain(), scenario, plan) == nullptr)
      result.simulation->has_formula = false;
  }
  return result;
}

}  // namespace freshsim
