#include "sim/path_run.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "sim/gpu/scenario_lanes.hpp"
#include "sim/lane_width.hpp"
#include "sim/statistics/controls.hpp"

namespace freshsim::sim {
namespace {

/// The events of all lanes between two looks at the callbacks, which take well under a second. A filter's
/// event costs products with a matrix of the states.
std::uint64_t events_in_slice(const System& system, EngineKind kind) {
  const std::uint64_t states = system.chain.size();
  return (1U << (kind == EngineKind::reference ? 22U : 26U)) /
         (std::ranges::any_of(system.plans, is_followed) ? states * states : 1);
}

}  // namespace

bool uses_controls(const Chain& chain, const Scenario& scenario, const Effort& effort) {
  return effort.variance_reduction && effort.is_in_vectors() && occupancy_cells(chain, scenario) > 0;
}

Key stream_key(const System& system, std::uint64_t seed) {
  return Key().with(seed).with(system.chain.key().value()).with(system.scenario.key().value());
}

PathRun::PathRun(const System& system, const Effort& effort, const SurveyOrders& orders,
                 RareEvents rare_events, const Callbacks& callbacks)
    : scored_(system.plans),
      system_{system.chain, system.scenario, scored_.plans},
      effort_(effort),
      rare_events_(std::move(rare_events)),
      kind_(effort.engine.value_or(EngineKind::vector)),
      is_narrow_(kind_ == EngineKind::vector && fits_narrow_lanes(system_, effort)),
      callbacks_(callbacks),
      ensemble_(std::make_unique<Ensemble>(
          on_threads(kind_ == EngineKind::reference
                         ? reference_engine(system_)
                         : (is_narrow_ ? narrow::vector_engine : wide::vector_engine)(
                               system_, effort.variance_reduction)),
          Tally(scored_.plans.size(), uses_controls(system.chain, system.scenario, effort)
                                          ? occupancy_cells(system.chain, system.scenario)
                                          : 0),
          stream_key(system, effort.seed), events_in_slice(system, kind_), callbacks)),
      survey_(sim::survey(territory_of(system_), *ensemble_, orders)) {}

void PathRun::warm_up() {
  fewest_steps_ = batch_steps;
  const std::array starts{ensemble_->states(0), ensemble_->states(1)};
  if (kind_ == EngineKind::gpu) {
    ensemble_ = std::make_unique<Ensemble>(gpu::scenario_lanes(system_), Tally(scored_.plans.size(), 0),
                                           stream_key(system_, effort_.seed).with_text("gpu"),
                                           gpu::slice_events, callbacks_);
    for (const PerLane<State>& block : starts) ensemble_->add_block(block);
  }
  if (!survey_.unexplored.empty()) return ensemble_->reset();
  // The survey has seen one reply in each lane, and a count of repeats needs one for each of its steps.
  std::uint64_t depth = 0;
  for (State label = 0; system_.scenario.has_policy() && label < system_.chain.label_count(); ++label)
    depth = std::max<std::uint64_t>(depth, system_.scenario.policy().depth(label));
  const std::uint64_t steps = warm_up_for(effort_) * survey_.steps * (1 + depth / 8);
  const std::uint64_t lanes = lanes_for(effort_, steps);
  for (std::size_t block = 0; ensemble_->lanes() < lanes; ++block) ensemble_->add_block(starts[block % 2]);
  // However few events are asked for, an interval rests on many cycles. The scouts show what those cost.
  const double scout_events = static_cast<double>(survey_.steps) * scout_count;
  const double time = total(survey_.scouts, &Tally::time);
  const double rate = total(survey_.scouts, &Tally::queries) / time;
  const double fewest = fewest_cycles * system_.scenario.age_scale(rate) * scout_events / time;
  fewest_steps_ = std::min(steps, whole_batches(fewest / static_cast<double>(lanes)));
  if (!effort_.events) fewest_steps_ = std::max<std::uint64_t>(fewest_steps_, 256);
  if (!ensemble_->run(steps)) throw Interrupted();
  ensemble_->reset();
}

Simulation PathRun::extend_to(double events, double planned) {
  if (fewest_steps_ == 0) warm_up();
  const auto lanes = static_cast<double>(ensemble_->lanes());
  const auto events_in = [](std::span<const Tally> tallies, std::uint64_t steps) {
    auto count = static_cast<std::int64_t>(steps * tallies.size() * block_lanes);
    for (const Tally& tally : tallies) count += tally.extra_events;
    return static_cast<std::uint64_t>(count);
  };
  const bool has_run = ensemble_->steps() > 0;
  const std::span<const Tally> known = has_run ? ensemble_->tallies() : survey_.scouts;
  const std::uint64_t known_steps = has_run ? ensemble_->steps() : survey_.steps;
  const double events_per_step = known_steps == 0
                                     ? 1
                                     : static_cast<double>(events_in(known, known_steps)) /
                                           static_cast<double>(known_steps * known.size() * block_lanes);
  double goal = std::max(events / events_per_step / lanes, static_cast<double>(fewest_steps_));
  if (!survey_.unexplored.empty() && !effort_.events)
    goal = std::min(goal, 1e5);  // Only to have a number to show.
  const bool whole = ensemble_->run(whole_batches(goal - static_cast<double>(ensemble_->steps())),
                                    planned / events_per_step / lanes);
  if (ensemble_->steps() == 0) throw Interrupted();

  const std::vector<Tally>& tallies = ensemble_->tallies();
  const Exposure exposure{Method::paths, total(tallies, &Tally::time), total(tallies, &Tally::queries), 0};
  Simulation result = summarise(system_, scored_,
                                {{tallies, ensemble_->steps()},
                                 {survey_.scouts, survey_.steps},
                                 events_in(tallies, ensemble_->steps()),
                                 exposure},
                                rare_events_);
  // Counting for the controls takes about half as long again, so they must save more than that. Those of
  // the samples take hold only once each lane has had many.
  if (!effort_.events && result.controlled == scored_.asked && result.saving < 1.5 &&
      result.events > 10'000'000 && exposure.cycles > 1000 * lanes)
    ensemble_->drop_occupancy();
  if (is_narrow_) allow_for_narrow_lanes(result.query_rate);
  result.unexplored = survey_.unexplored;
  result.partial = !whole;
  if (kind_ != EngineKind::reference) return result;
  result.stage_transitions = 0;
  for (const Tally& tally : tallies) *result.stage_transitions += tally.stage_transitions;
  return result;
}

Simulation simulate(const System& system, const Effort& effort, const Callbacks& callbacks) {
  PathRun run(system, effort, {effort.scouting_events()}, {}, callbacks);
  return complete(run, effort);
}

}  // namespace freshsim::sim
