// The part of a path that serves estimators with a memory of their own.
#include "sim/reference/path.hpp"

namespace freshsim::sim {

void Path::make_followers() {
  for (std::size_t plan = 0; plan < system_.plans.size(); ++plan) {
    const auto* followed = std::get_if<Followed>(&system_.plans[plan]);
    if (followed == nullptr) continue;
    followers_.resize(system_.plans.size());
    followers_[plan] = (*followed->make)();
    if (followed->role == Followed::Role::asks) asker_ = followers_[plan].get();
  }
}

void Path::inform_followers(double age) {
  if (followers_.empty()) return;
  const Follower::Reading reading{system_.scenario.kind(kind_).observed, static_cast<double>(now() - age),
                                  std::max(0.0, age_ - age), !are_informed_};
  for (const auto& follower : followers_) {
    if (follower) follower->read(reading);
  }
  are_informed_ = true;
}

const Schedule* Path::schedule_for(std::size_t plan) const {
  if (const auto* staged = std::get_if<Staged>(&system_.plans[plan])) return &staged->schedules[kind_];
  return are_informed_ && followers_[plan] ? followers_[plan]->schedule() : nullptr;
}

// The estimate at one uniform moment of a sojourn has the mean score of all of it, so no switch need be
// found.
void Path::probe_followers(double time) {
  for (std::size_t plan = 0; plan < followers_.size(); ++plan) {
    if (!followers_[plan] || followers_[plan]->schedule() != nullptr) continue;
    const double moment = draws_->probe(plan) * time;
    const Follower::Guess guess =
        followers_[plan]->guess(age_ + (system_.scenario.in_slots() ? std::floor(moment) : moment));
    trackers_[plan].estimate = guess.estimate;
    if (std::get<Followed>(system_.plans[plan]).role == Followed::Role::calibrates)
      trackers_[plan].score -= guess.forecast * time;
  }
}

void Path::ask_followers() {
  for (std::size_t plan = 0; are_informed_ && plan < followers_.size(); ++plan) {
    if (followers_[plan] && followers_[plan]->schedule() == nullptr)
      trackers_[plan].estimate = followers_[plan]->guess(age_).estimate;
  }
}

}  // namespace freshsim::sim
