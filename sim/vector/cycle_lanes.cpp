#include "sim/vector/cycle_lanes.hpp"

#include <bit>

#include "sim/vector/lanes.hpp"

namespace freshsim::sim::FRESHSIM_LANES {
namespace {

template <class Work>
void for_each_lane(std::uint32_t lanes, const Work& work) {
  for (; lanes != 0; lanes &= lanes - 1) work(static_cast<std::size_t>(std::countr_zero(lanes)));
}

constexpr std::uint32_t bit_of(std::size_t lane) { return 1U << lane; }

/// Paths whose source is put in a new start by each replication. A lane that has done its share runs on with
/// no weight.
class RestartingBlock : public CycleBlock, protected Restarts {
 public:
  RestartingBlock(std::shared_ptr<const Tables> tables, const StartPicker& picker, Key key)
      : tables_(std::move(tables)),
        picker_(picker),
        lanes_(*tables_, {}, key),
        bits_(key.with_text("starts")) {
    lanes_.restarts = this;
    for (std::size_t lane = 0; lane < block_lanes; ++lane) draw_start(lane);
  }

  void begin_round(std::uint64_t replications) final {
    left_.fill(replications);
    active_ = UINT32_MAX;
    for_each_lane(active_, [&](std::size_t lane) { restart_at_once(lane); });
  }

  std::uint64_t advance(std::uint64_t allowed, Tally& tally) final {
    events_ = 0;
    // Lanes finish apart, so the last steps of a round are taken a few at a time.
    for (std::uint64_t steps = 0; steps * block_lanes < allowed && active_ != 0;) {
      const std::uint64_t sure =
          std::min(*std::max_element(left_.begin(), left_.end()), allowed / block_lanes - steps);
      const std::uint64_t now = (std::max(sure, steps / 16) / batch_steps + 1) * batch_steps;
      run_lanes(*tables_, lanes_, now, tally, nullptr);
      steps += now;
    }
    return events_;
  }

  [[nodiscard]] bool has_finished() const final { return active_ == 0; }

 protected:
  /// Drops what is under way, and sends a query.
  virtual void restart_at_once(std::size_t lane) {
    due[lane] = 1;
    timers().to_query[lane] = 0;
    timers().replies.clear(lane);
  }

  /// Whether the lane has another replication to make. If not, it rests.
  bool goes_on(std::size_t lane) {
    if (left_[lane] > 0) return true;
    weight[lane] = 0;
    active_ &= ~bit_of(lane);
    return false;
  }

  /// The lane has been put in its start. Returns the weight of that, and draws the next.
  double begin(std::size_t lane) {
    --left_[lane];
    const double begun = next_weight_[lane];
    draw_start(lane);
    return begun;
  }

  void count_events(const StepEvents& step, std::uint32_t lanes) { events_ += step.count_in(lanes); }

  [[nodiscard]] std::uint32_t active() const { return active_; }
  [[nodiscard]] const Scenario& scenario() const { return tables_->system.scenario; }
  [[nodiscard]] const Chain& chain() const { return tables_->system.chain; }
  [[nodiscard]] Lanes& lanes() { return lanes_; }
  [[nodiscard]] Timers& timers() { return lanes_.timers.value(); }

 private:
  void draw_start(std::size_t lane) {
    const StartPicker::Start& start = picker_.at(bits_());
    state[lane] = start.state;
    kind[lane] = static_cast<Index>(start.kind);
    next_weight_[lane] = start.weight;
  }

  std::shared_ptr<const Tables> tables_;
  const StartPicker& picker_;
  Lanes lanes_;
  Xoshiro bits_;
  PerLane<double> next_weight_{};
  PerLane<std::uint64_t> left_{};  ///< The replications still to begin.
  std::uint32_t active_ = 0;       ///< The lanes that have not done their share.
  std::uint64_t events_ = 0;
};

/// One cycle ends as the next begins, and leaves it nothing.
class AbuttingCycles final : public RestartingBlock {
 public:
  using RestartingBlock::RestartingBlock;

 private:
  void after_step(const StepEvents& step, Batch& /*batch*/, std::size_t /*next*/, Tally& tally) override {
    count_events(step, active());
    for_each_lane(step.sent & active(), [&](std::size_t lane) {
      tally.queries[lane] += weight[lane];
      if ((step.through & bit_of(lane)) != 0 && goes_on(lane)) weight[lane] = begin(lane);
    });
  }
};

/// Under push a cycle ends with each event that leaves source and monitor in step, and the channel free. No
/// timer runs then, and no wrong spell.
class PushedCycles final : public RestartingBlock {
 public:
  using RestartingBlock::RestartingBlock;

 private:
  /// Between batches.
  void restart_at_once(std::size_t lane) override {
    timers().to_query[lane] = INFINITY;
    timers().replies.clear(lane);
    lanes().state[lane] = lanes().observed[lane] = state[lane];
    lanes().age[lane] = 0;
    lanes().sampled[lane] = 1;
    weight[lane] = begin(lane);
  }

  void after_step(const StepEvents& step, Batch& batch, std::size_t next, Tally& tally) override {
    count_events(step, active());
    for_each_lane(step.sent & active(), [&](std::size_t lane) { tally.queries[lane] += weight[lane]; });
    std::uint32_t in_step = 0;
    const auto label = [&](Index of) { return chain().label(static_cast<State>(of)); };
    for (std::size_t lane = 0; lane < block_lanes; ++lane)
      in_step |=
          static_cast<std::uint32_t>(label(batch.state[next + lane]) == label(batch.observed[next + lane]) &&
                                     std::isinf(timers().replies.to_first[lane]))
          << lane;
    for_each_lane(in_step & active(), [&](std::size_t lane) {
      if (!goes_on(lane)) return;
      batch.state[next + lane] = batch.observed[next + lane] = state[lane];
      batch.age[next + lane] = 0;
      batch.sampled[next + lane] = 1;
      weight[lane] = begin(lane);
    });
  }
};

/// A replication is scored in a window: from the first reply to the first that is to none of its own queries.
/// Under the AoII it then runs on until its wrong spells have ended.
class WindowedCycles final : public RestartingBlock {
 public:
  WindowedCycles(std::shared_ptr<const Tables> tables, const StartPicker& picker, Key key)
      : RestartingBlock(std::move(tables), picker, key),
        delayed_(scenario().is_delayed()),
        queries_(queries_per_replication(scenario())) {
    scores_each_step = traits_of(scenario().score).has_memory;
  }

 private:
  struct Window {
    double weight = 0;
    std::uint64_t queries_left = 0;  ///< To get through, up to the first that is not its own.
    std::size_t own_replies = 0;     ///< Under way. They arrive before any other.
  };

  void restart_at_once(std::size_t lane) override {
    RestartingBlock::restart_at_once(lane);
    starting_ |= bit_of(lane);
  }

  void after_step(const StepEvents& step, Batch& /*batch*/, std::size_t /*next*/, Tally& tally) override {
    count_events(step, active() & ~starting_);
    const std::uint32_t starting = starting_;
    for_each_lane(step.arrived & open_, [&](std::size_t lane) {
      if (windows_[lane].own_replies == 0) return close(lane);
      --windows_[lane].own_replies;
      weight[lane] = windows_[lane].weight;
    });
    for_each_lane(step.sent & open_, [&](std::size_t lane) {
      if (windows_[lane].queries_left > 0) tally.queries[lane] += windows_[lane].weight;
      if ((step.through & bit_of(lane)) != 0) note_query(lane);
    });
    for_each_lane(starting & ~step.through, [&](std::size_t lane) { timers().to_query[lane] = 0; });
    for_each_lane(starting & step.through, [&](std::size_t lane) { open(lane); });
  }

  void after_scoring() override {
    for_each_lane(ending_, [&](std::size_t lane) {
      for (const PlanMemory& plan : lanes().plans) {
        if (plan.counted[lane] > 0) return;
      }
      ending_ &= ~bit_of(lane);
      if (goes_on(lane)) restart_at_once(lane);
    });
  }

  void open(std::size_t lane) {
    due[lane] = 0;
    starting_ &= ~bit_of(lane);
    open_ |= bit_of(lane);
    windows_[lane] = {begin(lane), queries_, 1};
    if (!delayed_) weight[lane] = windows_[lane].weight;
  }

  /// Its reply has dropped those that it will overtake.
  void note_query(std::size_t lane) {
    if (!delayed_) return close(lane);
    Window& window = windows_[lane];
    window.queries_left -= window.queries_left > 0 ? 1 : 0;
    const std::size_t under_way = timers().replies.count(lane);
    window.own_replies = window.queries_left > 0 ? under_way : std::min(window.own_replies, under_way - 1);
  }

  void close(std::size_t lane) {
    weight[lane] = 0;
    open_ &= ~bit_of(lane);
    if (scores_each_step) ending_ |= bit_of(lane);
    if (!scores_each_step && goes_on(lane)) restart_at_once(lane);
  }

  bool delayed_;
  std::uint64_t queries_;
  PerLane<Window> windows_{};
  // A lane that is active is in one of these.
  std::uint32_t starting_ = 0;
  std::uint32_t open_ = 0;
  std::uint32_t ending_ = 0;
};

std::unique_ptr<CycleBlock> make_block(const std::shared_ptr<const Tables>& tables, const StartPicker& picker,
                                       Key key) {
  const Scenario& scenario = tables->system.scenario;
  if (scenario.is_pushed()) return std::make_unique<PushedCycles>(tables, picker, key);
  if (scenario.is_delayed() || traits_of(scenario.score).has_memory)
    return std::make_unique<WindowedCycles>(tables, picker, key);
  return std::make_unique<AbuttingCycles>(tables, picker, key);
}

}  // namespace

CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key) {
  const auto tables = std::make_shared<const Tables>(system, true);
  CycleBlocks blocks;
  while (blocks.size() < count)
    blocks.push_back(make_block(tables, picker, key.with_text("block").with(blocks.size())));
  return blocks;
}

}  // namespace freshsim::sim::FRESHSIM_LANES
