#include "sim/reference/path.hpp"

#include <algorithm>

namespace freshsim::sim {

Path::Path(const System& system, State start, std::size_t kind, std::unique_ptr<Draws> draws)
    : system_(system),
      draws_(std::move(draws)),
      source_(start),
      sample_(start),
      kind_(kind),
      to_jump_(draws_->exponential() / system.chain.exit_rate(start)),
      to_query_(query_gap()),
      trackers_(system.plans.size()) {
  take_sample(label(), 0);
}

void Path::randomise_phase() {
  const auto fall_within = [&](double gap) {
    to_query_ = draws_->uniform() * gap / system_.scenario.policy.rate(kind_);
  };
  // A random time falls in a gap in proportion to its length, which adds 1 to the shape of a gamma law.
  match(
      system_.scenario.sampling, [](PoissonQueries) {}, [&](PeriodicQueries) { fall_within(1); },
      [&](GammaQueries law) { fall_within(draws_->gamma(law.shape + 1) * (1 + 1 / law.shape)); });
}

void Path::restart_at_query(State start, std::size_t kind) {
  now_ = sampled_at_ = changed_at_ = 0;
  source_ = start;
  kind_ = kind;
  to_jump_ = draws_->exponential() / system_.chain.exit_rate(start);
  while (!in_flight_.empty()) in_flight_.pop();
  for (Tracker& tracker : trackers_) tracker.wrong_for = 0;
  if (const auto delay = draw_delay()) send_query(*delay);
  take_sample(label(), 0);
  to_query_ = query_gap();
}

Event Path::step() {
  const double to_reply =
      in_flight_.empty() ? INFINITY : std::max(0.0, static_cast<double>(in_flight_.top().arrival - now_));
  double wait = std::min({to_jump_, to_query_, to_reply});
  std::size_t due = trackers_.size();
  for (std::size_t plan = 0; plan < trackers_.size(); ++plan) {
    if (trackers_[plan].to_next_stage < wait) wait = trackers_[due = plan].to_next_stage;
  }
  pass(wait);
  if (due < trackers_.size()) {
    ++trackers_[due].stage;
    enter_stage(due, 0);
    return Event::stage;
  }
  if (wait == to_reply) return reply();
  return to_query_ == 0 ? query() : jump();
}

void Path::pass(double time) {
  const Sojourn sojourn{label(), unchanged_, age_, time};
  now_ += time;
  age_ += time;
  to_jump_ -= time;
  to_query_ -= time;
  const auto add_to_each = [&](const auto& score) {
    for (Tracker& tracker : trackers_) {
      tracker.to_next_stage -= time;
      add(score, sojourn, tracker);
    }
  };
  std::visit(add_to_each, system_.scenario.score);
}

Event Path::jump() {
  const std::span<const Jump> jumps = system_.chain.jumps(source_);
  double left = draws_->uniform() * system_.chain.exit_rate(source_);
  std::size_t k = 0;
  while (k + 1 < jumps.size() && (left -= jumps[k].rate) >= 0) ++k;
  if (system_.chain.label(jumps[k].to) != label()) {
    changed_at_ = now_;
    unchanged_ = false;
  }
  source_ = jumps[k].to;
  to_jump_ = draws_->exponential() / system_.chain.exit_rate(source_);
  return Event::jump;
}

Event Path::query() {
  [[maybe_unused]] const auto& [policy, sampling, channel, score] = system_.scenario;
  if (const auto delay = draw_delay()) {
    send_query(*delay);
  } else {
    kind_ = drawn_kind(policy, label(), policy.is_randomised() ? draws_->uniform() : 0);
    take_sample(label(), 0);
  }
  to_query_ = query_gap();
  return Event::query;
}

std::optional<double> Path::draw_delay() {
  return match(
      system_.scenario.channel, [](NoDelay) { return std::optional<double>(); },
      [](FixedDelay delay) { return std::optional(delay.time); },
      [&](ExponentialDelay delay) { return std::optional(delay.mean * draws_->exponential()); });
}

void Path::send_query(double delay) { in_flight_.push({now_ + delay, now_, label()}); }

Event Path::reply() {
  const Reply arrived = in_flight_.top();
  in_flight_.pop();
  if (arrived.taken < sampled_at_) return Event::overtaken;
  sampled_at_ = arrived.taken;
  kind_ = arrived.label;
  take_sample(arrived.label, static_cast<double>(arrived.arrival - arrived.taken));
  unchanged_ = changed_at_ <= arrived.taken;
  return Event::reply;
}

void Path::take_sample(State label, double age) {
  sample_ = label;
  unchanged_ = true;
  age_ = age;
  for (std::size_t plan = 0; plan < trackers_.size(); ++plan) {
    trackers_[plan].stage = 0;
    enter_stage(plan, age);
  }
}

/// The stage began `overdue` ago, and so may be over already.
void Path::enter_stage(std::size_t plan, double overdue) {
  Tracker& tracker = trackers_[plan];
  const Plan& rule = system_.plans[plan];
  for (;; ++tracker.stage) {
    double length = INFINITY;
    tracker.estimate = sample_;
    if (const auto* staged = std::get_if<Staged>(&rule)) {
      const Schedule& schedule = staged->schedules[kind_];
      tracker.estimate = schedule.values[tracker.stage];
      length = schedule.end_of(tracker.stage) - schedule.start_of(tracker.stage);
    } else if (const auto* threshold = std::get_if<Threshold>(&rule)) {
      if (tracker.stage == 0) length = threshold->time;
      if (tracker.stage == 1) tracker.estimate = threshold->mode;
    } else if (const auto* clock = std::get_if<ErlangClock>(&rule)) {
      if (tracker.stage < clock->phases) length = draws_->phase(plan) / clock->rate;
      if (tracker.stage == clock->phases) tracker.estimate = clock->mode;
    }
    tracker.to_next_stage = length - overdue;
    if (tracker.to_next_stage > 0) return;
    overdue -= length;
  }
}

double Path::query_gap() {
  return match(
             system_.scenario.sampling, [&](PoissonQueries) { return draws_->exponential(); },
             [](PeriodicQueries) { return 1.0; },
             [&](GammaQueries law) { return draws_->gamma(law.shape); }) /
         system_.scenario.policy.rate(kind_);
}

}  // namespace freshsim::sim
