#include "sim/vector/cycle_lanes.hpp"

#include <bit>

#include "sim/vector/lanes.hpp"

namespace freshsim::sim {
namespace {

/// Paths whose source is put in a new start by each sample. A lane that has done its share runs on with no
/// weight.
class RestartingBlock final : public CycleBlock, Restarts {
 public:
  RestartingBlock(std::shared_ptr<const Tables> tables, const StartPicker& picker, Key key)
      : tables_(std::move(tables)),
        picker_(picker),
        lanes_(*tables_, {}, key),
        bits_(key.with_text("starts")) {
    lanes_.restarts = this;
    for (std::size_t lane = 0; lane < block_lanes; ++lane) draw_start(lane);
  }

  void begin_round(std::uint64_t replications) override {
    left_.fill(replications);
    lanes_.timers.value().to_query.fill(0);
    active = UINT32_MAX;
  }

  std::uint64_t advance(std::uint64_t allowed, Tally& tally) override {
    events = 0;
    // Lanes finish apart, so the last steps of a round are taken a few at a time.
    for (std::uint64_t steps = 0; steps * block_lanes < allowed && active != 0;) {
      const std::uint64_t sure =
          std::min(*std::max_element(left_.begin(), left_.end()), allowed / block_lanes - steps);
      const std::uint64_t now = (std::max(sure, steps / 16) / batch_steps + 1) * batch_steps;
      run_lanes(*tables_, lanes_, now, tally, nullptr);
      steps += now;
    }
    return events;
  }

  [[nodiscard]] bool has_finished() const override { return active == 0; }

 private:
  void draw_start(std::size_t lane) {
    const StartPicker::Start& start = picker_.at(static_cast<double>(bits_() >> 11U) * 0x1p-53);
    state[lane] = start.state;
    kind[lane] = static_cast<std::int64_t>(start.kind);
    next_weight_[lane] = start.weight;
  }

  void begin(std::uint32_t begun) override {
    for (begun &= active; begun != 0; begun &= begun - 1) {
      const auto lane = static_cast<std::size_t>(std::countr_zero(begun));
      weight[lane] = left_[lane] > 0 ? next_weight_[lane] : 0;
      if (left_[lane] == 0) active &= ~(1U << lane);
      if (left_[lane] > 0) --left_[lane];
      draw_start(lane);
    }
  }

  std::shared_ptr<const Tables> tables_;
  const StartPicker& picker_;
  Lanes lanes_;
  Xoshiro bits_;
  PerLane<double> next_weight_{};
  PerLane<std::uint64_t> left_{};  ///< The cycles still to begin.
};

}  // namespace

bool vector_engine_runs_cycles(const Scenario& scenario) {
  return !scenario.is_delayed() && !scenario.is_pushed() && !traits_of(scenario.score).has_memory;
}

CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key) {
  const auto tables = std::make_shared<const Tables>(system, true);
  CycleBlocks blocks;
  while (blocks.size() < count)
    blocks.push_back(
        std::make_unique<RestartingBlock>(tables, picker, key.with_text("block").with(blocks.size())));
  return blocks;
}

}  // namespace freshsim::sim
