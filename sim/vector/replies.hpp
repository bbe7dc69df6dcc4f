#pragma once

#include <cmath>
#include <deque>

#include "sim/vector/numbers.hpp"

namespace freshsim::sim::FRESHSIM_LANES {

/// The replies under way in each lane of a block. The first to arrive is kept in vectors. Any behind it wait
/// in a queue, which holds none that a later reply will overtake.
class Replies {
 public:
  Replies() { to_first.fill(INFINITY); }

  /// For a lane that had a reply under way at the start of the step.
  void add(std::size_t lane, Real delay, Index state, Index kind);
  /// Moves the next reply up, in each of these lanes that has one.
  void move_up(std::uint32_t arrived);
  /// Drops all but the first reply in these lanes.
  void clear_queues(LaneSet lanes) {
    for_each_lane(lanes & queued_, [&](std::size_t lane) { queues_[lane].clear(); });
    queued_ &= ~lanes;
  }

  /// The lanes with more than one reply under way.
  [[nodiscard]] LaneSet queued() const { return queued_; }

  LaneSet marking = 0;  ///< The replies to their queries carry a mark.
  LaneSet marked = 0;   ///< Their first reply has one.
  alignas(64) PerLane<Real> to_first{};
  alignas(64) PerLane<Real> first_delay{};
  alignas(64) PerLane<Index> first_state{};
  alignas(64) PerLane<Index> first_kind{};

 private:
  struct Reply {
    Real due;  ///< From an origin of the lane's own.
    Real delay;
    Index state;
    Index kind;
    bool is_marked;
  };

  void make_first(std::size_t lane, const Reply& reply, Real wait);

  PerLane<std::deque<Reply>> queues_;
  PerLane<Real> first_due_{};
  std::uint32_t queued_ = 0;  ///< The lanes whose queue is not empty.
};

}  // namespace freshsim::sim::FRESHSIM_LANES
