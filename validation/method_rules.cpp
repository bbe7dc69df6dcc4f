#include "validation/method_rules.hpp"

#include <algorithm>
#include <cmath>

#include "sim/run.hpp"
#include "sim/survey.hpp"

namespace freshsim {
namespace {

/// A region with this share of the time outweighs any interval.
constexpr double heavy_region = 0.01;
/// With fewer, a run cannot even begin to weigh it.
constexpr double fewest_visits = enough_visits / 10;
/// Fewer events than this are over too soon to be worth saving.
constexpr double few_events = 1e7;
/// Scouts meet on S states after some 10 sqrt(S) events each, by the birthday problem. This is ten times
/// that.
constexpr double meeting_events = 100;
constexpr double jumps_in_long_cycle = 30;
constexpr double usual_confidence = 0.95;

}  // namespace

/// In the fewest cycles that give an interval.
double MethodRules::fewest_events() const {
  return sim::fewest_cycles * scenario.age_scale(slowest_rate) * (regions.jump_rate + slowest_rate);
}

double MethodRules::forecast(const sim::Simulation& run) const {
  return sim::forecast_events(run, effort.precision, effort.confidence);
}

bool MethodRules::misses_heavy_region() const {
  const double time = effort.starting_events() / (regions.jump_rate + slowest_rate);
  return std::ranges::any_of(regions.groups, [&](const RegionGroup& group) {
    return group.probability > heavy_region && group.flow * time < fewest_visits;
  });
}

bool MethodRules::has_slow_clock() const {
  return fewest_events() > std::max(few_events, effort.planned_events());
}

bool MethodRules::hangs_on_samples() const {
  const ScoreTraits traits = traits_of(scenario.score);
  return !effort.events && sim::samples_have_rates(scenario) && !traits.has_memory &&
         !traits.ignores_estimate && regions.jump_rate > jumps_in_long_cycle * slowest_rate;
}

double MethodRules::affordable_survey() const {
  const double meeting =
      meeting_events * std::sqrt(regions.law.size()) * sim::scout_count * (1 + sim::warm_up_lengths);
  return std::min(effort.starting_events(),
                  preference_for_paths * std::max(effort.planned_events(), 2 * fewest_events()) + meeting);
}

double MethodRules::patience() const {
  return std::min(effort.max_events, preference_for_paths * effort.planned_events());
}

bool MethodRules::rests_on_rare_events(const sim::Simulation& paths) const {
  const ScoreTraits traits = traits_of(scenario.score);
  const bool has_long_tail = traits.has_memory && (traits.power > 1 || std::isfinite(traits.high));
  const bool cycles_have_same_floor = has_long_tail || (scenario.rate() && !traits.has_memory);
  return std::ranges::any_of(paths.values, [&](const sim::Estimate& value) {
    const double unseen = missed_events * value.unseen;
    const bool is_at_floor =
        value.half_width(usual_confidence) > value.sampling_half_width(usual_confidence) + unseen;
    return unseen > value.standard_error || (is_at_floor && !cycles_have_same_floor);
  });
}

bool MethodRules::is_settled(const sim::Simulation& paths) const {
  return effort.events ? !rests_on_rare_events(paths) : forecast(paths) <= static_cast<double>(paths.events);
}

bool MethodRules::favours_cycles(const sim::Simulation& paths, const sim::Simulation& cycles) const {
  if (!cycles.unexplored.empty()) return false;
  if (effort.events || rests_on_rare_events(paths)) return true;
  const double needed = forecast(paths);
  return forecast(cycles) * (needed > effort.max_events ? 1 : preference_for_paths) < needed;
}

}  // namespace freshsim
