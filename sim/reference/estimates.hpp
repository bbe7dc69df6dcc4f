#pragma once

#include "sim/engine.hpp"
#include "sim/reference/draws.hpp"
#include "sim/reference/scorers.hpp"

namespace freshsim::sim {

/// All the estimators of one path: it plays their plans on the samples, and scores them.
class Estimates {
 public:
  /// The draws must outlive this.
  Estimates(const System& system, Draws& draws);

  [[nodiscard]] std::span<Tracker> trackers() { return trackers_; }

  /// A sample has come, which is this old and begins a cycle of this kind.
  void begin_cycle(State sample, std::size_t kind, double age);
  /// The plan whose stage ends first, if that is within `wait`, which it then shortens.
  std::optional<std::size_t> first_due(double& wait) const;
  void next_stage(std::size_t plan);
  void pass(const Sojourn& sojourn);

  // A follower is an estimator with a memory of its own. It hears of a reading before its cycle begins.
  [[nodiscard]] bool has_followers() const { return !followers_.empty(); }
  void inform(State reading, double time, double gap);
  void forget_readings() { are_informed_ = false; }
  /// Brings the estimates of those that have no schedule up to this age.
  void ask_followers(double age);
  /// From the last reading to the next query, if a follower times the queries.
  [[nodiscard]] std::optional<double> own_wait() const {
    return asker_ != nullptr && are_informed_ ? std::optional(asker_->wait()) : std::nullopt;
  }

 private:
  /// The stage began `overdue` ago, and so may be over already.
  void enter_stage(std::size_t plan, double overdue);
  [[nodiscard]] const Schedule* schedule_for(std::size_t plan) const;
  void probe_followers(const Sojourn& sojourn);

  System system_;
  Draws* draws_;
  State sample_ = 0;
  std::size_t kind_ = 0;
  std::vector<Tracker> trackers_;
  std::vector<std::unique_ptr<Follower>> followers_;  ///< By plan. Empty if there are none.
  std::vector<std::pair<std::size_t, std::size_t>>
      twins_;  ///< Plans, each with the one whose filter it shares.
  const Follower* asker_ = nullptr;
  bool are_informed_ = false;
};

}  // namespace freshsim::sim
