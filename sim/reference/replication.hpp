#pragma once

#include "model/extended.hpp"
#include "sim/reference/path.hpp"

namespace freshsim::sim {

/// A path that starts at a query, and is scored while one of its first few samples is in hand. Over all
/// samples these windows tile the time exactly once, and no earlier sample can reach into one. So their sums
/// need no history.
///
/// The AoII does. But its penalty grows by a little for each past moment of the spell, and that is charged to
/// the moment's window. So the path runs on past its window until every spell has ended.
///
/// Under push it starts with source and monitor in step and the channel free, and ends when that is so again.
class Replication {
 public:
  Replication(const System& system, std::uint64_t queries, std::unique_ptr<Draws> draws);

  [[nodiscard]] double uniform() { return path_.draws().uniform(); }
  void begin(State sample, std::size_t kind, double weight);
  /// Takes events from `allowance` until that is spent, or the replication is over.
  void advance(std::uint64_t& allowance);
  [[nodiscard]] bool is_over() const { return phase_ == Phase::over; }
  /// Adds what has been scored so far, times the weight.
  void add_to(Tally& tally, std::size_t lane);

 private:
  enum class Phase { waiting, scoring, ending_spells, over };
  struct Outcome {
    double score = 0;
    bool is_wrong = false;  ///< A spell that the window has a part of goes on.
  };

  void open_window();
  void close_window();
  void end_spells();

  Path path_;
  bool pushed_;
  bool delayed_;
  std::uint64_t queries_;
  Phase phase_ = Phase::over;
  double weight_ = 0;
  std::uint64_t sent_ = 0;      ///< And not lost.
  std::uint64_t others_ = 0;    ///< Lost queries, and pushed messages.
  Extended first_outside_ = 0;  ///< The time of the first sample that belongs to no window of this path.
  Extended opened_ = 0;
  double length_ = 0;
  std::uint64_t stage_transitions_ = 0;
  std::vector<Outcome> outcomes_;
};

}  // namespace freshsim::sim
