#include "sim/gpu/scenario_table.hpp"

#include <set>
#include <utility>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim::sim::gpu {
namespace {

void check_steps(double count) {
  if (count > limits::gpu_steps)
    refuse(
        "--engine gpu lists the steps of source, sample and estimators together, and these are past its "
        "limit of {:g}; run fewer estimators at a time, or leave out --engine",
        limits::gpu_steps);
}

}  // namespace

ScenarioTable::ScenarioTable(const System& system) : system_(system) {
  const Chain& chain = system.chain;
  const std::size_t plans = system.plans.size();
  const auto steps_of_source = static_cast<double>(chain.transition_count() + 2 * std::size_t{chain.size()});
  table.ages = std::holds_alternative<Aoii>(system.scenario.score) ? plans : 0;
  if (table.ages > WalkTable::most_ages)
    refuse("--engine gpu follows the AoII of {} estimators at most, me among them; run fewer at a time",
           WalkTable::most_ages);
  for (std::size_t plan = 0; plan < plans; ++plan) {
    const auto* clock = std::get_if<ErlangClock>(&system.plans[plan]);
    if (clock == nullptr) continue;
    clocks_.push_back({plan, *clock, phase_count_});
    check_steps(static_cast<double>(phase_count_ *= clock->phases + std::size_t{1}));
  }
  for (const CycleKind& kind : system.scenario.kinds(chain.label_count())) {
    add_stages(kind);
    check_steps(static_cast<double>(stages_.size() * phase_count_) *
                (steps_of_source + static_cast<double>(clocks_.size() * chain.size())));
  }
  table.has_timers = stages_.size() > first_stages_.size();
  table.has_step_rewards = true;
  table.quantities = plans + (table.has_timers || !clocks_.empty() ? 2 : 1);
  // Where nothing runs beside a stay, its mean earns as much as it does.
  table.draws_holds = table.has_timers || table.ages > 0;
  table.growth.fill(1);
  add_effects();
  for (std::size_t stage = 0; stage < stages_.size(); ++stage) {
    for (std::size_t phases = 0; phases < phase_count_; ++phases) {
      for (State state = 0; state < chain.size(); ++state) add_state(stage, phases, state);
    }
    check_steps(static_cast<double>(table.edges.size()));
  }
}

void ScenarioTable::add_stages(const CycleKind& kind) {
  std::vector<Schedule> schedules;
  std::set<double> ends{INFINITY};
  for (const Plan& plan : system_.plans) {
    const Schedule& schedule = schedules.emplace_back(schedule_of(plan, kind.observed, kind.index));
    ends.insert(schedule.times.begin(), schedule.times.end());
  }
  first_stages_.push_back(stages_.size());
  double start = 0;
  for (const double end : ends) {
    Stage& stage = stages_.emplace_back(Stage{kind.index, end - start, {}});
    for (const Schedule& schedule : schedules)
      stage.estimates.push_back(
          schedule.values[std::ranges::upper_bound(schedule.times, start) - schedule.times.begin()]);
    start = end;
  }
}

void ScenarioTable::add_effects() {
  const std::size_t form = 1 + table.ages;
  const std::size_t size = table.ages + table.quantities * form;
  const std::size_t queries = table.ages + system_.plans.size() * form;
  table.effects.resize(3 * size);
  table.effects[static_cast<std::size_t>(Step::query) * size + queries] = 1;
  if (queries + form < size) table.effects[static_cast<std::size_t>(Step::inner) * size + queries + form] = 1;
}

State ScenarioTable::place_of(std::size_t stage, std::size_t phases, State state) const {
  return static_cast<State>((stage * phase_count_ + phases) * system_.chain.size() + state);
}

WalkTable::Edge ScenarioTable::edge_into(std::size_t stage, std::size_t phases, State state) const {
  return {place_of(stage, phases, state), 0, WalkTable::has_fixed_timer, {}, stages_[stage].length};
}

WalkTable::Edge ScenarioTable::entry_to(State state) const {
  return edge_into(first_stages_[slowest_kind(system_.scenario, system_.chain.label(state))], 0, state);
}

void ScenarioTable::add_state(std::size_t stage, std::size_t phases, State state) {
  const Scenario& scenario = system_.scenario;
  const QueryPolicy& policy = scenario.policy();
  const State truth = system_.chain.label(state);
  const auto has_rung = [&](const Clock& clock) {
    return phases / clock.stride % (clock.law.phases + 1) == clock.law.phases;
  };
  std::vector<State> estimates = stages_[stage].estimates;
  for (const Clock& clock : clocks_)
    estimates[clock.plan] = has_rung(clock) ? clock.law.mode : estimates[clock.plan];

  std::vector<Jump> row;
  const auto add_step = [&](WalkTable::Edge edge, Step step, double rate) {
    edge.effect = static_cast<std::uint32_t>(step);
    // The age of an estimate that has just been right begins again from zero.
    for (std::size_t plan = 0; plan < table.ages; ++plan)
      edge.sources[plan] = static_cast<std::uint8_t>(estimates[plan] == truth ? table.ages : plan);
    row.push_back({static_cast<State>(table.edges.size()), rate});
    table.edges.push_back(edge);
  };
  const auto end_row = [&] {
    table.rows.push_back(
        {static_cast<std::uint32_t>(table.slots.size()), static_cast<std::uint32_t>(row.size())});
    append_alias_slots(std::exchange(row, {}), table.slots);
  };
  for (const Jump& jump : system_.chain.jumps(state))
    add_step({place_of(stage, phases, jump.to)}, Step::jump, jump.rate);
  for (std::size_t kind = policy.first_kind(truth); kind < policy.first_kind(truth + 1); ++kind)
    add_step(edge_into(first_stages_[kind], 0, state), Step::query,
             policy.rate(stages_[stage].kind) * policy.kind(kind).probability);
  for (const Clock& clock : clocks_) {
    if (!has_rung(clock))
      add_step({place_of(stage, phases + clock.stride, state)}, Step::inner, clock.law.rate);
  }
  double rate = 0;
  for (const Jump& step : row) rate += step.rate;
  end_row();
  if (std::isfinite(stages_[stage].length)) add_step(edge_into(stage + 1, phases, state), Step::inner, 1);
  end_row();

  table.stays.push_back(1 / rate);
  const std::size_t first_form = table.stays.size();
  table.stays.resize(first_form + table.quantities * (1 + table.ages));
  for (std::size_t plan = 0; plan < estimates.size(); ++plan) {
    double* form = &table.stays[first_form + plan * (1 + table.ages)];
    if (const auto* aoii = std::get_if<Aoii>(&scenario.score)) {
      form[1 + plan] = estimates[plan] == truth ? 0 : aoii->weight(truth, estimates[plan]);
    } else {
      const auto* cost = std::get_if<Cost>(&scenario.score);
      form[0] = cost != nullptr ? (*cost)(truth, estimates[plan]) : estimates[plan] == truth ? 1 : 0;
    }
  }
}

}  // namespace freshsim::sim::gpu
