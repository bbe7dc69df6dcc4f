#include "sim/reference/estimates.hpp"

#include "sim/filters.hpp"

namespace freshsim::sim {

Estimates::Estimates(const System& system, Draws& draws)
    : system_(system), draws_(&draws), trackers_(system.plans.size()) {
  for (std::size_t plan = 0; plan < system_.plans.size(); ++plan) {
    const auto* followed = std::get_if<Followed>(&system_.plans[plan]);
    if (followed == nullptr) continue;
    followers_.resize(system_.plans.size());
    if (followed->filter && first_alike(system_.plans, plan) < plan) {
      twins_.emplace_back(plan, first_alike(system_.plans, plan));
      continue;
    }
    followers_[plan] = (*followed->make)();
    if (followed->role == Followed::Role::asks) asker_ = followers_[plan].get();
  }
}

void Estimates::begin_cycle(State sample, std::size_t kind, double age) {
  sample_ = sample;
  kind_ = kind;
  for (std::size_t plan = 0; plan < trackers_.size(); ++plan) {
    trackers_[plan].stage = 0;
    enter_stage(plan, age);
  }
}

std::optional<std::size_t> Estimates::first_due(double& wait) const {
  std::optional<std::size_t> due;
  for (std::size_t plan = 0; plan < trackers_.size(); ++plan) {
    if (trackers_[plan].to_next_stage < wait) wait = trackers_[due.emplace(plan)].to_next_stage;
  }
  return due;
}

void Estimates::next_stage(std::size_t plan) {
  ++trackers_[plan].stage;
  enter_stage(plan, 0);
}

void Estimates::enter_stage(std::size_t plan, double overdue) {
  Tracker& tracker = trackers_[plan];
  const Plan& rule = system_.plans[plan];
  for (;; ++tracker.stage) {
    double length = INFINITY;
    tracker.estimate = sample_;
    if (const Schedule* schedule = schedule_for(plan)) {
      tracker.estimate = schedule->values[tracker.stage];
      length = schedule->end_of(tracker.stage) - schedule->start_of(tracker.stage);
    } else if (const auto* threshold = std::get_if<Threshold>(&rule)) {
      if (tracker.stage == 0) length = threshold->time;
      if (tracker.stage == 1) tracker.estimate = threshold->mode;
    } else if (const auto* clock = std::get_if<ErlangClock>(&rule)) {
      if (tracker.stage < clock->phases) length = draws_->phase(plan) / clock->rate;
      if (system_.scenario.in_slots() && tracker.stage < clock->phases) {
        // Only the end of the last phase shows, in the first slot after it.
        for (; tracker.stage + 1 < clock->phases; ++tracker.stage)
          length += draws_->phase(plan) / clock->rate;
        length = std::ceil(length);
      }
      if (tracker.stage == clock->phases) tracker.estimate = clock->mode;
    }
    tracker.to_next_stage = length - overdue;
    if (tracker.to_next_stage > 0) return;
    overdue -= length;
  }
}

void Estimates::pass(const Sojourn& sojourn) {
  if (are_informed_ && sojourn.duration > 0) probe_followers(sojourn);
  const auto add_to_each = [&](const auto& score) {
    for (Tracker& tracker : trackers_) {
      tracker.to_next_stage -= sojourn.duration;
      add(score, sojourn, tracker);
    }
  };
  std::visit(add_to_each, system_.scenario.score);
}

void Estimates::inform(State reading, double time, double gap) {
  for (const auto& follower : followers_) {
    if (follower) follower->read({reading, time, gap, !are_informed_});
  }
  are_informed_ = true;
}

const Schedule* Estimates::schedule_for(std::size_t plan) const {
  if (const auto* staged = std::get_if<Staged>(&system_.plans[plan])) return &staged->schedules[kind_];
  return are_informed_ && followers_[plan] ? followers_[plan]->schedule() : nullptr;
}

// The estimate at one uniform moment of a sojourn has the mean score of all of it, so no switch need be
// found.
void Estimates::probe_followers(const Sojourn& sojourn) {
  const double time = sojourn.duration;
  for (std::size_t plan = 0; plan < followers_.size(); ++plan) {
    if (!followers_[plan] || followers_[plan]->schedule() != nullptr) continue;
    const double moment = draws_->probe(plan) * time;
    const Follower::Guess guess =
        followers_[plan]->guess(sojourn.age + (system_.scenario.in_slots() ? std::floor(moment) : moment));
    const auto take_guess = [&](std::size_t taker) {
      trackers_[taker].estimate = guess.estimate;
      if (std::get<Followed>(system_.plans[taker]).role == Followed::Role::calibrates)
        trackers_[taker].score -= guess.forecast * time;
    };
    take_guess(plan);
    for (const auto& [twin, first] : twins_) {
      if (first == plan) take_guess(twin);
    }
  }
}

void Estimates::ask_followers(double age) {
  for (std::size_t plan = 0; are_informed_ && plan < followers_.size(); ++plan) {
    if (followers_[plan] && followers_[plan]->schedule() == nullptr)
      trackers_[plan].estimate = followers_[plan]->guess(age).estimate;
  }
  for (const auto& [twin, first] : twins_) trackers_[twin].estimate = trackers_[first].estimate;
}

}  // namespace freshsim::sim
