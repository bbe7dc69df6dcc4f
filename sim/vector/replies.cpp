#include "sim/vector/replies.hpp"

#include <bit>

namespace freshsim::sim::FRESHSIM_LANES {

void Replies::make_first(std::size_t lane, const Reply& reply, Real wait) {
  to_first[lane] = wait;
  first_due_[lane] = reply.due;
  first_delay[lane] = reply.delay;
  first_state[lane] = reply.state;
  first_kind[lane] = reply.kind;
  marked = (marked & ~(1U << lane)) | (reply.is_marked ? 1U << lane : 0);
}

void Replies::add(std::size_t lane, Real delay, Index state, Index kind) {
  std::deque<Reply>& queue = queues_[lane];
  const bool is_marked = (marking >> lane & 1U) != 0;
  if (delay <= to_first[lane]) {
    clear_queues(1U << lane);
    return make_first(lane, {0, delay, state, kind, is_marked}, delay);
  }
  if (queue.empty()) first_due_[lane] = 0;
  const Real due = first_due_[lane] + (delay - to_first[lane]);
  while (!queue.empty() && queue.back().due >= due) queue.pop_back();
  queue.push_back({due, delay, state, kind, is_marked});
  queued_ |= 1U << lane;
}

void Replies::move_up(std::uint32_t arrived) {
  for (std::uint32_t left = arrived & queued_; left != 0; left &= left - 1) {
    const auto lane = static_cast<std::size_t>(std::countr_zero(left));
    std::deque<Reply>& queue = queues_[lane];
    make_first(lane, queue.front(), queue.front().due - first_due_[lane]);
    queue.pop_front();
    if (queue.empty()) queued_ &= ~(1U << lane);
  }
}

}  // namespace freshsim::sim::FRESHSIM_LANES
