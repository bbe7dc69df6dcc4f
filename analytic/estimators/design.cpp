#include "analytic/estimators/design.hpp"

#include <map>

#include "analytic/estimators/stages.hpp"
#include "analytic/estimators/threshold.hpp"
#include "analytic/formulas/next_samples.hpp"
#include "analytic/formulas/policy_cycles.hpp"
#include "analytic/formulas/sample_law.hpp"
#include "analytic/routes/exact.hpp"
#include "analytic/sending/push_law.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"

namespace freshsim::analytic {
namespace {

/// The AoII has no slope to follow: a scan over the ages that a sample reaches, then the best of each dip.
std::optional<Plan> best_for_aoii(Analysis& analysis, const Scenario& scenario, State mode) {
  const auto value_of = [&](const Plan& plan) {
    return exact_values(analysis, scenario, {&plan, 1}).values[0];
  };
  if (route_to(analysis.chain(), scenario, Threshold{1 / analysis.chain().largest_exit_rate(), mode}) ==
          nullptr ||
      !value_of(Threshold{0, mode}))
    return std::nullopt;
  const Function merit = [&](double log_time) {
    return -value_of(Threshold{std::exp(log_time), mode}).value_or(INFINITY);
  };
  const auto laws = laws_by_rate(scenario, scenario.kinds(analysis.chain().label_count()));
  const double last = std::log(laws.begin()->second.horizon());
  const double first = std::min(last, -std::log(analysis.chain().largest_exit_rate())) - 5;
  const int steps = static_cast<int>(3 * (last - first));
  std::vector<Peak> scan;
  for (int k = 0; k <= steps; ++k) {
    const double at = std::lerp(first, last, double(k) / steps);
    scan.push_back({at, merit(at)});
  }
  Plan best = Hold{};
  double highest = -value_of(best).value_or(INFINITY) * (1 - 1e-12);
  const auto consider = [&](double time, double value) {
    if (value > highest) best = Threshold{time, mode};
    highest = std::max(highest, value);
  };
  consider(0, merit(-INFINITY));
  for (int slots = 1; scenario.in_slots() && slots < std::min(64.0, std::exp(last)); ++slots)
    consider(slots, merit(std::log(slots)));
  for (int k = 0; k < steps; ++k) {
    const Peak& left = scan[std::max(k - 1, 0)];
    if (scan[k].value < left.value || scan[k].value <= scan[k + 1].value * (1 - 1e-11)) continue;
    const Peak peak = find_peak(merit, left.at, scan[k + 1].at);
    consider(std::exp(peak.at), peak.value);
  }
  return best;
}

}  // namespace

void check_has_best_estimate(const Score& score) {
  const ScoreTraits traits = traits_of(score);
  if (traits.ignores_estimate)
    refuse("the score {} does not depend on the estimate, so none is best; use me", traits.name);
  if (traits.has_memory)
    refuse(
        "the score {} depends on earlier estimates too, so none is best for an age alone; use map or "
        "tau:tau=best",
        traits.name);
}

Plan on_whole_slots(Plan plan) {
  if (auto* threshold = std::get_if<Threshold>(&plan)) threshold->time = whole_slots(threshold->time);
  auto* staged = std::get_if<Staged>(&plan);
  if (staged == nullptr) return plan;
  for (Schedule& schedule : staged->schedules) {
    Schedule whole;
    for (std::size_t k = 0; k < schedule.values.size(); ++k)
      whole.switch_to(schedule.values[k], whole_slots(schedule.start_of(k)));
    schedule = std::move(whole);
  }
  return plan;
}

SampledAnalyses::SampledAnalyses(Analysis& analysis, const Scenario& scenario) : base_(analysis) {
  const Chain& chain = analysis.chain();
  if (analysis.has_own_sample_law() ||
      (scenario.channel.noise.is_none() && (!chain.has_labels() || !scenario.has_policy())))
    return;
  const std::optional<std::vector<double>> shares = sample_law(analysis, without_poisson_loss(scenario));
  if (!shares)
    refuse(
        "it is designed from the law of the states at samples, which under this policy is past the limits of "
        "the "
        "formulas; use one rate, a smaller chain, or an estimator with given times such as tau:tau=2");
  check_dense_size(chain);
  std::vector<std::vector<std::vector<double>>> laws;
  std::size_t place = 0;
  for (const CycleKind& start : scenario.starts(chain)) {
    if (start.repeats >= laws.size())
      laws.resize(start.repeats + 1, {chain.label_count(), std::vector<double>(chain.size())});
    laws[start.repeats][start.observed][start.state] += (*shares)[place++];
  }
  for (auto& by_reading : laws)
    by_repeats_.push_back(std::make_unique<Analysis>(analysis, std::move(by_reading)));
}

Schedule best_schedule_from(Analysis& analysis, State state, const Score& score, double horizon) {
  const Chain& chain = analysis.chain();
  if (!chain.has_labels()) return analysis.best_schedule(score, state, horizon);
  std::vector<std::vector<double>> alone(chain.label_count(), std::vector<double>(chain.size()));
  alone[chain.label(state)][state] = 1;
  return Analysis(analysis, std::move(alone)).best_schedule(score, chain.label(state), horizon);
}

Plan best_threshold_plan(Analysis& analysis, const Scenario& scenario, State mode) {
  if (scenario.is_pushed()) refuse("no formula gives the best threshold under --push; give tau=T");
  if (traits_of(scenario.score).has_memory) {
    if (const std::optional<Plan> plan = best_for_aoii(analysis, scenario, mode)) return *plan;
    refuse(
        "no formula gives the AoII of a threshold here, so the best one cannot be found; give tau=T, or "
        "simulate a list of them");
  }
  if (!has_exact_ages(scenario) || (scenario.has_policy() && !has_next_samples(scenario)))
    refuse(
        "no formula gives the law of the age under these queries and delays, so the best threshold cannot be "
        "found; give tau=T, or simulate a list of them");
  const std::vector<double> shares = time_shares(analysis, scenario);
  const std::vector<CycleKind> kinds = scenario.kinds(analysis.chain().label_count());
  const std::map<double, AgeLaw> laws = laws_by_rate(scenario, kinds);
  const double horizon = laws.begin()->second.horizon();
  const SampledAnalyses sampled(analysis, scenario);
  const QueryPolicy& policy = scenario.policy();
  std::vector<std::vector<Advantage>> advantages(analysis.chain().label_count());
  for_each_in_parallel(advantages.size(), [&](std::size_t index) {
    const auto observed = static_cast<State>(index);
    for (std::uint32_t repeats = 0; repeats < policy.depth(observed); ++repeats)
      advantages[observed].emplace_back(*sampled.after(repeats).profile(observed, horizon, scenario.score),
                                        mode, horizon);
  });
  std::vector<CycleTerm> terms;
  terms.reserve(kinds.size());
  for (const CycleKind& kind : kinds)
    terms.push_back({shares[kind.index], &laws.at(kind.rate), &advantages[kind.observed][kind.repeats]});
  if (const auto time = best_threshold(terms)) return Threshold{*time, mode};
  return Hold{};
}

Schedule best_values(Analysis& analysis, State observed, const AgeLaw& law, std::span<const double> times) {
  return best_values(*analysis.profile(observed, law.horizon()), law, times);
}

Schedule best_stages(Analysis& analysis, State observed, const AgeLaw& law, const Score& score,
                     std::size_t stages) {
  if (traits_of(score).has_memory)
    refuse(
        "times=best cannot be found for the AoII, which depends on earlier estimates too; give the times, or "
        "use tau:tau=best");
  if (!law.is_exact)
    refuse(
        "no formula gives the law of the age under these queries and delays, so times=best cannot be found; "
        "give the times");
  const auto profile = analysis.profile(observed, law.horizon(), score);
  const Schedule unlimited = analysis.best_schedule(score, observed, law.horizon());
  return best_stages(*profile, law, stages, unlimited);
}

Plan design(Analysis& analysis, const Estimator& estimator, const Scenario& scenario) {
  return at_place("estimator " + in_quotes(estimator.label), [&] {
    const Plan plan = estimator.rule->design(analysis, scenario);
    return scenario.in_slots() ? on_whole_slots(plan) : plan;
  });
}

}  // namespace freshsim::analytic

namespace freshsim {

Plan ScheduleRule::design(analytic::Analysis& model, const Scenario& scenario) const {
  if (scenario.is_pushed()) {
    const double rate = analytic::delivery_rate(model, scenario);
    return design(
        model,
        {QueryPolicy(scenario.in_slots() ? std::min(rate, 1.0) : rate), {}, scenario.score, scenario.time});
  }
  const QueryPolicy& policy = scenario.policy();
  const std::vector<CycleKind> kinds = scenario.kinds(model.chain().label_count());
  const std::map<double, analytic::AgeLaw> laws = analytic::laws_by_rate(scenario, kinds);
  const analytic::SampledAnalyses sampled(model, scenario);
  Staged plan{std::vector<Schedule>(kinds.size())};
  for_each_in_parallel(model.chain().label_count(), [&](std::size_t index) {
    const auto observed = static_cast<State>(index);
    for (std::size_t kind = policy.first_kind(observed); kind < policy.first_kind(observed + 1); ++kind)
      plan.schedules[kind] =
          schedule(sampled.after(kinds[kind].repeats), observed, laws.at(kinds[kind].rate), scenario.score);
  });
  return plan;
}

Rule bayes_rule() {
  struct BestForScore final : ScheduleRule {
    Schedule schedule(analytic::Analysis& model, State observed, const analytic::AgeLaw& ages,
                      const Score& score) const override {
      analytic::check_has_best_estimate(score);
      return model.best_schedule(score, observed, ages.horizon());
    }
    bool is_optimal(const Score& /*score*/) const override { return true; }
  };
  return std::make_shared<BestForScore>();
}

Rule martingale_rule() {
  struct Martingale final : EstimatorRule {
    Plan design(analytic::Analysis& /*model*/, const Scenario& /*scenario*/) const override { return Hold{}; }
    bool only_holds() const override { return true; }
  };
  return std::make_shared<Martingale>();
}

}  // namespace freshsim
