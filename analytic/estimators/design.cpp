#include "analytic/estimators/design.hpp"

#include <map>

#include "analytic/formulas/exact.hpp"
#include "analytic/estimators/stages.hpp"
#include "analytic/estimators/threshold.hpp"
#include "io/inputs/study_files.hpp"
#include "model/parallel.hpp"
#include "io/text/state_index.hpp"
#include "model/strings.hpp"

namespace freshsim::analytic {
namespace {

using Kind = Estimator::Kind;

std::map<double, AgeLaw> laws_by_rate(const Scenario& scenario, std::span<const CycleKind> kinds) {
  std::map<double, AgeLaw> laws;
  for (const CycleKind& kind : kinds) {
    if (!laws.contains(kind.rate))
      laws.emplace(kind.rate, age_law(kind.rate, scenario.sampling, scenario.channel));
  }
  return laws;
}

double default_threshold(Analysis& analysis, const Estimator& estimator) {
  if (const auto tau_star = analysis.tau_star()) return *tau_star;
  refuse(
      "this chain has no tau*, because its most probable states are tied; give the value yourself, as in {}",
      estimator.explicit_form());
}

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

Plan two_stage_plan(Analysis& analysis, const Estimator& estimator, const Scenario& scenario) {
  const State mode =
      estimator.mode ? StateIndex(analysis.chain()).at(*estimator.mode) : analysis.equilibrium().mode;
  if (estimator.best) return best_threshold_plan(analysis, scenario, mode);
  if (estimator.kind == Kind::tau) {
    return Threshold{estimator.tau ? *estimator.tau : default_threshold(analysis, estimator), mode};
  }
  const double lambda = estimator.lambda ? *estimator.lambda : 1 / default_threshold(analysis, estimator);
  if (estimator.kind == Kind::erlang && estimator.stages == 1) return Threshold{0, mode};
  if (lambda == 0) return Hold{};
  if (estimator.kind == Kind::exp) return ErlangClock{1, lambda, mode};
  return ErlangClock{estimator.stages - 1, lambda * estimator.stages, mode};
}

Plan staged_plan(Analysis& analysis, const Estimator& estimator, const Scenario& scenario) {
  const State size = analysis.chain().size();
  const std::vector<CycleKind> kinds = cycle_kinds(scenario.policy, size);
  Staged plan;
  if (estimator.kind == Kind::table) {
    const std::vector<Schedule> own = read_schedules(estimator.file, analysis.chain());
    for (const CycleKind& kind : kinds) plan.schedules.push_back(own[kind.observed]);
    return plan;
  }
  const std::map<double, AgeLaw> laws = laws_by_rate(scenario, kinds);
  plan.schedules.resize(kinds.size());
  for_each_in_parallel(size, [&](std::size_t index) {
    const auto observed = static_cast<State>(index);
    std::size_t kind = scenario.policy.first_kind(observed);
    for (const RateChoice& choice : scenario.policy.choices(observed)) {
      plan.schedules[kind++] = design_schedule(analysis, estimator, observed, laws.at(choice.rate));
    }
  });
  return plan;
}

}  // namespace

Schedule design_schedule(Analysis& analysis, const Estimator& estimator, State observed, const AgeLaw& law) {
  if (estimator.kind == Kind::map) return analysis.map(observed, law.horizon());
  const auto profile = analysis.profile(observed, law.horizon());
  if (estimator.best)
    return best_stages(*profile, law, estimator.stages, analysis.map(observed, law.horizon()));
  if (!estimator.times.empty()) return best_values(*profile, law, estimator.times);
  const std::size_t every = estimator.every;
  const Schedule map = analysis.map(observed, law.horizon(), (estimator.stages - 1) * every);
  std::vector<double> times;
  for (std::size_t k = every; k <= map.times.size(); k += every) times.push_back(map.times[k - 1]);
  return best_values(*profile, law, times);
}

Plan design(Analysis& analysis, const Estimator& estimator, const Scenario& scenario) {
  return at_place("estimator " + in_quotes(estimator.label), [&]() -> Plan {
    if (estimator.kind == Kind::me) return Hold{};
    if (estimator.has_fallback()) return two_stage_plan(analysis, estimator, scenario);
    return staged_plan(analysis, estimator, scenario);
  });
}

}  // namespace freshsim::analytic
