#include "validation/measurement.hpp"

#include "analytic/formulas/exact.hpp"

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
  } catch (const InputError&) {
    if (formulas == Formulas::required) throw;
  }
  if (effort != nullptr) result.simulation = simulate_checked(models, scenario, plans, *effort, callbacks);
  for (const Plan& plan : plans) {
    if (result.simulation && !analytic::has_formula(models.chain(), scenario, plan))
      result.simulation->has_formula = false;
  }
  return result;
}

}  // namespace freshsim
