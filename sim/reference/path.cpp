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
  take_sample(start, 0);
}

void Path::randomise_phase() {
  const QueryLaw& law = system_.scenario.queries;
  if (law.kind == QueryLaw::Kind::poisson) return;
  // A random time falls in a gap in proportion to its length, which adds 1 to the shape of a gamma law.
  const double gap =
      law.kind == QueryLaw::Kind::periodic ? 1 : draws_->gamma(law.shape + 1) * (1 + 1 / law.shape);
  to_query_ = draws_->uniform() * gap / system_.scenario.policy.rate(kind_);
}

void Path::restart_at_query(State start, std::size_t kind) {
  now_ = sampled_at_ = 0;
  source_ = start;
  kind_ = kind;
  to_jump_ = draws_->exponential() / system_.chain.exit_rate(start);
  while (!in_flight_.empty()) in_flight_.pop();
  for (Tracker& tracker : trackers_) tracker.wrong_for = 0;
  if (system_.scenario.is_delayed()) send_query();
  take_sample(start, 0);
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
  now_ += time;
  age_ += time;
  to_jump_ -= time;
  to_query_ -= time;
  for (Tracker& tracker : trackers_) {
    tracker.to_next_stage -= time;
    const bool right = tracker.estimate == source_;
    if (system_.scenario.metric == Metric::mbf) {
      tracker.score += right ? time : 0;
    } else if (!right) {
      tracker.score += time * (tracker.wrong_for + time / 2);
      tracker.wrong_for += time;
      tracker.longest_spell = std::max(tracker.longest_spell, tracker.wrong_for);
    } else if (time > 0) {
      tracker.wrong_for = 0;
    }
  }
}

Event Path::jump() {
  const std::span<const Jump> jumps = system_.chain.jumps(source_);
  double left = draws_->uniform() * system_.chain.exit_rate(source_);
  std::size_t k = 0;
  while (k + 1 < jumps.size() && (left -= jumps[k].rate) >= 0) ++k;
  source_ = jumps[k].to;
  to_jump_ = draws_->exponential() / system_.chain.exit_rate(source_);
  return Event::jump;
}

Event Path::query() {
  const Scenario& scenario = system_.scenario;
  if (scenario.is_delayed()) {
    send_query();
  } else {
    kind_ = drawn_kind(scenario.policy, source_, scenario.policy.is_randomised() ? draws_->uniform() : 0);
    take_sample(source_, 0);
  }
  to_query_ = query_gap();
  return Event::query;
}

void Path::send_query() {
  const Delay& delay = system_.scenario.delay;
  const double time = delay.mean * (delay.kind == Delay::Kind::fixed ? 1 : draws_->exponential());
  in_flight_.push({now_ + time, now_, source_});
}

Event Path::reply() {
  const Reply arrived = in_flight_.top();
  in_flight_.pop();
  if (arrived.taken < sampled_at_) return Event::overtaken;
  sampled_at_ = arrived.taken;
  kind_ = arrived.state;
  take_sample(arrived.state, static_cast<double>(arrived.arrival - arrived.taken));
  return Event::reply;
}

void Path::take_sample(State state, double age) {
  sample_ = state;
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
  const QueryLaw& law = system_.scenario.queries;
  const double rate = system_.scenario.policy.rate(kind_);
  if (law.kind == QueryLaw::Kind::periodic) return 1 / rate;
  return (law.kind == QueryLaw::Kind::poisson ? draws_->exponential() : draws_->gamma(law.shape)) / rate;
}

}  // namespace freshsim::sim
