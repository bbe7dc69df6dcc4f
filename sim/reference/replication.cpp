#include "sim/reference/replication.hpp"

#include <algorithm>
#include <utility>

namespace freshsim::sim {

Replication::Replication(const System& system, std::uint64_t queries, std::unique_ptr<Draws> draws)
    : path_(system, 0, 0, std::move(draws)),
      pushed_(system.scenario.is_pushed()),
      delayed_(system.scenario.is_delayed() && !pushed_),
      queries_(queries),
      outcomes_(system.plans.size()) {}

void Replication::begin(State sample, std::size_t kind, double weight) {
  path_.restart_at_query(sample, kind);
  weight_ = weight;
  sent_ = others_ = 0;
  first_outside_ = INFINITY;
  length_ = 0;
  std::fill(outcomes_.begin(), outcomes_.end(), Outcome());
  phase_ = Phase::waiting;
  if (!delayed_) open_window();
}

void Replication::advance(std::uint64_t& allowance) {
  while (allowance > 0 && phase_ != Phase::over) {
    const Event event = path_.step();
    allowance -= is_counted(event) ? 1 : 0;
    stage_transitions_ += event == Event::stage ? 1 : 0;
    if (phase_ == Phase::ending_spells) {
      end_spells();
      continue;
    }
    if (pushed_) {
      others_ += is_sent(event) ? 1 : 0;
      if (path_.is_at_rest()) close_window();
      continue;
    }
    if (event == Event::lost && sent_ < queries_) ++others_;
    if (event == Event::query && ++sent_ == queries_) first_outside_ = path_.now();
    if (event != (delayed_ ? Event::reply : Event::query)) continue;
    if (phase_ == Phase::waiting) open_window();
    if (delayed_ ? path_.sampled_at() >= first_outside_ : sent_ == queries_) close_window();
  }
}

void Replication::open_window() {
  phase_ = Phase::scoring;
  opened_ = path_.now();
  for (Tracker& tracker : path_.trackers()) tracker.score = tracker.wrong_for = 0;
}

void Replication::close_window() {
  length_ = static_cast<double>(path_.now() - opened_);
  phase_ = Phase::over;
  for (std::size_t plan = 0; plan < outcomes_.size(); ++plan) {
    Tracker& tracker = path_.trackers()[plan];
    tracker.counted = tracker.wrong_for;
    outcomes_[plan] = {tracker.score, tracker.wrong_for > 0};
    if (tracker.wrong_for > 0) phase_ = Phase::ending_spells;
  }
}

void Replication::end_spells() {
  phase_ = Phase::over;
  for (std::size_t plan = 0; plan < outcomes_.size(); ++plan) {
    const Tracker& tracker = path_.trackers()[plan];
    if (outcomes_[plan].is_wrong) outcomes_[plan] = {tracker.score, tracker.wrong_for > 0};
    if (outcomes_[plan].is_wrong) phase_ = Phase::ending_spells;
  }
}

void Replication::add_to(Tally& tally, std::size_t lane) {
  if (phase_ == Phase::scoring) close_window();
  tally.time[lane] += weight_ * length_;
  tally.queries[lane] += weight_ * static_cast<double>(std::min(sent_, queries_) + others_);
  tally.stage_transitions += std::exchange(stage_transitions_, 0);
  for (std::size_t plan = 0; plan < outcomes_.size(); ++plan) {
    tally.scores[plan][lane] += weight_ * outcomes_[plan].score;
    tally.longest_spells[plan] = std::max(tally.longest_spells[plan], path_.trackers()[plan].longest_spell);
  }
}

}  // namespace freshsim::sim
