#include "analytic/estimators/design.hpp"

#include <map>

#include "analytic/estimators/stages.hpp"
#include "analytic/estimators/threshold.hpp"
#include "analytic/formulas/exact.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"

namespace freshsim::analytic {
namespace {

std::map<double, AgeLaw> laws_by_rate(const Scenario& scenario, std::span<const CycleKind> kinds) {
  std::map<double, AgeLaw> laws;
  for (const CycleKind& kind : kinds) {
    if (!laws.contains(kind.rate))
      laws.emplace(kind.rate, age_law(kind.rate, scenario.sampling, scenario.channel));
  }
  return laws;
}

}  // namespace

Plan best_threshold_plan(Analysis& analysis, const Scenario& scenario, State mode) {
  if (!scenario.policy.is_uniform() && !has_markov_cycles(scenario)) {
    refuse(
        "no formula gives the best threshold for state-dependent rates unless queries are Poisson; give "
        "tau=T");
  }
  const std::vector<double> shares = time_shares(analysis, scenario.policy);
  const std::vector<CycleKind> kinds = cycle_kinds(scenario.policy, analysis.chain().size());
  const std::map<double, AgeLaw> laws = laws_by_rate(scenario, kinds);
  const double horizon = laws.begin()->second.horizon();
  std::vector<Advantage> advantages(analysis.chain().size());
  for_each_in_parallel(advantages.size(), [&](std::size_t state) {
    advantages[state] = Advantage(*analysis.profile(static_cast<State>(state), horizon), mode, horizon);
  });
  std::vector<CycleTerm> terms;
  terms.reserve(kinds.size());
  for (const CycleKind& kind : kinds)
    terms.push_back({shares[kind.index], &laws.at(kind.rate), &advantages[kind.observed]});
  if (const auto time = best_threshold(terms)) return Threshold{*time, mode};
  return Hold{};
}

Schedule best_values(Analysis& analysis, State observed, const AgeLaw& law, std::span<const double> times) {
  return best_values(*analysis.profile(observed, law.horizon()), law, times);
}

Schedule best_stages(Analysis& analysis, State observed, const AgeLaw& law, std::size_t stages) {
  return best_stages(*analysis.profile(observed, law.horizon()), law, stages,
                     analysis.map(observed, law.horizon()));
}

Plan design(Analysis& analysis, const Estimator& estimator, const Scenario& scenario) {
  return at_place("estimator " + in_quotes(estimator.label),
                  [&] { return estimator.rule->design(analysis, scenario); });
}

}  // namespace freshsim::analytic

namespace freshsim {

Plan ScheduleRule::design(analytic::Analysis& model, const Scenario& scenario) const {
  const std::vector<CycleKind> kinds = cycle_kinds(scenario.policy, model.chain().size());
  const std::map<double, analytic::AgeLaw> laws = analytic::laws_by_rate(scenario, kinds);
  Staged plan{std::vector<Schedule>(kinds.size())};
  for_each_in_parallel(model.chain().size(), [&](std::size_t index) {
    const auto observed = static_cast<State>(index);
    std::size_t kind = scenario.policy.first_kind(observed);
    for (const RateChoice& choice : scenario.policy.choices(observed))
      plan.schedules[kind++] = schedule(model, observed, laws.at(choice.rate));
  });
  return plan;
}

Rule martingale_rule() {
  struct Martingale final : EstimatorRule {
    Plan design(analytic::Analysis& /*model*/, const Scenario& /*scenario*/) const override { return Hold{}; }
  };
  return std::make_shared<Martingale>();
}

}  // namespace freshsim
