#pragma once

#include <optional>
#include <queue>

#include "sim/engine.hpp"
#include "sim/reference/draws.hpp"
#include "sim/reference/scorers.hpp"

namespace freshsim::sim {

enum class Event { jump, query, reply, overtaken, stage };

/// One path of the reference engine: a plain next-event loop. Each timer counts down, so no precision is
/// lost as the path grows long.
class Path {
 public:
  /// `start` has just been sampled, and a cycle of this `kind` begins.
  Path(const System& system, State start, std::size_t kind, std::unique_ptr<Draws> draws);

  /// Sets the query clock to where it is found at a random time, so that lanes do not share its phase.
  void randomise_phase();
  /// Forgets all but the trackers' sums, and queries the source in `start`. Under a delay the trackers mean
  /// nothing until a reply arrives.
  void restart_at_query(State start, std::size_t kind);
  Event step();

  [[nodiscard]] long double now() const { return now_; }
  [[nodiscard]] State source() const { return source_; }
  [[nodiscard]] State label() const { return system_.chain.label(source_); }
  /// A label, as are the estimates.
  [[nodiscard]] State sample() const { return sample_; }
  [[nodiscard]] double age() const { return age_; }
  /// Whether the source has kept its label since the sample was taken.
  [[nodiscard]] bool is_unchanged() const { return unchanged_; }
  [[nodiscard]] long double sampled_at() const { return sampled_at_; }
  [[nodiscard]] Draws& draws() { return *draws_; }
  [[nodiscard]] std::span<Tracker> trackers() { return trackers_; }

 private:
  struct Reply {
    long double arrival;
    long double taken;
    State label;
    bool operator<(const Reply& other) const { return arrival > other.arrival; }
  };

  void pass(double time);
  Event jump();
  Event query();
  void send_query(double delay);
  /// Empty if the sample arrives at once.
  std::optional<double> draw_delay();
  Event reply();
  void take_sample(State label, double age);
  void enter_stage(std::size_t plan, double overdue);
  double query_gap();

  System system_;
  std::unique_ptr<Draws> draws_;
  long double now_ = 0;
  State source_;
  State sample_;
  std::size_t kind_;
  double age_ = 0;
  long double sampled_at_ = 0;
  long double changed_at_ = 0;  ///< When the label last did.
  bool unchanged_ = true;
  double to_jump_;
  double to_query_;
  std::priority_queue<Reply> in_flight_;
  std::vector<Tracker> trackers_;
};

}  // namespace freshsim::sim
