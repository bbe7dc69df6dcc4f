#include "analytic/joint/rules.hpp"

#include <algorithm>
#include <utility>

#include "analytic/markov/numerics.hpp"
#include "model/error.hpp"

namespace freshsim::analytic {
namespace {

/// What `step` makes of each branch.
template <class Step>
Branches each(Branches branches, const Step& step) {
  Branches out;
  for (Branch& branch : branches) step(std::move(branch), out);
  return out;
}

/// The ways to put `things` in `boxes`, with none left empty.
double surjections(unsigned things, unsigned boxes) {
  if (things == 0 || boxes == 0) return things == boxes ? 1 : 0;
  return boxes * (surjections(things - 1, boxes) + surjections(things - 1, boxes - 1));
}

}  // namespace

JointRules::JointRules(const Chain& chain, const Scenario& scenario, const Plan& plan)
    : chain_(chain),
      scenario_(scenario),
      clock_(std::get_if<ErlangClock>(&plan)),
      aoii_(std::get_if<Aoii>(&scenario.score)),
      sender_(std::get_if<Sender>(&scenario.monitor)),
      kinds_(scenario.kinds(chain.label_count())),
      reply_(scenario.channel.reply()),
      overlaps_(scenario.replies_overlap()),
      follows_changes_(scenario.score == Score(FreshWhenSampled()) ||
                       scenario.score == Score(AgeOfSynchronisation())) {
  for (const CycleKind& kind : kinds_) {
    for (const double time : schedules_.emplace_back(schedule_of(plan, kind.observed, kind.index)).times)
      last_switch_ = std::max(last_switch_, std::isfinite(time) ? time : 0);
  }
  list_spell_times();
  if (last_switch_ > 0 && !scenario.in_slots() && second_timer().empty()) list_steps();
  const ScoreTraits traits = traits_of(scenario.score);
  if (std::isfinite(traits.high)) return;
  // A mean is off by the age times the rate of marks, and the chance of all the marks must fit a double.
  most_marks_ = traits.power;
  double fastest = chain.largest_exit_rate();
  const double message_rate = 1 / std::max(reply_.mean, 1e-9 / fastest);
  for (const CycleKind& kind : kinds_)
    fastest = std::max(fastest, 1 / scenario.age_scale(sender_ != nullptr ? message_rate : kind.rate));
  mark_rate_ = std::pow(10.0, -std::min(100.0, 200.0 / most_marks_)) * (scenario.in_slots() ? 1 : fastest);
}

void JointRules::list_spell_times() {
  const bool by_sample = sender_ != nullptr && scenario_.channel.cancels;
  for (std::size_t table = 0; sender_ != nullptr && table < sender_->tables.size(); ++table) {
    for (State sample = 0; sample < (by_sample ? chain_.label_count() : 1); ++sample)
      spell_times_.push_back(
          sender_->tables[table].thresholds.times(by_sample ? std::optional(sample) : std::nullopt));
  }
  if (spell_times_.empty()) spell_times_.emplace_back();
  for (std::vector<double>& times : spell_times_) {
    if (aoii_ != nullptr && aoii_->deadline && !scenario_.in_slots()) times.push_back(*aoii_->deadline);
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    std::erase(times, 0);
  }
}

const std::vector<double>& JointRules::spell_times(const Joint& joint) const {
  if (joint.table == Joint::undrawn) return spell_times_[0];
  return spell_times_[scenario_.channel.cancels ? joint.table * kinds_.size() + joint.held.kind
                                                : joint.table];
}

bool JointRules::is_wrong(const Joint& joint) const {
  return chain_.label(joint.source) !=
         (sender_ != nullptr ? kinds_[joint.held.kind].observed : estimate(joint.held));
}

bool JointRules::has_passed(const Joint& joint, double time) const {
  if (scenario_.in_slots()) return joint.spell >= std::round(time);
  return time <= (joint.spell == 0 ? 0 : spell_times(joint)[joint.spell - 1]);
}

Duration JointRules::duration(const Joint& joint) const {
  switch (joint.phase) {
    case Phase::gap:
      if (scenario_.asks_by<AgedQueries>() && reply_.is_fixed())
        return {std::max(0.0, 1 / kinds_[joint.held.kind].rate - reply_.mean)};
      return scenario_.poller().gap(kinds_[joint.held.kind].rate);
    case Phase::early_reply:
      return {1 / kinds_[joint.under_way[0].kind].rate};
    case Phase::retry:
      return {1};
    case Phase::query:
      return scenario_.channel.query();
    case Phase::reply:
      return reply_;
    case Phase::idle:
      break;
  }
  return {INFINITY, 1};
}

JointRules::Clock JointRules::running(const Joint& joint) const {
  if (scenario_.in_slots()) return Clock::none;
  if (!steps_.empty())
    return std::isinf(steps_[joint.held.kind][joint.held.stage].length) ? Clock::none : Clock::schedule;
  if (joint.spell < spell_times(joint).size() && is_wrong(joint)) return Clock::spell;
  return duration(joint).is_memoryless() ? Clock::none : Clock::phase;
}

Duration JointRules::timer(const Joint& joint) const {
  switch (running(joint)) {
    case Clock::phase:
      return duration(joint);
    case Clock::schedule:
      return {steps_[joint.held.kind][joint.held.stage].length};
    case Clock::spell:
      return {spell_times(joint)[joint.spell] - (joint.spell == 0 ? 0 : spell_times(joint)[joint.spell - 1])};
    case Clock::none:
      break;
  }
  return {};
}

bool JointRules::keeps_timer(const Joint& from, const Branch& move) const {
  const Clock clock = running(from);
  if (clock == Clock::none || clock != running(move.to)) return false;
  return clock == Clock::spell || !(clock == Clock::phase ? move.new_phase : move.new_sample);
}

State JointRules::estimate(const Message& held) const {
  if (!steps_.empty()) return steps_[held.kind][held.stage].estimate;
  if (clock_ != nullptr && held.stage == clock_->phases) return clock_->mode;
  const Schedule& schedule = schedules_[held.kind];
  return schedule.values[std::ranges::upper_bound(schedule.times, held.stage) - schedule.times.begin()];
}

// A slot holds one mark at most, so there the chances of marks give binomial moments, which add up to a
// power.
double JointRules::aoii_score(const Aoii& score, const Joint& joint) const {
  const State truth = chain_.label(joint.source);
  if (truth == estimate(joint.held)) return 0;
  const double weight = score.weight(truth, estimate(joint.held));
  if (score.deadline)
    return (scenario_.in_slots() ? joint.late > *score.deadline : has_passed(joint, *score.deadline)) ? weight
                                                                                                      : 0;
  if (joint.marks < score.power && !scenario_.in_slots()) return 0;
  return weight * surjections(score.power, joint.marks) * std::pow(mark_rate_, score.power - joint.marks);
}

double JointRules::score(const Joint& joint) const {
  const State truth = chain_.label(joint.source);
  return match(
      scenario_.score, [&](Freshness) { return estimate(joint.held) == truth ? 1.0 : 0.0; },
      [&](const Cost& cost) { return cost(truth, estimate(joint.held)); },
      [&](FreshWhenSampled) { return joint.held.changed ? 0.0 : 1.0; },
      [&](const Aoii& penalty) { return aoii_score(penalty, joint); },
      [&](AgeOfInformation) -> double { return joint.marks; },
      [&](AgeOfSynchronisation) -> double { return joint.marks; });
}

double JointRules::value_from(double mean_score) const {
  constexpr double most_marked = 1e-13;
  if (most_marks_ > 0 && mean_score > traits_of(scenario_.score).weight * std::pow(most_marked, most_marks_))
    throw AccuracyError("the age grows without bound, or past what floating point can follow");
  for (unsigned k = 0; k < most_marks_; ++k) mean_score /= mark_rate_;
  return mean_score;
}

Branches JointRules::settled(Branches branches) const {
  std::erase_if(branches, [](const Branch& branch) { return branch.weight == 0; });
  for (Branch& branch : branches) {
    Joint& joint = branch.to;
    if (aoii_ != nullptr && estimate(joint.held) == chain_.label(joint.source)) joint.late = joint.marks = 0;
    if (!is_wrong(joint)) {
      joint.spell = 0;
      joint.table = Joint::undrawn;
    }
    // A sample whose clock has run out is forgotten, unless it still sets a rate.
    if (clock_ == nullptr || sender_ != nullptr || scenario_.policy().counts_repeats()) continue;
    const bool is_uniform = !scenario_.has_policy();
    if (joint.held.stage == clock_->phases && (is_uniform || !joint.under_way.empty())) joint.held.kind = 0;
    for (Message& message : joint.under_way)
      message.kind = is_uniform && message.stage == clock_->phases ? 0 : message.kind;
  }
  return branches;
}

void JointRules::begin(Phase phase, Branch from, Branches& out) const {
  from.to.phase = phase;
  from.new_phase = true;
  const Duration law = duration(from.to);
  from.to.left =
      scenario_.in_slots() && law.is_fixed() ? static_cast<std::uint32_t>(std::round(law.mean)) : 0;
  if (law.mean == 0 || (scenario_.in_slots() && law.mean < 0.5)) return fire(std::move(from), out);
  out.push_back(std::move(from));
}

void JointRules::fire(Branch from, Branches& out) const {
  sender_ != nullptr ? end_flight(std::move(from), out) : end_poller_phase(std::move(from), out);
}

Message JointRules::sample_of(const Joint& joint, std::size_t kind) const {
  return {static_cast<std::uint32_t>(kind), 0,
          overlaps_ ? static_cast<std::uint32_t>(std::round(reply_.mean)) : 0, false,
          joint.marks > 0 && aoii_ == nullptr};
}

// A message with a fixed delay does all its ageing here, which saves states.
void JointRules::deliver(Branch from, Branches& out) const {
  Joint& joint = from.to;
  if (joint.under_way.empty()) return out.push_back(std::move(from));
  joint.held = joint.under_way.front();
  joint.under_way.erase(joint.under_way.begin());
  from.new_sample = true;
  if (std::exchange(joint.held.clears_mark, false)) {
    joint.marks = 0;
    for (Message& later : joint.under_way) later.clears_mark = false;
  }
  grow_older({}, reply_.is_fixed() ? reply_.mean : 0, std::move(from), out);
}

void JointRules::grow_older(std::optional<std::size_t> index, double time, Branch from, Branches& out) const {
  std::uint32_t& stage = (index ? from.to.under_way[*index] : from.to.held).stage;
  if (clock_ == nullptr) stage = static_cast<std::uint32_t>(std::min(stage + std::round(time), last_switch_));
  if (clock_ == nullptr || time == 0) return out.push_back(std::move(from));
  double ended = 0;
  for (; stage < clock_->phases; ++stage)
    out.push_back(from.with_chance(poisson_chance(ended++, clock_->rate * time)));
  out.push_back(from.with_chance(ended == 0 ? 1 : gamma_below(ended, clock_->rate * time)));
}

void JointRules::jump(State to, Branch from, Branches& out) const {
  Joint& joint = from.to;
  if (chain_.label(to) == chain_.label(std::exchange(joint.source, to)))
    return out.push_back(std::move(from));
  joint.held.changed = follows_changes_;
  for (Message& message : joint.under_way) message.changed = follows_changes_;
  if (sender_ == nullptr) return out.push_back(std::move(from));
  if (scenario_.channel.cancels) {
    joint.under_way.clear();
    joint.phase = Phase::idle;
    joint.left = 0;
  }
  if (sender_->sends_changes()) return send(std::move(from), out);
  scenario_.in_slots() ? out.push_back(std::move(from)) : decide(std::move(from), out);
}

// Under the age of synchronisation, a moment counts for the samples that are already out of date.
void JointRules::mark(Branch from, Branches& out) const {
  const bool needs_change = follows_changes_;
  if (from.to.marks == most_marks_ || (needs_change && !from.to.held.changed)) return;
  ++from.to.marks;
  for (Message& message : from.to.under_way) message.clears_mark = needs_change && !message.changed;
  out.push_back(from.with_chance(mark_rate_));
}

Branches JointRules::starts() const {
  Branches out;
  for (State state = 0; state < chain_.size(); ++state) {
    const Message held{static_cast<std::uint32_t>(scenario_.first_kind(chain_.label(state)))};
    begin(sender_ != nullptr ? Phase::idle : Phase::gap, {{state, held}, 1}, out);
  }
  return out;
}

Branches JointRules::firings(const Joint& joint) const {
  Branches out;
  Branch from{joint, 1};
  const Clock clock = running(joint);
  if (clock == Clock::phase) fire(from, out);
  if (clock == Clock::schedule) end_step(from, out);
  if (clock == Clock::spell) {
    ++from.to.spell;
    decide(from, out);
  }
  return settled(std::move(out));
}

Branches JointRules::moves(const Joint& joint) const {
  return settled(scenario_.in_slots() ? slot_moves(joint) : continuous_moves(joint));
}

Branches JointRules::continuous_moves(const Joint& joint) const {
  Branches out;
  for (const Jump& move : chain_.jumps(joint.source)) jump(move.to, {joint, move.rate}, out);
  if (const Duration law = duration(joint); law.is_memoryless() && joint.phase != Phase::idle)
    fire({joint, 1 / law.mean}, out);
  if (joint.phase == Phase::early_reply) reply_early(1 / reply_.mean, {joint, 1}, out);
  mark({joint, 1}, out);
  if (clock_ == nullptr) return out;
  if (joint.held.stage < clock_->phases) ++out.emplace_back(Branch{joint, clock_->rate}).to.held.stage;
  if (!joint.under_way.empty() && !reply_.is_fixed() && joint.under_way[0].stage < clock_->phases)
    ++out.emplace_back(Branch{joint, clock_->rate}).to.under_way[0].stage;
  return out;
}

// A timer that the source's move has begun does not count this slot.
void JointRules::count_down(Branch from, Branches& out) const {
  const Duration law = duration(from.to);
  const double chance = from.new_phase ? 0 : !law.is_fixed() ? 1 / law.mean : --from.to.left == 0 ? 1 : 0;
  if (chance < 1) out.push_back(from.with_chance(1 - chance));
  if (chance > 0) fire(from.with_chance(chance), out);
}

Branches JointRules::slot_moves(const Joint& joint) const {
  Branches now;
  grow_older({}, 1, {joint, 1}, now);
  if (!joint.under_way.empty() && !reply_.is_fixed())
    now = each(std::move(now), [&](Branch from, Branches& out) { grow_older(0, 1, std::move(from), out); });
  // The age of a sample grows before the source moves, and that of a missed change after it.
  const auto with_marks = [&](Branch from, Branches& out) {
    mark(from, out);
    out.push_back(std::move(from));
  };
  if (!follows_changes_) now = each(std::move(now), with_marks);
  now = each(std::move(now), [&](const Branch& from, Branches& out) {
    for (const Jump& move : chain_.jumps(joint.source)) jump(move.to, from.with_chance(move.rate), out);
    out.push_back(from.with_chance(chain_.stay(joint.source)));
  });
  if (follows_changes_) now = each(std::move(now), with_marks);
  if (overlaps_ && !joint.under_way.empty()) {
    now = each(std::move(now), [&](Branch from, Branches& out) {
      for (Message& message : from.to.under_way) --message.left;
      if (from.to.under_way[0].left == 0) return deliver(std::move(from), out);
      out.push_back(std::move(from));
    });
  }
  if (joint.phase == Phase::early_reply) {
    now = each(std::move(now), [&](const Branch& from, Branches& out) {
      reply_early(1 / reply_.mean, from, out);
      out.push_back(from.with_chance(1 - 1 / reply_.mean));
    });
  }
  now = each(std::move(now), [&](Branch from, Branches& out) { count_down(std::move(from), out); });
  now = each(std::move(now), [&](Branch from, Branches& out) { decide(std::move(from), out); });
  for (Branch& branch : now) {
    const std::vector<double>& times = spell_times(branch.to);
    if (!times.empty() && !has_passed(branch.to, times.back())) ++branch.to.spell;
    if (aoii_ != nullptr && aoii_->deadline && branch.to.late <= *aoii_->deadline) ++branch.to.late;
  }
  return now;
}

}  // namespace freshsim::analytic
