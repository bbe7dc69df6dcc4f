#include "analytic/joint/monitor.hpp"

#include <algorithm>

#include "analytic/markov/numerics.hpp"
#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// Of the chain's fastest rate. A mean age is off by its own size times the rate of marks.
constexpr double marking = 1e-100;

/// A queue of replies ties all its states together, so each of its transitions counts as this many.
constexpr double queue_cost = 64;

/// What `step` makes of each branch.
template <class Step>
Branches each(Branches branches, const Step& step) {
  Branches out;
  for (Branch& branch : branches) step(std::move(branch), out);
  return out;
}

Branch with_chance(Branch branch, double chance) {
  branch.weight *= chance;
  return branch;
}

}  // namespace

Monitor::Monitor(const Chain& chain, const Scenario& scenario, const Plan& plan)
    : chain_(chain),
      scenario_(scenario),
      clock_(std::get_if<ErlangClock>(&plan)),
      kinds_(scenario.kinds(chain.label_count())),
      reply_(scenario.channel.reply()),
      overlaps_(scenario.replies_overlap()) {
  for (const CycleKind& kind : kinds_) {
    for (const double time : schedules_.emplace_back(schedule_of(plan, kind.observed, kind.index)).times)
      last_switch_ = std::max(last_switch_, std::isfinite(time) ? time : 0);
  }
  if (!std::isfinite(traits_of(scenario.score).high)) mark_rate_ = marking * chain.largest_exit_rate();
}

std::string Monitor::obstacle() const {
  if (overlaps_ && !reply_.is_fixed()) return "replies can overtake each other";
  if (overlaps_ && !scenario_.in_slots()) return "the delays of several replies run at once";
  if (last_switch_ > 0 && !scenario_.in_slots()) return "the estimator's schedule runs beside another timer";
  if (const double size = most_transitions(); !(size <= limits::joint_transitions))
    return fmt::format("the joint process counts as {:.2g} transitions, past the limit of {:g}", size,
                       limits::joint_transitions);
  return "";
}

double Monitor::most_transitions() const {
  const auto kinds = static_cast<double>(kinds_.size());
  const double stages = 1 + (clock_ != nullptr ? clock_->phases : last_switch_);
  const double flags = scenario_.score == Score(FreshWhenSampled()) ? 2 : 1;
  const auto counts = [&](Phase phase) {
    double most = 0;
    for (std::uint32_t kind = 0; kind < kinds_.size(); ++kind) {
      const Duration law = duration({0, {kind}, phase});
      most = std::max(most, scenario_.in_slots() && law.is_fixed() ? law.mean : law.mean > 0 ? 1 : 0);
    }
    return most;
  };
  double timers =
      scenario_.is_pushed() ? 1 + counts(Phase::threshold) : counts(Phase::gap) + counts(Phase::query);
  const double message = (scenario_.is_pushed() ? 1 : kinds) * (reply_.is_fixed() ? 1 : stages);
  if (!overlaps_) {
    timers += counts(Phase::reply) * (message * flags + 1);
  } else {
    const Duration gap = duration({0, {}, Phase::gap});
    const double count = gap.is_fixed() ? std::ceil(reply_.mean / gap.mean) : reply_.mean;
    const bool has_holes = scenario_.channel.loss > 0 || (!gap.is_fixed() && gap.mean > 1);
    timers *= queue_cost * std::pow(kinds + (has_holes ? 1 : 0), count) *
              (traits_of(scenario_.score).ignores_estimate ? 1 + count : 1);
  }
  const double moves = static_cast<double>(chain_.transition_count()) + 4.0 * chain_.size();
  const double clock_moves =
      clock_ != nullptr && scenario_.in_slots() ? (reply_.is_fixed() ? 1 : stages) * stages : 1;
  return moves * clock_moves * kinds * stages * timers * flags * (mark_rate_ > 0 ? 2 : 1);
}

Duration Monitor::duration(const Joint& joint) const {
  switch (joint.phase) {
    case Phase::gap:
      return scenario_.poller().gap(kinds_[joint.held.kind].rate);
    case Phase::query:
      return scenario_.channel.query();
    case Phase::reply:
      return reply_;
    case Phase::threshold:
      return {scenario_.sender().threshold};
    case Phase::in_step:
      break;
  }
  return {INFINITY, 1};
}

Duration Monitor::timer(const Joint& joint) const {
  const Duration law = duration(joint);
  return scenario_.in_slots() || law.is_memoryless() ? Duration() : law;
}

State Monitor::estimate(const Message& held) const {
  if (clock_ != nullptr && held.stage == clock_->phases) return clock_->mode;
  const Schedule& schedule = schedules_[held.kind];
  return schedule.values[std::ranges::upper_bound(schedule.times, held.stage) - schedule.times.begin()];
}

double Monitor::score(const Joint& joint) const {
  const State truth = chain_.label(joint.source);
  const double marked = joint.marked ? 1 : 0;
  return match(
      scenario_.score, [&](Freshness) { return estimate(joint.held) == truth ? 1.0 : 0.0; },
      [&](const Cost& cost) { return cost(truth, estimate(joint.held)); },
      [&](FreshWhenSampled) { return joint.held.changed ? 0.0 : 1.0; }, [&](Aoii) { return marked; },
      [&](AgeOfInformation) { return marked; });
}

Branches Monitor::settled(Branches branches) const {
  std::erase_if(branches, [](const Branch& branch) { return branch.weight == 0; });
  for (Branch& branch : branches) {
    Joint& joint = branch.to;
    if (scenario_.score == Score(Aoii()) && estimate(joint.held) == chain_.label(joint.source))
      joint.marked = false;
    if (clock_ == nullptr || scenario_.is_pushed()) continue;
    // A sample whose clock has run out is forgotten, unless it still sets a rate.
    const bool is_uniform = !scenario_.has_policy();
    if (joint.held.stage == clock_->phases && (is_uniform || !joint.under_way.empty())) joint.held.kind = 0;
    for (Message& message : joint.under_way)
      message.kind = is_uniform && message.stage == clock_->phases ? 0 : message.kind;
  }
  return branches;
}

void Monitor::begin(Phase phase, Branch from, Branches& out) const {
  from.to.phase = phase;
  from.restarts = true;
  const Duration law = duration(from.to);
  from.to.left =
      scenario_.in_slots() && law.is_fixed() ? static_cast<std::uint32_t>(std::round(law.mean)) : 0;
  if (law.mean == 0) return fire(std::move(from), out);
  out.push_back(std::move(from));
}

void Monitor::fire(Branch from, Branches& out) const {
  if (from.to.phase == Phase::gap) return begin(Phase::query, std::move(from), out);
  const bool replies = from.to.phase == Phase::reply;
  Branches done;
  (this->*(replies ? &Monitor::deliver : &Monitor::sample))(std::move(from), done);
  const Phase rest = scenario_.is_pushed() ? Phase::in_step : Phase::gap;
  for (Branch& branch : done) begin(replies || overlaps_ ? rest : Phase::reply, std::move(branch), out);
}

void Monitor::sample(Branch from, Branches& out) const {
  if (scenario_.channel.loss > 0) out.push_back(with_chance(from, scenario_.channel.loss));
  const State label = chain_.label(from.to.source);
  Message& message = from.to.under_way.emplace_back();
  message.kind = static_cast<std::uint32_t>(scenario_.first_kind(label));
  message.left = overlaps_ ? static_cast<std::uint32_t>(std::round(reply_.mean)) : 0;
  message.after_mark = from.to.marked && scenario_.score == Score(AgeOfInformation());
  for (; message.kind < scenario_.first_kind(label + 1); ++message.kind)
    out.push_back(with_chance(from, (1 - scenario_.channel.loss) * kinds_[message.kind].probability));
}

// A message with a fixed delay does all its ageing here, which saves states.
void Monitor::deliver(Branch from, Branches& out) const {
  Joint& joint = from.to;
  if (joint.under_way.empty()) return out.push_back(std::move(from));
  joint.held = joint.under_way.front();
  joint.under_way.erase(joint.under_way.begin());
  if (std::exchange(joint.held.after_mark, false)) {
    joint.marked = false;
    for (Message& later : joint.under_way) later.after_mark = false;
  }
  grow_older({}, reply_.is_fixed() ? reply_.mean : 0, std::move(from), out);
}

void Monitor::grow_older(std::optional<std::size_t> index, double time, Branch from, Branches& out) const {
  std::uint32_t& stage = (index ? from.to.under_way[*index] : from.to.held).stage;
  if (clock_ == nullptr) stage = static_cast<std::uint32_t>(std::min(stage + std::round(time), last_switch_));
  if (clock_ == nullptr || time == 0) return out.push_back(std::move(from));
  double ended = 0;
  for (; stage < clock_->phases; ++stage)
    out.push_back(with_chance(from, poisson_chance(ended++, clock_->rate * time)));
  out.push_back(with_chance(from, ended == 0 ? 1 : gamma_below(ended, clock_->rate * time)));
}

void Monitor::jump(State to, Branch from, Branches& out) const {
  Joint& joint = from.to;
  const State label = chain_.label(to);
  if (label == chain_.label(std::exchange(joint.source, to))) return out.push_back(std::move(from));
  if (scenario_.score == Score(FreshWhenSampled())) {
    joint.held.changed = true;
    for (Message& message : joint.under_way) message.changed = true;
  }
  if (!scenario_.is_pushed()) return out.push_back(std::move(from));
  joint.under_way.clear();
  if (label == kinds_[joint.held.kind].observed) return begin(Phase::in_step, std::move(from), out);
  if (joint.phase == Phase::threshold) return out.push_back(std::move(from));
  if (joint.phase == Phase::in_step) return begin(Phase::threshold, std::move(from), out);
  joint.phase = Phase::threshold;
  fire(std::move(from), out);
}

Branches Monitor::starts() const {
  Branches out;
  for (State state = 0; state < chain_.size(); ++state) {
    const Message held{static_cast<std::uint32_t>(scenario_.first_kind(chain_.label(state)))};
    begin(scenario_.is_pushed() ? Phase::in_step : Phase::gap, {{state, held}, 1}, out);
  }
  return out;
}

Branches Monitor::firings(const Joint& joint) const {
  Branches out;
  if (timer(joint).mean > 0) fire({joint, 1}, out);
  return settled(std::move(out));
}

Branches Monitor::moves(const Joint& joint) const {
  return settled(scenario_.in_slots() ? slot_moves(joint) : continuous_moves(joint));
}

Branches Monitor::continuous_moves(const Joint& joint) const {
  Branches out;
  for (const Jump& move : chain_.jumps(joint.source)) jump(move.to, {joint, move.rate}, out);
  if (const Duration law = duration(joint); law.is_memoryless() && joint.phase != Phase::in_step)
    fire({joint, 1 / law.mean}, out);
  if (!joint.marked) out.emplace_back(Branch{joint, mark_rate_}).to.marked = true;
  if (clock_ == nullptr) return out;
  if (joint.held.stage < clock_->phases) ++out.emplace_back(Branch{joint, clock_->rate}).to.held.stage;
  if (!joint.under_way.empty() && !reply_.is_fixed() && joint.under_way[0].stage < clock_->phases)
    ++out.emplace_back(Branch{joint, clock_->rate}).to.under_way[0].stage;
  return out;
}

// A timer that the source's move has begun does not count this slot.
void Monitor::count_down(Branch from, Branches& out) const {
  const Duration law = duration(from.to);
  const double chance = from.restarts ? 0 : !law.is_fixed() ? 1 / law.mean : --from.to.left == 0 ? 1 : 0;
  if (chance < 1) out.push_back(with_chance(from, 1 - chance));
  if (chance > 0) fire(with_chance(std::move(from), chance), out);
}

Branches Monitor::slot_moves(const Joint& joint) const {
  Branches now;
  grow_older({}, 1, {joint, 1}, now);
  now = each(std::move(now), [&](Branch from, Branches& out) {
    if (!joint.marked && mark_rate_ > 0) out.emplace_back(with_chance(from, mark_rate_)).to.marked = true;
    out.push_back(std::move(from));
  });
  if (!joint.under_way.empty() && !reply_.is_fixed())
    now = each(std::move(now), [&](Branch from, Branches& out) { grow_older(0, 1, std::move(from), out); });
  now = each(std::move(now), [&](Branch from, Branches& out) {
    for (const Jump& move : chain_.jumps(joint.source)) jump(move.to, with_chance(from, move.rate), out);
    out.push_back(with_chance(std::move(from), chain_.stay(joint.source)));
  });
  if (overlaps_ && !joint.under_way.empty()) {
    now = each(std::move(now), [&](Branch from, Branches& out) {
      for (Message& message : from.to.under_way) --message.left;
      if (from.to.under_way[0].left == 0) return deliver(std::move(from), out);
      out.push_back(std::move(from));
    });
  }
  return each(std::move(now), [&](Branch from, Branches& out) { count_down(std::move(from), out); });
}

}  // namespace freshsim::analytic
