#pragma once

#include <cmath>
#include <deque>

#include "sim/engine.hpp"

namespace freshsim::sim {

/// The replies under way in each lane of a block. The first to arrive is kept in vectors. Any behind it wait
/// in a queue, which holds none that a later reply will overtake.
class Replies {
 public:
  Replies() { to_first.fill(INFINITY); }

  /// For a lane that had a reply under way at the start of the step.
  void add(std::size_t lane, double delay, std::int64_t state, std::int64_t kind);
  /// Moves the next reply up, in each of these lanes that has one.
  void move_up(std::uint32_t arrived);
  void clear(std::size_t lane);
  /// Of the replies in the lane that are not overtaken.
  [[nodiscard]] std::size_t count(std::size_t lane) const {
    return (to_first[lane] < INFINITY ? 1 : 0) + ((queued_ >> lane & 1U) != 0 ? queues_[lane].size() : 0);
  }

  alignas(64) PerLane<double> to_first{};
  alignas(64) PerLane<double> first_delay{};
  alignas(64) PerLane<std::int64_t> first_state{};
  alignas(64) PerLane<std::int64_t> first_kind{};

 private:
  struct Reply {
    double due;  ///< From an origin of the lane's own.
    double delay;
    std::int64_t state;
    std::int64_t kind;
  };

  void make_first(std::size_t lane, const Reply& reply, double wait);

  PerLane<std::deque<Reply>> queues_;
  PerLane<double> first_due_{};
  std::uint32_t queued_ = 0;  ///< The lanes whose queue is not empty.
};

}  // namespace freshsim::sim
