#include "validation/method.hpp"

#include <algorithm>
#include <utility>

#include "analytic/routes/features.hpp"
#include "model/limits.hpp"
#include "sim/filters.hpp"
#include "sim/gpu/device.hpp"
#include "sim/path_run.hpp"
#include "validation/spread.hpp"
#include "validation/start_law.hpp"

namespace freshsim {
namespace {

using sim::Method;
using sim::Simulation;

/// Of queries, or under push of deliveries.
double slowest_rate_of(const sim::System& system, const Pushing& pushing) {
  const Scenario& scenario = system.scenario;
  if (scenario.is_pushed()) return pushing.deliveries;
  double slowest = INFINITY;
  for (const CycleKind& kind : scenario.kinds(scenario.has_policy() ? system.chain.label_count() : 1))
    slowest = std::min(slowest, kind.rate);
  return slowest;
}

void check_fits_gpu(const Scenario& scenario, std::span<const Plan> plans, const sim::Effort& effort) {
  using enum analytic::Feature;
  analytic::Features served{queries, state_rates, freshness, cost, aoii, schedule, random_clock};
  const auto* age = std::get_if<Aoii>(&scenario.score);
  served.add(aoii_penalty, age != nullptr && age->power == 1 && !age->deadline);
  std::vector<std::string_view> others;
  if (effort.method == Method::cycles) others.emplace_back("--method cycles");
  if (effort.variance_reduction) others.emplace_back("--variance-reduction");
  for (const Plan& plan : plans) {
    if (others.empty()) others = analytic::features_of(scenario, plan).names_beyond(served);
  }
  if (!others.empty()) refuse("--engine gpu does not run {}; leave out --engine", others.front());
  sim::gpu::Device::get();
}

class MethodChoice {
 public:
  MethodChoice(Models& models, const sim::System& system, const Pushing& pushing, const sim::Effort& effort,
               const Callbacks& callbacks)
      : models_(models),
        system_(system),
        effort_(effort),
        callbacks_(callbacks),
        regions_(models.metastability()),
        bounds_(system.chain, regions_, system.scenario, pushing),
        pushing_(pushing) {}

  /// Paths test more, so they are kept unless they cannot do the job, or cycles do it far sooner.
  CheckedSimulation run() {
    if (effort_.method == Method::cycles) return forced_cycles();
    if (effort_.method || regions_ == nullptr) return paths_alone();
    if (rules().misses_heavy_region() || rules().has_slow_clock()) return cycles_if_possible();

    survey(rules().affordable_survey());
    if (!paths().survey().unexplored.empty()) return cycles_if_possible();

    const Simulation so_far = complete(paths(), effort_, rules().patience());
    if (so_far.partial || rules().is_settled(so_far)) return by_paths(so_far);

    if (starts()) {
      const std::unique_ptr<sim::Run> other = cycles();
      const Simulation first_round = other->extend_to(0, INFINITY);
      if (rules().favours_cycles(so_far, first_round)) return by_cycles(complete(*other, effort_));
    }
    return by_paths(effort_.events ? so_far : complete(paths(), effort_));
  }

 private:
  /// Only where the stationary law is known.
  [[nodiscard]] MethodRules rules() const {
    return {system_.scenario, *regions_, effort_, slowest_rate_of(system_, pushing_)};
  }

  CheckedSimulation forced_cycles() {
    if (!starts()) refuse("--method cycles needs the law of the samples, {}; leave it out", out_of_reach());
    return by_cycles(complete(*cycles(), effort_));
  }

  CheckedSimulation cycles_if_possible() {
    return starts() ? by_cycles(complete(*cycles(), effort_)) : paths_alone();
  }

  CheckedSimulation paths_alone() {
    survey(effort_.scouting_events());
    return by_paths(complete(paths(), effort_));
  }

  void survey(double most_events) {
    sim::SurveyOrders orders{most_events};
    if (regions_ != nullptr) orders.suspects = regions_->suspects;
    sim::Effort effort = effort_;
    if (regions_ != nullptr && rules().hangs_on_samples()) effort.variance_reduction = true;
    const sim::Survey& found =
        paths_.emplace(system_, effort, orders, bounds_.for_run(), callbacks_).survey();
    if (found.unexplored.empty())
      bounds_.check_visited(found.visited, sim::total(found.scouts, &sim::Tally::time));
  }

  sim::PathRun& paths() { return paths_.value(); }

  /// Sought once, and only if cycles are wanted.
  const std::optional<WeightedStarts>& starts() {
    if (starts_sought_ || regions_ == nullptr) return starts_;
    starts_sought_ = true;
    if (!system_.scenario.is_pushed())
      starts_ = start_law(models_.source(), system_.scenario, regions_->jump_rate);
    if (pushing_.law) starts_ = push_start_law(models_.source(), *pushing_.law, system_);
    return starts_;
  }

  std::unique_ptr<sim::Run> cycles() {
    const WeightedStarts& weighted = starts().value();
    return sim::cycle_run(system_, effort_, weighted.law,
                          bounds_.for_run(weighted.largest_weight, weighted.pushed), callbacks_);
  }

  [[nodiscard]] std::string out_of_reach() const {
    if (system_.scenario.is_pushed()) return "which under --push needs an exact value and the estimator me";
    if (regions_ == nullptr) return "and the stationary law of this chain did not converge";
    return fmt::format("which under a policy has the limits of the exact values ({} states)",
                       limits::dense_states);
  }

  CheckedSimulation by_paths(const Simulation& run) {
    CheckedSimulation result{run};
    if (effort_.variance_reduction && run.controlled < run.values.size()) {
      result.note = sim::uses_controls(system_.chain, system_.scenario, effort_)
                        ? "the run has seen too few of some transitions to trust control variates, or they "
                          "saved too little, so the "
                          "interval is the plain one"
                        : "variance reduction has no effect here: it needs the vector engine, and at most 32 "
                          "states (fewer under a randomised policy, and then no labels), no noise or "
                          "back-off, and a score other "
                          "than the age";
    }
    const std::vector<bool>& visited = paths().survey().visited;
    if (regions_ == nullptr && std::find(visited.begin(), visited.end(), false) != visited.end()) {
      result.unverified =
          "the stationary law of this chain did not converge, and the paths have not been in every state, so "
          "a region that they never found could hold any share of the time; no effort is known to settle it";
    }
    if (system_.scenario.is_pushed() && !pushing_.law && system_.chain.size() > sim::scout_count / 2) {
      result.unverified =
          "under --push on a chain this large, a sample that no path held could be all but permanent; a "
          "smaller chain, or fewer labels, has exact values to rule that out";
    }
    if (run.unexplored.empty() && regions_ != nullptr)
      result.needed = effort_for_visits(rules(), bounds_, run);
    if (!run.unexplored.empty() || bounds_.hazards().overlooked > 0) result.needed.least_events = INFINITY;
    if (effort_.method && std::ranges::none_of(system_.plans, is_followed) &&
        result.needed.least_events > 0 && starts())
      result.needed.shortcut = fmt::format("independent cycles need no mixing: leave out --{}",
                                           effort_.is_on_gpu() ? "engine" : "method");
    return result;
  }

  CheckedSimulation by_cycles(const Simulation& run) {
    CheckedSimulation result{run};
    const WeightedStarts& weighted = starts().value();
    result.note = fmt::format(
        "{}independent cycles were begun from the calculated law of the samples{}, which is itself not "
        "tested{}",
        effort_.method ? "" : "paths do not mix within the effort, so ",
        weighted.law.ages.empty() ? "" : " and of how outdated they are",
        effort_.variance_reduction ? "; variance reduction has no effect on them" : "");
    if (!run.unexplored.empty()) {
      result.needed = effort_for_cycles(rules(), system_, weighted);
    } else if (std::ranges::any_of(run.values, [](const sim::Estimate& value) { return value.unseen > 0; })) {
      result.needed = effort_for_visits(rules(), bounds_, run);
    }
    return result;
  }

  Models& models_;
  sim::System system_;

  const sim::Effort& effort_;
  const Callbacks& callbacks_;
  const Metastability* regions_;
  RareEventBounds bounds_;
  const Pushing& pushing_;

  std::optional<sim::PathRun> paths_;
  bool starts_sought_ = false;
  std::optional<WeightedStarts> starts_;
};

}  // namespace

CheckedSimulation simulate_checked(Models& models, const Scenario& scenario, std::span<const Plan> plans,
                                   const sim::Effort& effort, const Callbacks& callbacks) {
  sim::Effort scaled = effort;
  if (effort.is_on_gpu()) {
    check_fits_gpu(scenario, plans, effort);
    scaled.method = Method::paths;
  }
  if (std::ranges::any_of(plans, is_followed)) {
    if (effort.method == Method::cycles)
      refuse("the filter remembers every reading, so it runs on paths; leave out --method");
    const bool fits_vectors = sim::vectors_can_follow({models.chain(), scenario, plans});
    if (!fits_vectors && effort.engine == sim::EngineKind::vector)
      refuse(
          "where the chain makes so many steps between events, the filter runs on the reference engine; "
          "leave out --engine");
    if (!fits_vectors) scaled.engine = sim::EngineKind::reference;
    scaled.method = Method::paths;
  }
  const Pushing pushing = scenario.is_pushed() ? Pushing{analytic::delivery_rate(models.source(), scenario),
                                                         analytic::push_law(models.source(), scenario)}
                                               : Pushing();
  scaled.spread = spread_of(models, scenario);
  if (effort.precision_is_relative) scaled.precision *= scaled.spread;
  CheckedSimulation run =
      MethodChoice(models, {models.chain(), scenario, plans}, pushing, scaled, callbacks).run();
  if (effort.precision_is_relative) run.precision_unit = scaled.spread;
  return run;
}

const char* method_name(sim::Method method) { return method == Method::paths ? "paths" : "cycles"; }

}  // namespace freshsim
