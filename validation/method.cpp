#include "validation/method.hpp"

#include <algorithm>
#include <utility>

#include "model/limits.hpp"
#include "sim/path_run.hpp"
#include "validation/spread.hpp"
#include "validation/start_law.hpp"

namespace freshsim {
namespace {

using sim::Method;
using sim::Simulation;

/// About how many events the vector engine makes in the time of one on the reference engine.
constexpr double vector_speed = 32;
/// Paths test more than cycles, so they may take at least this many times the planned events.
constexpr double least_patience = 8;
/// A region with this share of the time outweighs any interval.
constexpr double heavy_region = 0.01;
/// Fewer events than this are over too soon to be worth saving.
constexpr double few_events = 1e5;
/// Scouts meet on S states after some 10 sqrt(S) events each, by the birthday problem. This is ten times
/// that.
constexpr double meeting_events = 100;

class MethodChoice {
 public:
  MethodChoice(Models& models, const sim::System& system, const Pushing& pushing, const sim::Effort& effort,
               const Callbacks& callbacks)
      : models_(models),
        system_(system),
        traits_(traits_of(system.scenario.score)),
        effort_(effort),
        callbacks_(callbacks),
        regions_(models.metastability()),
        bounds_(system.chain, regions_, system.scenario, pushing),
        pushing_(pushing),
        speed_(effort.is_in_vectors() ? vector_speed : 1) {}

  CheckedSimulation run() {
    if (effort_.method == Method::cycles) {
      if (!starts()) refuse("--method cycles needs the law of the samples, {}; leave it out", out_of_reach());
      return by_cycles(complete(*cycles(), effort_));
    }
    if (paths_are_forced() || regions_ == nullptr) return paths_alone();
    if (system_.scenario.is_pushed() && !starts()) return paths_alone();
    if (!cannot_mix()) {
      const bool has_mixed = survey(affordable_survey());
      if (has_mixed) return best_of_both();
    }
    return starts() ? by_cycles(complete(*cycles(), effort_)) : paths_alone();
  }

 private:
  /// Released commands that name the vector engine get paths.
  [[nodiscard]] bool paths_are_forced() const {
    return effort_.method || effort_.engine == sim::EngineKind::vector;
  }
  [[nodiscard]] double patience_with_paths() const { return std::max(least_patience, speed_); }

  CheckedSimulation paths_alone() {
    survey(effort_.starting_events());
    return by_paths(complete(*paths_, effort_));
  }

  /// Paths test more, so they are kept unless they cannot do the job, or cycles do it far sooner.
  CheckedSimulation best_of_both() {
    const double patience = std::min(effort_.max_events, patience_with_paths() * effort_.planned_events());
    const Simulation run = complete(*paths_, effort_, patience);
    const double needed = forecast(run);
    const bool done = effort_.events ? !rests_on_rare_events(run) : needed <= static_cast<double>(run.events);
    if (run.partial || done) return by_paths(run);
    if (!starts()) return by_paths(effort_.events ? run : complete(*paths_, effort_));

    const std::unique_ptr<sim::Run> other = cycles();
    const Simulation pilot = other->extend_to(0, INFINITY);
    const bool cycles_win = effort_.events || rests_on_rare_events(run) ||
                            forecast(pilot) * (needed > effort_.max_events ? 1 : speed_) < needed;
    if (pilot.unexplored.empty() && cycles_win) return by_cycles(complete(*other, effort_));
    return by_paths(effort_.events ? run : complete(*paths_, effort_));
  }

  [[nodiscard]] double forecast(const Simulation& run) const {
    return sim::forecast_events(run, effort_.precision, effort_.confidence);
  }

  /// Whether an interval owes its width to what the run may have missed, and cycles would not miss it.
  [[nodiscard]] bool rests_on_rare_events(const Simulation& run) const {
    const bool has_long_tail = traits_.has_memory && (traits_.power > 1 || std::isfinite(traits_.high));
    const bool same_resolution = has_long_tail || (system_.scenario.rate() && !traits_.has_memory);
    return std::any_of(run.values.begin(), run.values.end(), [&](const sim::Estimate& value) {
      return 3 * value.unseen > value.standard_error ||
             (!same_resolution &&
              value.half_width(0.95) > value.sampling_half_width(0.95) + 3 * value.unseen);
    });
  }

  [[nodiscard]] double slowest_rate() const {
    const Scenario& scenario = system_.scenario;
    if (scenario.is_pushed()) return pushing_.deliveries;
    double slowest = INFINITY;
    for (const CycleKind& kind : scenario.kinds(scenario.has_policy() ? system_.chain.label_count() : 1))
      slowest = std::min(slowest, kind.rate);
    return slowest;
  }

  /// The events in the fewest cycles that give an interval.
  [[nodiscard]] double fewest_events() const {
    const double rate = slowest_rate();
    return sim::fewest_cycles * system_.scenario.age_scale(rate) * (regions_->jump_rate + rate);
  }

  /// Whether a region that outweighs any interval would hardly be entered in the longest run allowed, or the
  /// query clock is so slow that its warm-up, some ten times the fewest cycles, would be most of the work.
  [[nodiscard]] bool cannot_mix() const {
    if (speed_ == 1 && fewest_events() > std::max(few_events, effort_.planned_events())) return true;
    const double time = effort_.starting_events() / (regions_->jump_rate + slowest_rate());
    return std::any_of(regions_->groups.begin(), regions_->groups.end(), [&](const RegionGroup& group) {
      return group.probability > heavy_region && group.flow * time < enough_visits / 10;
    });
  }

  /// A survey that takes longer than the cycles themselves would is not worth finishing.
  [[nodiscard]] double affordable_survey() const {
    const double meeting =
        meeting_events * std::sqrt(system_.chain.size()) * sim::scout_count * (1 + sim::warm_up_lengths);
    return std::min(
        effort_.starting_events(),
        patience_with_paths() * std::max(effort_.planned_events(), 2 * fewest_events()) + meeting);
  }

  bool survey(double most_events) {
    sim::SurveyOrders orders{most_events};
    if (regions_ != nullptr) orders.suspects = regions_->suspects;
    const sim::Survey& found =
        paths_.emplace(system_, effort_, orders, bounds_.for_run(), callbacks_).survey();
    if (!found.unexplored.empty()) return false;
    bounds_.check_visited(found.visited, sim::total(found.scouts, &sim::Tally::time));
    return true;
  }

  const std::optional<WeightedStarts>& starts() {
    if (!std::exchange(starts_sought_, true) && regions_ != nullptr)
      starts_ = pushing_.law ? push_start_law(models_.source(), *pushing_.law, system_)
                             : start_law(models_.source(), system_.scenario, regions_->jump_rate);
    return starts_;
  }

  std::unique_ptr<sim::Run> cycles() {
    const WeightedStarts& weighted = starts().value();
    return sim::cycle_run(system_, effort_, weighted.law, bounds_.for_run(weighted.largest_weight),
                          callbacks_);
  }

  [[nodiscard]] std::string out_of_reach() const {
    if (system_.scenario.is_pushed())
      return "which under --push needs an exact value, the estimator me, and a score other than fws, aoi and "
             "aos";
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
    const std::vector<bool>& visited = paths_.value().survey().visited;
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
    if (!run.unexplored.empty() || bounds_.overlooked() > 0) result.needed.least_events = INFINITY;
    if (run.unexplored.empty()) add_visits_needed(result);
    if (paths_are_forced() && std::ranges::none_of(system_.plans, is_followed) &&
        result.needed.least_events > 0 && starts())
      result.needed.shortcut = "independent cycles need no mixing: leave out --method and --engine";
    return result;
  }

  /// A flow counts every crossing of a barrier, also those that turn back at once; hence a margin.
  void add_visits_needed(CheckedSimulation& result) const {
    constexpr double margin = 8;
    const double event_rate = static_cast<double>(result.events) / result.time;
    double error = INFINITY;
    for (const sim::Estimate& value : result.values) error = std::min(error, value.standard_error);
    const double scale = traits_.scale_at(system_.scenario.age_scale(slowest_rate()));
    for (const RegionGroup& group : bounds_.seldom_visited(result.time, error / scale)) {
      if (scale * group.probability < std::min(error, effort_.precision) / 16) continue;
      EffortNeeded& needed = result.needed;
      const double between_visits = margin * event_rate / group.flow;
      needed.least_events = std::max(needed.least_events, enough_visits * between_visits);
      // n exponential visits give a share p of the time a variance of 2 p^2 / n.
      needed.events_at_one += 8 * std::pow(scale * group.probability, 2) * between_visits;
    }
  }

  CheckedSimulation by_cycles(const Simulation& run) {
    CheckedSimulation result{run};
    result.note = fmt::format(
        "{}independent cycles were begun from the calculated law of the samples, which is itself not "
        "tested{}",
        effort_.method ? "" : "paths do not mix within the effort, so ",
        effort_.variance_reduction ? "; variance reduction has no effect on them" : "");
    if (run.unexplored.empty()) return result;
    const WeightedStarts& weighted = starts().value();
    const double spell = traits_.has_memory ? longest_spell() : 0;
    const double cost = 4 * (weighted.law.events_per_cycle + spell * (regions_->jump_rate + slowest_rate()));
    const double spread = spell > 0 ? 4 * traits_.scale_at(spell)
                                    : weighted.largest_weight *
                                          traits_.scale_at(4 * system_.scenario.age_scale(slowest_rate()));
    result.needed = {std::max(sim::fewest_cycles * cost, 16 * effort_.starting_events()),
                     4 * spread * spread * cost};
    return result;
  }

  /// About the longest that an estimate can stay wrong: until a reply, or until the source comes to it.
  [[nodiscard]] double longest_spell() const {
    double longest = system_.scenario.age_scale(slowest_rate());
    std::vector<double> entries(system_.chain.label_count());
    for (const Transition& edge : system_.chain.transitions()) {
      const State label = system_.chain.label(edge.to);
      if (system_.chain.label(edge.from) != label) entries[label] += regions_->law[edge.from] * edge.rate;
    }
    const auto wait_for = [&](State label) {
      longest = std::max(longest, 1 / entries[label]);
      for (const RegionGroup& group : regions_->groups) longest = std::max(longest, group.mean_visit());
    };
    const auto [delay, shape] = system_.scenario.channel.reply();
    // Few replies come sooner.
    const double youngest =
        std::max(delay * (1 - 2 / std::sqrt(shape)), system_.scenario.in_slots() ? std::min(delay, 1.0) : 0);
    for (const Plan& plan : system_.plans) {
      const auto* clock = std::get_if<ErlangClock>(&plan);
      if (clock != nullptr && clock->phases / clock->rate < youngest) wait_for(clock->mode);
      if (clock != nullptr) continue;
      for (const CycleKind& kind : system_.scenario.kinds(system_.chain.label_count())) {
        const Schedule schedule = schedule_of(plan, kind.observed, kind.index);
        const auto stage = std::upper_bound(schedule.times.begin(), schedule.times.end(), youngest);
        if (const State first = schedule.values[stage - schedule.times.begin()]; first != kind.observed)
          wait_for(first);
      }
    }
    return longest;
  }

  Models& models_;
  sim::System system_;
  ScoreTraits traits_;
  const sim::Effort& effort_;
  const Callbacks& callbacks_;
  const Metastability* regions_;
  RareEventBounds bounds_;
  const Pushing& pushing_;
  double speed_;  ///< Of paths over cycles.
  std::optional<sim::PathRun> paths_;
  bool starts_sought_ = false;
  std::optional<WeightedStarts> starts_;
};

}  // namespace

CheckedSimulation simulate_checked(Models& models, const Scenario& scenario, std::span<const Plan> plans,
                                   const sim::Effort& effort, const Callbacks& callbacks) {
  sim::Effort scaled = effort;
  if (std::ranges::any_of(plans, is_followed)) {
    if (effort.engine == sim::EngineKind::vector || effort.method == Method::cycles)
      refuse(
          "the filter remembers every reading, so it runs on paths of the reference engine; leave out "
          "--engine and --method");
    scaled.engine = sim::EngineKind::reference;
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

bool passes_safeguards(Models& models, const Scenario& scenario, const sim::Simulation& run) {
  if (!run.unexplored.empty()) return false;
  const double cycles = run.query_rate.value * run.time;
  // With under a period for each lane, a phase that they shared is a bias.
  if (!scenario.asks_by<PoissonQueries>() && cycles < static_cast<double>(run.query_rate.lanes)) return false;
  const RareEventBounds bounds(models.chain(), models.metastability(), scenario);
  const Plan unknown = Threshold{INFINITY, 0};
  return std::all_of(run.values.begin(), run.values.end(), [&](const sim::Estimate& stored) {
    // A mean AoII that is a good part of a lane's length has not forgotten its start.
    const double spell = traits_of(scenario.score).has_memory ? stored.value : 0;
    sim::Estimate widened = stored;
    bounds.for_run().widen_value(widened, {Method::paths, run.time, cycles, spell, &unknown});
    return widened.half_width(0.95) <= 2 * stored.half_width(0.95) &&
           10 * spell * static_cast<double>(stored.lanes) < run.time;
  });
}

const char* method_name(sim::Method method) { return method == Method::paths ? "paths" : "cycles"; }

}  // namespace freshsim
