#include "sim/simulate.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "sim/controls.hpp"
#include "sim/survey.hpp"

namespace freshsim::sim {
namespace {

/// The warm-up, in lengths of the survey. Each length is several relaxation times.
constexpr std::uint64_t warm_up_lengths = 4;
constexpr double fewest_lanes = 2 * block_lanes;
constexpr double most_lanes = 4096;

using Column = std::function<const PerLane<double>&(const Tally&)>;

Column score(std::size_t plan) {
  return [plan](const Tally& tally) -> const auto& { return tally.scores[plan]; };
}

LaneSums sums_of(std::span<const Tally> tallies, std::uint64_t steps, const Column& top,
                 const Column& bottom) {
  LaneSums sums{{}, {}, steps};
  for (const Tally& tally : tallies) {
    sums.top.insert(sums.top.end(), top(tally).begin(), top(tally).end());
    sums.bottom.insert(sums.bottom.end(), bottom(tally).begin(), bottom(tally).end());
  }
  return sums;
}

/// `plain` with the smaller noise of `corrected`. Where the controls explain nearly everything, what is left
/// is no longer sampling noise, so a run never claims more than a tenfold narrowing.
Estimate sharpened(const Estimate& plain, const LaneSums& corrected) {
  if (plain.unseen > 0) return plain;
  Estimate result = estimate_ratio(corrected, {});
  result.standard_error = std::max(result.standard_error, plain.standard_error / 10);
  result.resolution = plain.resolution;
  return result;
}

void reduce_variance(Simulation& result, const System& system, const Crew& crew, std::size_t baseline) {
  const Controls controls(system.chain, system.monitor.policy, crew.tallies());
  if (controls.empty()) return;
  const auto corrected = [&](std::size_t plan) {
    LaneSums sums = sums_of(crew.tallies(), crew.steps(), score(plan), &Tally::time);
    sums.top = controls.corrected(sums, estimate_ratio(sums, {}).value);
    return sums;
  };
  const LaneSums held = corrected(baseline);
  for (std::size_t plan = 0; plan < result.values.size(); ++plan) {
    const LaneSums sums = corrected(plan);
    result.values[plan] = sharpened(result.values[plan], sums);
    result.gains[plan] = sharpened(result.gains[plan], {sums.top, held.top, sums.steps});
  }
}

Simulation summarise(const System& system, const Crew& crew, const Survey& found, std::size_t baseline) {
  const Metric metric = system.monitor.metric;
  Simulation result;
  result.events = crew.steps() * crew.lanes();
  for (const Tally& tally : crew.tallies())
    result.time += std::accumulate(tally.time.begin(), tally.time.end(), 0.0);
  const auto events = static_cast<double>(result.events);
  const auto ratio = [&](const Column& top, const Column& bottom, double resolution) {
    Estimate estimate = estimate_ratio(sums_of(crew.tallies(), crew.steps(), top, bottom),
                                       sums_of(found.scouts, found.steps, top, bottom));
    estimate.resolution = resolution;
    return estimate;
  };
  for (std::size_t plan = 0; plan < system.plans.size(); ++plan) {
    result.values.push_back(
        ratio(score(plan), &Tally::time, (metric == Metric::mbf ? 1 : result.time / events) / events));
    result.gains.push_back(ratio(score(plan), score(baseline), 1 / events));
  }
  if (found.doubt.empty()) reduce_variance(result, system, crew, baseline);
  for (Estimate& gain : result.gains) gain.value -= 1;
  result.query_rate = ratio(&Tally::queries, &Tally::time, 1 / result.time);
  result.doubt = found.doubt;
  return result;
}

/// More lanes give steadier intervals and work for more threads, but each must be warmed up.
void add_lanes(Crew& crew, double events, std::uint64_t survey_steps) {
  const double affordable = events / static_cast<double>(16 * warm_up_lengths * survey_steps + 4096);
  const std::uint64_t lanes =
      std::bit_floor(static_cast<std::uint64_t>(std::clamp(affordable, fewest_lanes, most_lanes)));
  for (std::size_t block = 0; crew.lanes() < lanes; ++block) crew.add_block(crew.states(block % 2));
}

/// How many times the run so far the precision needs. At most 1 once it is reached.
double shortfall(const Simulation& simulation, const Effort& effort) {
  double worst = 0;
  for (const Estimate& value : simulation.values) {
    const double ratio = value.half_width(effort.confidence) / effort.precision;
    worst = std::max(worst, value.unseen > 0 ? ratio : ratio * ratio);
  }
  return worst;
}

}  // namespace

EngineKind choose_engine(const Monitor& monitor, const Effort& effort) {
  const bool vector_applies = monitor.is_memoryless() && monitor.metric == Metric::mbf;
  if (effort.engine == EngineKind::vector && !vector_applies) {
    refuse("the vector engine takes only Poisson queries with no delay, and the MBF; leave out --engine");
  }
  return effort.engine.value_or(vector_applies ? EngineKind::vector : EngineKind::reference);
}

bool uses_controls(const Chain& chain, const Monitor& monitor, const Effort& effort) {
  return effort.variance_reduction && choose_engine(monitor, effort) == EngineKind::vector &&
         occupancy_cells(chain, monitor.policy) > 0;
}

Key stream_key(const System& system, std::uint64_t seed) {
  return Key().with(seed).with(system.chain.key().value()).with(system.monitor.key().value());
}

double planned_events(const Effort& effort) {
  return effort.events.value_or(std::min(effort.max_events, 4 / (effort.precision * effort.precision)));
}

Simulation simulate(const System& system, const Effort& effort, const Callbacks& callbacks) {
  std::vector<Plan> plans(system.plans.begin(), system.plans.end());
  const auto baseline =
      static_cast<std::size_t>(std::find(plans.begin(), plans.end(), Plan(Hold{})) - plans.begin());
  if (baseline == plans.size()) plans.emplace_back(Hold{});
  const System scored{system.chain, system.monitor, plans};
  const bool vector = choose_engine(system.monitor, effort) == EngineKind::vector;
  const auto engine = vector ? vector_engine(scored) : reference_engine(scored);
  const bool controlled = uses_controls(system.chain, system.monitor, effort);
  const Tally blank(plans.size(), controlled ? occupancy_cells(system.chain, system.monitor.policy) : 0);
  Crew crew(*engine, blank, stream_key(system, effort.seed), vector ? 1U << 26U : 1U << 22U, callbacks);

  // The survey and the warm-up may cost as much as the run itself, and a fraction of a second in any case.
  const double allowed = effort.events.value_or(effort.max_events);
  const Survey found =
      survey(scored, crew, whole_batches(std::max(allowed, 5e7) / (fewest_lanes * (1 + warm_up_lengths))));
  const bool explored = found.doubt.empty();
  if (explored) add_lanes(crew, planned_events(effort), found.steps);
  if (explored && !crew.run(warm_up_lengths * found.steps)) throw Interrupted();
  crew.reset();

  const auto lanes = static_cast<double>(crew.lanes());
  const double most_steps = allowed / lanes;
  double planned = explored || effort.events ? planned_events(effort) / lanes : std::min(most_steps, 1e5);
  double goal = planned;
  if (explored && !effort.events) goal = std::min(most_steps, std::max(planned / 16, 256.0));
  for (;;) {
    const bool whole = crew.run(whole_batches(goal - static_cast<double>(crew.steps())), planned);
    if (crew.steps() == 0) throw Interrupted();
    Simulation result = summarise(system, crew, found, baseline);
    result.partial = !whole;
    for (const Tally& tally : crew.tallies()) {
      if (!vector) result.stage_transitions = result.stage_transitions.value_or(0) + tally.stage_transitions;
    }
    const auto done = static_cast<double>(crew.steps());
    const double factor = shortfall(result, effort);
    if (!whole || !explored || effort.events || factor <= 1 || done >= most_steps) return result;
    // Aim a little past the forecast, so that the stop does not hinge on a lucky variance.
    planned = std::min(most_steps, done * factor * (1 + 1 / std::sqrt(lanes)));
    goal = std::min(planned, 16 * done);
  }
}

}  // namespace freshsim::sim
