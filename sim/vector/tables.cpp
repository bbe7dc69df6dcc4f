#include "sim/vector/tables.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "model/limits.hpp"
#include "model/match.hpp"
#include "sim/filters.hpp"

namespace freshsim::sim::FRESHSIM_LANES {
namespace {

/// In slots, floor(E / rate) + 1 is geometric with this chance, for an exponential time E.
double slot_rate(double chance) { return chance >= 1 ? INFINITY : -std::log1p(-chance); }

double event_rate(const Chain& chain, State state, double query_rate) {
  return chain.is_discrete() ? slot_rate(chain.exit_rate(state)) : chain.exit_rate(state) + query_rate;
}

std::optional<PackedMoves> pack_moves(const Chain& chain, double query_rate) {
  if (chain.size() > PackedMoves::most_states) return std::nullopt;
  std::size_t width = 0;
  for (State state = 0; state < chain.size(); ++state)
    width = std::max(width, std::bit_ceil(chain.jumps(state).size() + (query_rate > 0 ? 1 : 0)));
  const std::size_t states = std::bit_ceil(chain.size());
  if (width * states > PackedMoves::most_slots) return std::nullopt;

  PackedMoves packed{std::countr_zero(states), width * states};
  for (State state = 0; state < chain.size(); ++state) {
    std::vector<Jump> outcomes(chain.jumps(state).begin(), chain.jumps(state).end());
    if (query_rate > 0) outcomes.push_back({state, query_rate});
    outcomes.resize(width, {state, 0});
    std::vector<AliasSlot> slots;
    append_alias_slots(outcomes, slots);
    for (std::size_t choice = 0, k = state; choice < width; ++choice, k += states) {
      packed.top[k] = static_cast<std::uint8_t>((slots[choice].threshold >> 56U) ^ 0x80U);
      packed.own[k] = static_cast<std::uint8_t>(slots[choice].own);
      packed.alias[k] = static_cast<std::uint8_t>(slots[choice].alias);
      packed.fine[k] =
          static_cast<std::uint8_t>(slots[choice].threshold << 8U >> (64U - PackedMoves::fine_bits));
      packed.rest[k] = slots[choice].threshold << (8U + PackedMoves::fine_bits);
      packed.entries[k] = static_cast<Index>(Word{packed.top[k]} << 24U |
                                             Word{packed.fine[k]} << (24U - PackedMoves::fine_bits) |
                                             Word{packed.alias[k]} << 4U | packed.own[k]);
    }
    packed.mean_hold[state] = 1 / event_rate(chain, state, query_rate);
  }
  return packed;
}

ListedMoves list_moves(const Chain& chain, double query_rate) {
  ListedMoves listed;
  listed.rows.reserve(chain.size());
  listed.slots.reserve(chain.transition_count() + chain.size());
  std::vector<Jump> outcomes;
  for (State state = 0; state < chain.size(); ++state) {
    outcomes.assign(chain.jumps(state).begin(), chain.jumps(state).end());
    if (query_rate > 0) outcomes.push_back({state, query_rate});
    listed.rows.push_back({static_cast<std::uint32_t>(listed.slots.size()),
                           static_cast<std::uint32_t>(outcomes.size()),
                           static_cast<Real>(1 / event_rate(chain, state, query_rate))});
    append_alias_slots(outcomes, listed.slots);
  }
  return listed;
}

double typical_age(const Scenario& scenario, std::size_t kind) {
  return scenario.is_pushed() ? INFINITY : 3 / scenario.policy().rate(kind);
}

std::vector<PackedStage> pack_stages(const Staged& plan, const Scenario& scenario) {
  constexpr std::size_t most_typical_stages = 12;
  if (plan.schedules.size() > PackedStage::most_kinds) return {};
  std::size_t longest = 0;
  for (std::size_t kind = 0; kind < plan.schedules.size(); ++kind) {
    const Schedule& schedule = plan.schedules[kind];
    if (schedule.end_of(most_typical_stages) < typical_age(scenario, kind)) return {};
    longest = std::max(longest, schedule.values.size());
  }
  std::vector<PackedStage> stages(longest);
  for (std::size_t stage = 0; stage < longest; ++stage) {
    for (std::size_t kind = 0; kind < plan.schedules.size(); ++kind) {
      const Schedule& schedule = plan.schedules[kind];
      stages[stage].end[kind] = schedule.end_of(stage);
      stages[stage].value[kind] = schedule.values[std::min(stage, schedule.times.size())];
    }
  }
  return stages;
}

std::optional<RightSpans> right_spans(const Staged& plan, const Scenario& scenario, State labels) {
  constexpr std::size_t most_pairs = 1U << 20U;
  constexpr int most_typical_spans = 4;
  RightSpans spans{std::countr_zero(std::bit_ceil(labels))};
  const std::size_t pairs = plan.schedules.size() << spans.label_bits;
  if (pairs > most_pairs || !std::holds_alternative<Freshness>(scenario.score)) return std::nullopt;
  spans.none = static_cast<Index>(pairs);
  spans.begins = spans.ends = std::vector<Real>(pairs + 1);
  spans.later.resize(pairs + 1);
  for (std::size_t kind = 0; kind < plan.schedules.size(); ++kind) {
    const Schedule& schedule = plan.schedules[kind];
    std::map<State, std::pair<std::size_t, int>>
        seen;  // The place of each label's last span, and their count.
    for (std::size_t stage = 0; stage < schedule.values.size(); ++stage) {
      const State label = schedule.values[stage];
      auto& [place, count] = seen.try_emplace(label, (kind << spans.label_bits) + label, 0).first->second;
      if (++count > most_typical_spans && schedule.start_of(stage) < typical_age(scenario, kind))
        return std::nullopt;
      if (count > 1) {
        spans.ends[place] = -std::max(spans.ends[place], std::numeric_limits<Real>::min());
        spans.later[place] = static_cast<Index>(spans.later.size());
        place = spans.later.size();
        spans.begins.resize(place + 1);
        spans.ends.resize(place + 1);
        spans.later.resize(place + 1);
      }
      spans.begins[place] = static_cast<Real>(schedule.start_of(stage));
      spans.ends[place] = static_cast<Real>(schedule.end_of(stage));
    }
  }
  return spans;
}

/// Signed random bits are below this with the given chance.
Index quantile_of_bits(double chance) {
  const double range = std::ldexp(1, std::numeric_limits<Word>::digits);
  return chance >= 1
             ? highest_index
             : static_cast<Index>(static_cast<Word>(chance * range) ^ static_cast<Word>(lowest_index));
}

void add_kinds(const System& system, Timing& timing) {
  const Scenario& scenario = system.scenario;
  const QueryPolicy& policy = scenario.policy();
  const std::vector<CycleKind> kinds = scenario.kinds(system.chain.label_count());
  std::vector<Index> first_kinds, readings, after_repeat;
  std::vector<std::vector<Index>> next_choices;
  for (const CycleKind& kind : kinds) {
    readings.push_back(kind.observed);
    if (policy.counts_repeats())
      after_repeat.push_back(
          static_cast<Index>(policy.first_kind(kind.observed, policy.repeats_after(kind, kind.observed))));
    if (kind.index != policy.first_kind(kind.observed, kind.repeats)) continue;
    if (kind.repeats == 0) first_kinds.push_back(static_cast<Index>(kind.index));
    const RateChoices choices = policy.choices(kind.observed, kind.repeats);
    double below = scenario.channel.loss;
    for (std::size_t k = 0; k + 1 < choices.size(); ++k) {
      if (k == next_choices.size()) next_choices.emplace_back(kinds.size(), highest_index);
      next_choices[k][kind.index] =
          quantile_of_bits(below += (1 - scenario.channel.loss) * choices[k].probability);
    }
  }
  timing.first_kinds = first_kinds;
  timing.readings = readings;
  timing.after_repeat = after_repeat;
  for (const auto& limits : next_choices) timing.next_choices.emplace_back(limits);
}

void add_noise(const Noise& noise, State labels, Timing& timing) {
  timing.noise_bits = std::countr_zero(std::bit_ceil(labels));
  std::vector<Index> limits(std::size_t{labels} << timing.noise_bits, highest_index);
  for (State truth = 0; truth < labels; ++truth) {
    double below = 0;
    const State last = noise.readings(truth).back();
    for (State reading = 0; reading < last; ++reading)
      limits[(truth << timing.noise_bits) + reading] =
          quantile_of_bits(below += noise.chance(truth, reading));
  }
  timing.noise = limits;
}

Timing timing_of(const System& system, bool restarts) {
  [[maybe_unused]] const auto& [delay, loss, query_delay, cancels, noise] = system.scenario.channel;
  const Chain& chain = system.chain;
  const bool slotted = system.scenario.in_slots();
  Timing timing;
  timing.reply = Timing::Law(duration_of(delay), slotted);
  timing.query = Timing::Law(duration_of(query_delay), slotted);
  timing.lost_below = quantile_of_bits(loss);
  timing.in_slots = slotted;
  timing.reports =
      slotted || restarts || timing.reply.takes_time || system.scenario.is_pushed() ||
      (system.scenario.score == Score(AgeOfSynchronisation()) && !samples_are_fresh(system.scenario));
  if (system.scenario.is_pushed()) return timing;
  [[maybe_unused]] const auto& [policy, sampling, waits] = system.scenario.poller();
  const bool has_left_over = !slotted && chain.size() <= PackedMoves::most_states;
  match(
      sampling,
      [&](PoissonQueries) {
        timing.reuses_holds = has_left_over;
        if (!has_left_over) timing.gap = Timing::Law({1, 1}, slotted);
      },
      [](PeriodicQueries) {},
      [&](AgedQueries) {
        timing.is_aged = true;
        timing.idle_after_loss = system.scenario.retry_time() - system.scenario.pause();
      },
      [&](GammaQueries law) {
        timing.gap = Timing::Law({1, law.shape}, slotted);
      });
  timing.fresh_gap = timing.reuses_holds ? Timing::Law({1, 1}, slotted) : timing.gap;
  timing.waits = waits;
  timing.follows_kinds = !system.scenario.kinds_are_labels();
  if (!noise.is_none()) add_noise(noise, chain.label_count(), timing);
  if (timing.follows_kinds) add_kinds(system, timing);

  std::vector<double> gaps(timing.follows_kinds  ? policy.first_kind(chain.label_count())
                           : policy.is_uniform() ? 1
                                                 : chain.size());
  for (State k = 0; k < gaps.size(); ++k)
    gaps[k] = mean_gap(timing, slotted, policy.rate(timing.follows_kinds ? k : chain.label(k)));
  timing.mean_gaps = gaps;
  std::vector<double> exit_rates;
  for (State state = 0; has_left_over && state < chain.size(); ++state)
    exit_rates.push_back(chain.exit_rate(state));
  timing.exit_rates = exit_rates;
  return timing;
}

SenderTables sender_tables(const Scenario& scenario, State labels) {
  const std::vector<Sender::Table>& mix = scenario.sender().tables;
  const auto whole = [&](double time) { return scenario.in_slots() ? std::round(time) : time; };
  if (mix.empty()) return {};
  if (const std::optional<double> common = scenario.sender().sole_threshold())
    return {{}, static_cast<Real>(whole(*common))};
  const int bits = std::countr_zero(std::bit_ceil(labels));
  std::vector<double> thresholds(mix.size() << (2 * bits));
  for (std::size_t table = 0; table < mix.size(); ++table) {
    for (State truth = 0; truth < labels; ++truth) {
      for (State sample = 0; sample < labels; ++sample)
        thresholds[(((table << bits) + truth) << bits) + sample] =
            whole(mix[table].thresholds.at(truth, sample));
    }
  }
  return {thresholds, INFINITY, bits, quantile_of_bits(mix[0].probability)};
}

void add_costs(const Cost& cost, State labels, Tables& tables) {
  constexpr State most_labels = 1024;
  if (labels > most_labels) return;
  tables.cost_bits = std::countr_zero(std::bit_ceil(labels));
  std::vector<double> costs(std::size_t{labels} << tables.cost_bits);
  for (State truth = 0; truth < labels; ++truth) {
    for (State estimate = 0; estimate < labels; ++estimate)
      costs[(truth << tables.cost_bits) + estimate] = cost(truth, estimate);
  }
  tables.costs = costs;
}

}  // namespace

Timing::Law::Law(Duration law, bool slotted)
    : is_drawn(!law.is_fixed()), counts_slots(slotted && is_drawn), takes_time(law.mean > 0) {
  if (is_drawn) shape = law.shape;
  scale = !is_drawn ? (slotted ? std::round(law.mean) : law.mean)
          : slotted ? 1 / slot_rate(1 / law.mean)
                    : law.mean / law.shape;
}

double mean_gap(const Timing& timing, bool slotted, double rate) {
  if (!slotted) return 1 / (timing.gap.is_drawn ? rate * timing.gap.shape : rate);
  return timing.gap.counts_slots ? 1 / slot_rate(rate) : std::round(1 / rate);
}

// Faulhaber's formula. An integral is its first term.
Penalty::Penalty(const Aoii& score, bool in_slots) : is_weighted(score.weights) {
  if (score.deadline) {
    deadline = in_slots ? std::floor(*score.deadline) : *score.deadline;
    return;
  }
  constexpr std::array<double, limits::aoii_power + 1> bernoulli{1, 0.5,      1.0 / 6, 0,        -1.0 / 30,
                                                                 0, 1.0 / 42, 0,       -1.0 / 30};
  area.resize(score.power + 2);
  double factor = 1.0 / (score.power + 1);
  for (unsigned k = 0; k <= (in_slots ? score.power : 0); factor *= (score.power + 1.0 - k) / (k + 1), ++k)
    area[k] = factor * bernoulli[k];
}

double Penalty::over(double from, double time) const {
  if (area.empty()) return std::clamp(from + time - deadline, 0.0, time);
  double value = 0;
  double slope = 0;
  for (const double term : area) {
    slope = slope * (from + time) + value;
    value = value * from + term;
  }
  return slope * time;
}

FilterTables::FilterTables(const monitor::FilterModel& of, bool in_slots)
    : model(of), step_rate(in_slots ? 1 : static_cast<Real>(of.propagator.step_rate())) {
  for (State to = 0; to < of.labels.size(); ++to) {
    for (State from = 0; from < of.labels.size(); ++from) {
      const double chance = of.propagator.step_chance(from, to);
      if (chance > 0) inflows.push_back({from, static_cast<Real>(chance)});
    }
    ends.push_back(inflows.size());
  }
  for (State truth = 0; truth < of.label_count; ++truth) {
    std::vector<double> by_reading;
    for (State reading = 0; reading < of.label_count; ++reading)
      by_reading.push_back(of.noise.chance(truth, reading));
    likelihoods.emplace_back(by_reading);
  }
}

Tables::Tables(const System& simulated, bool restarts, bool mean_holds) : system(simulated) {
  const Scenario& scenario = system.scenario;
  const Chain& chain = system.chain;
  kinds = scenario.first_kind(chain.label_count());
  const bool races = queries_race(scenario) && !restarts;
  if (!races) timing = timing_of(system, restarts);
  packed = pack_moves(chain, races ? scenario.policy().rate(0) : 0);
  if (!packed) listed = list_moves(chain, races ? scenario.policy().rate(0) : 0);
  std::vector<Index> by_state;
  for (State state = 0; chain.has_labels() && state < chain.size(); ++state)
    by_state.push_back(chain.label(state));
  labels = by_state;
  const auto* aoii = std::get_if<Aoii>(&scenario.score);
  if (aoii != nullptr) penalty = Penalty(*aoii, scenario.in_slots());
  if (scenario.is_pushed()) {
    sender = sender_tables(scenario, chain.label_count());
    sender.cancels = scenario.channel.cancels;
    sender.at_changes = scenario.sender().sends_changes();
  }
  if (const Cost* cost = cost_in(scenario.score)) add_costs(*cost, chain.label_count(), *this);
  marks_samples = std::holds_alternative<AgeOfSynchronisation>(scenario.score);
  only_holds = std::holds_alternative<Freshness>(scenario.score) ||
               std::holds_alternative<Cost>(scenario.score) || (races && aoii != nullptr && aoii->is_plain());
  for (const Plan& plan : system.plans) {
    only_holds = only_holds && std::holds_alternative<Hold>(plan);
    const auto* staged = std::get_if<Staged>(&plan);
    stages.push_back(staged != nullptr ? pack_stages(*staged, scenario) : std::vector<PackedStage>());
    const bool is_long = staged != nullptr && stages.back().empty();
    spans.push_back(is_long ? right_spans(*staged, scenario, chain.label_count()) : std::nullopt);
    const monitor::FilterModel* filter = filter_of(plan);
    const bool is_new_filter =
        filter != nullptr && first_alike(system.plans, filters.size()) == filters.size();
    filters.push_back(is_new_filter ? std::optional(FilterTables(*filter, scenario.in_slots()))
                                    : std::nullopt);
    marks_samples = marks_samples || std::holds_alternative<ErlangClock>(plan) ||
                    (is_long && !spans.back()) || is_new_filter;
  }
  takes_means = mean_holds && races && only_holds;
}

}  // namespace freshsim::sim::FRESHSIM_LANES
