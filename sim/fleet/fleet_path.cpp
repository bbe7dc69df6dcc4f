#include "sim/fleet/fleet_path.hpp"

#include <algorithm>

#include "sim/vector/lanes.hpp"

namespace freshsim::sim {
namespace {

/// The integral of an age that runs from `from` to `to`; in slots, the sum of its whole values before `to`.
double age_sum(double from, double to, bool in_slots) {
  return (to - from) * (to + from - (in_slots ? 1 : 0)) / 2;
}

double penalty_sum(const Aoii& aoii, double from, double to, bool in_slots) {
  if (aoii.deadline)
    return std::max(0.0, to - std::max(from, in_slots ? std::floor(*aoii.deadline) + 1 : *aoii.deadline));
  if (aoii.power == 1) return age_sum(from, to, in_slots);
  if (!in_slots) return (std::pow(to, aoii.power + 1) - std::pow(from, aoii.power + 1)) / (aoii.power + 1);
  double sum = 0;
  for (auto age = static_cast<std::uint64_t>(from); age < static_cast<std::uint64_t>(to); ++age)
    sum += aoii.penalty(static_cast<double>(age));
  return sum;
}

/// With no loss, the oldest sample is that of the source whose turn it is.
const SchedulingRule& simplest_like(const FleetSetting& setting) {
  static const SchedulingRule in_turn{SchedulingRule::Order::in_turn};
  const bool asks_oldest =
      setting.rule.order == SchedulingRule::Order::by_index && setting.rule.curves.empty();
  return asks_oldest && setting.fleet.loss == 0 ? in_turn : setting.rule;
}

/// The data of more sources are far from the cache.
constexpr std::size_t cached_sources = 500;

/// Where no source's AoII has a weight, a power or a deadline.
struct PlainAoii {};

}  // namespace

FleetTables::FleetTables(const FleetSetting& of)
    : setting(of), kinds(of.fleet.kind_by_source()), scheduler(simplest_like(of), kinds, of.budget, Key()) {
  std::vector<Jump> outcomes;
  for (const SourceKind& kind : of.fleet.kinds) {
    const Chain& chain = *kind.chain;
    const State first = first_states.emplace_back(moves.size());
    for (State state = 0; state < chain.size(); ++state) {
      outcomes.assign(chain.jumps(state).begin(), chain.jumps(state).end());
      for (Jump& outcome : outcomes) outcome.to += first;
      const double rate = chain.exit_rate(state);
      moves.push_back({!chain.is_discrete() ? 1 / rate
                       : rate >= 1          ? 0
                                            : -1 / std::log1p(-rate),
                       chain.label(state), outcomes[0].to, static_cast<std::uint32_t>(slots.size()),
                       static_cast<std::uint32_t>(outcomes.size())});
      append_alias_slots(outcomes, slots);
    }
    has_choices = has_choices || chain.transition_count() > chain.size();
  }
  for (const Plan& plan : of.plans) only_holds = only_holds && std::holds_alternative<Hold>(plan);
}

FleetPath::FleetPath(const FleetTables& tables, Key key, const Callbacks& callbacks)
    : tables_(tables),
      setting_(tables.setting),
      callbacks_(callbacks),
      in_slots_(setting_.fleet.in_slots()),
      random_(key),
      clocks_(key.with_text("clocks")),
      scheduler_(tables.scheduler),
      sources_(tables.kinds.size()) {
  scheduler_.set_key(key.with_text("choices"));
  for (std::size_t index = 0; index < sources_.size(); ++index) {
    Source& source = sources_[index];
    source.kind = tables.kinds[index];
    const std::vector<double>& law = setting_.starts[source.kind];
    source.state =
        tables.first_states[source.kind] +
        static_cast<State>(pick(uniform(), 0, law.size(), [&](std::size_t state) { return law[state]; }));
    source.next_jump = holding_time(tables.moves[source.state]);
  }
}

[[gnu::always_inline]] inline double FleetPath::exponential() {
  if (exponentials_left_ == 0) draw_exponentials();
  return exponentials_[--exponentials_left_];
}

void FleetPath::draw_exponentials() {
  callbacks_.stop_if_interrupted();
  Xoshiro random = random_;
  for (double& value : exponentials_) value = open_uniform(random());
  random_ = random;
  wide::negate_logarithms(exponentials_);
  exponentials_left_ = exponentials_.size();
}

[[gnu::always_inline]] inline double FleetPath::holding_time(const FleetTables::Moves& moves) {
  const double time = exponential() * moves.mean_hold;
  return in_slots_ ? 1 + std::floor(time) : time;
}

[[gnu::always_inline]] inline void FleetPath::jump(Source& source) {
  const FleetTables::Moves& from = tables_.moves[source.state];
  source.state = tables_.has_choices ? picked(&tables_.slots[from.first], from.count, random_()) : from.sole;
  source.next_jump += holding_time(tables_.moves[source.state]);
  ++tally_.events;
}

// Whether an estimate is right cannot be predicted, so the usual scores multiply by it.
template <class Of>
[[gnu::always_inline]] inline double FleetPath::earned(Source& source, State estimate, double end) const {
  const double start = source.clock;
  if (!(end > start)) return 0;
  source.clock = end;
  [[maybe_unused]] const State truth = tables_.moves[source.state].label;
  [[maybe_unused]] const double first_age = in_slots_ ? 1 : 0;  // Of a wrong spell, and of a change.
  [[maybe_unused]] const Score& score = setting_.fleet.kinds[source.kind].score;
  if constexpr (std::is_same_v<Of, Freshness>) {
    return static_cast<int>(truth == estimate) * (end - start);
  } else if constexpr (std::is_same_v<Of, Cost>) {
    return std::get<Cost>(score)(truth, estimate) * (end - start);
  } else if constexpr (std::is_same_v<Of, AgeOfInformation>) {
    return age_sum(start - source.sampled, end - source.sampled, in_slots_);
  } else if constexpr (std::is_same_v<Of, FreshWhenSampled> || std::is_same_v<Of, AgeOfSynchronisation>) {
    if (truth != source.sample) source.changed = std::min(source.changed, start);
    if (std::is_same_v<Of, FreshWhenSampled>) return source.changed > start ? end - start : 0;
    const double since = source.changed - first_age;
    return source.changed > start ? 0 : age_sum(start - since, end - since, in_slots_);
  } else {
    const double is_wrong = static_cast<int>(truth != estimate);
    const double from = source.wrong_for + first_age;
    source.wrong_for = is_wrong * (source.wrong_for + (end - start));
    if (std::is_same_v<Of, PlainAoii>) return is_wrong * age_sum(from, from + (end - start), in_slots_);
    const Aoii& aoii = std::get<Aoii>(score);
    return truth == estimate
               ? 0
               : aoii.weight(truth, estimate) * penalty_sum(aoii, from, from + (end - start), in_slots_);
  }
}

template <class Of>
[[gnu::always_inline]] inline void FleetPath::advance(Source& kept, double end) {
  Source source = kept;
  const auto stage_from = [&](double age) {
    return tables_.only_holds
               ? StageInForce{source.sample, INFINITY}
               : stage_at(setting_.plans[source.kind], source.sample, age, source.fallback_age);
  };
  double sum = 0;
  for (StageInForce stage = stage_from(source.clock - source.sampled);; stage = stage_from(stage.end)) {
    const double switch_time = source.sampled + (in_slots_ ? std::ceil(stage.end) : stage.end);
    const double until = std::min(end, switch_time);
    for (; source.next_jump <= until; jump(source))
      sum += earned<Of>(source, stage.estimate, source.next_jump);
    sum += earned<Of>(source, stage.estimate, until);
    if (switch_time >= end) break;
  }
  tally_.scores[source.kind] += sum;
  kept = source;
}

template <class Of>
[[gnu::always_inline]] inline std::optional<State> FleetPath::ask(Source& source, double time) {
  ++tally_.queries[source.kind];
  if (++tally_.events % 4096 == 0) callbacks_.stop_if_interrupted();
  if (setting_.fleet.loss > 0 && uniform() < setting_.fleet.loss) return std::nullopt;
  advance<Of>(source, time);
  source.sample = tables_.moves[source.state].label;
  source.sampled = time;
  source.changed = INFINITY;
  if (!tables_.only_holds)
    source.fallback_age = monitor::fallback_age(setting_.plans[source.kind], clocks_, clock_draws_);
  return source.sample;
}

void FleetPath::fetch(std::uint32_t source) const {
  const std::uint32_t kind = tables_.kinds[source];
  __builtin_prefetch(&sources_[source]);
  __builtin_prefetch(&tables_.moves[tables_.first_states[kind]]);
  __builtin_prefetch(&tables_.moves[tables_.first_states[kind] + 1].count);
  __builtin_prefetch(&tally_.scores[kind]);
  __builtin_prefetch(&tally_.queries[kind]);
}

template <class Of>
void FleetPath::play(double end, const std::function<void(const FleetQuery&)>& listener) {
  std::vector<std::uint32_t> asked(in_slots_ ? static_cast<std::size_t>(setting_.budget) : 1);
  while (next_round_ < end) {
    const double time = next_round_;
    for (std::uint32_t& source : asked) source = scheduler_.next_source(time);
    for (const std::uint32_t source : asked) {
      if (sources_.size() > cached_sources) fetch(scheduler_.coming_source());
      const std::optional<State> reading = ask<Of>(sources_[source], time);
      scheduler_.observe(source, time, reading);
      if (listener) listener({time, source, reading});
    }
    const auto rounds = static_cast<double>(++rounds_);
    next_round_ = in_slots_                   ? rounds
                  : setting_.fleet.is_poisson ? time + exponential() / setting_.budget
                                              : rounds / setting_.budget;
  }
  for (Source& source : sources_) advance<Of>(source, end);
}

FleetPath::Tally FleetPath::run_until(double end, const std::function<void(const FleetQuery&)>& listener) {
  const std::vector<SourceKind>& kinds = setting_.fleet.kinds;
  tally_ = {std::vector<double>(kinds.size()), std::vector<double>(kinds.size())};
  if (kinds.front().score == Score(Aoii())) {
    play<PlainAoii>(end, listener);
  } else {
    std::visit([&]<class Of>(const Of&) { play<Of>(end, listener); }, kinds.front().score);
  }
  return std::move(tally_);
}

}  // namespace freshsim::sim
