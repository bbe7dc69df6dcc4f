#include "sim/ensemble.hpp"

#include <algorithm>
#include <cmath>

#include "model/parallel.hpp"

namespace freshsim::sim {
namespace {

class BlocksOnThreads final : public Crowd {
 public:
  explicit BlocksOnThreads(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}

  void add_block(const PerLane<State>& starts, Key key) override {
    blocks_.push_back(engine_->start(starts, key));
  }
  void run(std::uint64_t steps, std::span<Tally> tallies, std::span<Trail> trails,
           const Callbacks& callbacks) override {
    for_each_in_parallel(blocks_.size(), [&](std::size_t block) {
      if (callbacks.interrupted()) return;
      // A copy, so that threads do not write to neighbouring memory. The occupancy is too large to share
      // much.
      auto occupancy = std::move(tallies[block].occupancy);
      Tally tally = tallies[block];
      tally.occupancy = std::move(occupancy);
      blocks_[block]->run(steps, tally, trails.empty() ? nullptr : &trails[block]);
      tallies[block] = std::move(tally);
    });
  }
  [[nodiscard]] const Block& block(std::size_t place) const override { return *blocks_[place]; }

 private:
  std::unique_ptr<Engine> engine_;
  std::vector<std::unique_ptr<Block>> blocks_;
};

}  // namespace

std::unique_ptr<Crowd> on_threads(std::unique_ptr<Engine> engine) {
  return std::make_unique<BlocksOnThreads>(std::move(engine));
}

std::uint64_t whole_batches(double steps) {
  return static_cast<std::uint64_t>(std::max(1.0, std::ceil(steps / batch_steps))) * batch_steps;
}

void Ensemble::add_block(const PerLane<State>& starts) {
  crowd_->add_block(starts, key_.with_text("block").with(tallies_.size()));
  tallies_.push_back(blank_);
}

bool Ensemble::run(std::uint64_t steps, double planned, std::span<Trail> trails) {
  // One lane takes a tenth of a second for the second of these, however few there are.
  const std::uint64_t stride =
      whole_batches(std::min(static_cast<double>(slice_) / static_cast<double>(lanes()), 0x1p20));
  for (std::uint64_t left = steps; left > 0;) {
    const std::uint64_t now = std::min(left, stride);
    crowd_->run(now, tallies_, trails, callbacks_);
    if (callbacks_.interrupted()) return false;
    left -= now;
    steps_ += now;
    callbacks_.progress(std::min(1.0, static_cast<double>(steps_) / planned));
  }
  return true;
}

void Ensemble::drop_occupancy() {
  blank_.occupancy.clear();
  for (Tally& tally : tallies_) tally.occupancy.clear();
}

void Ensemble::reset() {
  std::fill(tallies_.begin(), tallies_.end(), blank_);
  steps_ = 0;
}

}  // namespace freshsim::sim
