#include "sim/reference/cycle_replications.hpp"

#include "sim/reference/replication.hpp"

namespace freshsim::sim {
namespace {

class ReplicationBlock final : public CycleBlock {
 public:
  ReplicationBlock(const System& system, const StartPicker& picker, std::size_t first_lane, Key key)
      : picker_(picker) {
    for (std::size_t lane = 0; lane < block_lanes; ++lane)
      lanes_.emplace_back(system, queries_per_replication(system.scenario),
                          seeded_draws(key.with(first_lane + lane), system.plans));
  }

  void begin_round(std::uint64_t replications) override {
    wanted_ = replications;
    lane_ = 0;
  }

  std::uint64_t advance(std::uint64_t allowed, Tally& tally) override {
    std::uint64_t left = allowed;
    while (left > 0 && !has_finished()) {
      Replication& replication = lanes_[lane_];
      if (replication.is_over()) {
        const StartPicker::Start& start =
            picker_.at(static_cast<std::uint64_t>(replication.uniform() * 0x1p64));
        replication.begin(start.state, start.kind, start.weight);
      }
      replication.advance(left);
      if (!replication.is_over()) break;
      replication.add_to(tally, lane_);
      if (++done_ < wanted_) continue;
      done_ = 0;
      ++lane_;
    }
    return allowed - left;
  }

  [[nodiscard]] bool has_finished() const override { return lane_ == block_lanes; }

  void abandon(Tally& tally) override {
    if (!has_finished() && !lanes_[lane_].is_over()) lanes_[lane_].add_to(tally, lane_);
  }

 private:
  const StartPicker& picker_;
  std::vector<Replication> lanes_;
  std::uint64_t wanted_ = 0;
  std::size_t lane_ = 0;    ///< The first that has not finished the round.
  std::uint64_t done_ = 0;  ///< Of that lane, in the round.
};

}  // namespace

CycleBlocks reference_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count,
                                   Key key) {
  CycleBlocks blocks;
  while (blocks.size() < count)
    blocks.push_back(std::make_unique<ReplicationBlock>(system, picker, blocks.size() * block_lanes, key));
  return blocks;
}

}  // namespace freshsim::sim
