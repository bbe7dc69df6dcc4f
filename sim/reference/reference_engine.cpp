#include <algorithm>
#include <utility>

#include "model/extended.hpp"
#include "sim/reference/path.hpp"

namespace freshsim::sim {
namespace {

class ReferenceBlock final : public Block {
 public:
  ReferenceBlock(const System& system, const PerLane<State>& starts, Key key)
      : answer_(system.scenario.is_delayed() ? Event::reply : Event::query) {
    paths_.reserve(block_lanes);
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      paths_.emplace_back(system, starts[lane],
                          slowest_kind(system.scenario, system.chain.label(starts[lane])),
                          seeded_draws(key.with(lane), system.plans));
      paths_.back().randomise_phase();
    }
  }

  void run(std::uint64_t steps, Tally& tally, Trail* trail) override {
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      Path& path = paths_[lane];
      const Extended start = path.now();
      std::uint64_t queries = 0;
      std::uint64_t stages = 0;
      for (std::uint64_t events = 0; events < steps;) {
        const Event event = path.step();
        events += is_counted(event) ? 1 : 0;
        queries += is_sent(event) ? 1 : 0;
        stages += event == Event::stage ? 1 : 0;
        if (trail == nullptr) continue;
        trail->visited[path.source()] |= 1U << lane;
        if (!trail->held.empty()) trail->held[path.sample()] |= 1U << lane;
        if (event == answer_) trail->answered |= 1U << lane;
        for (std::size_t plan = 0; plan < trail->right.size(); ++plan)
          trail->right[plan] |= path.trackers()[plan].wrong_for == 0 ? 1U << lane : 0;
      }
      tally.time[lane] += static_cast<double>(path.now() - start);
      tally.queries[lane] += static_cast<double>(queries);
      tally.stage_transitions += stages;
      for (std::size_t plan = 0; plan < tally.scores.size(); ++plan) {
        tally.scores[plan][lane] += std::exchange(path.trackers()[plan].score, 0);
        tally.longest_spells[plan] =
            std::max(tally.longest_spells[plan], path.trackers()[plan].longest_spell);
      }
    }
  }

  [[nodiscard]] PerLane<State> states() const override {
    PerLane<State> states{};
    for (std::size_t lane = 0; lane < block_lanes; ++lane) states[lane] = paths_[lane].source();
    return states;
  }

 private:
  Event answer_;
  std::vector<Path> paths_;
};

class ReferenceEngine final : public Engine {
 public:
  explicit ReferenceEngine(const System& system) : system_(system) {}
  [[nodiscard]] std::unique_ptr<Block> start(const PerLane<State>& starts, Key key) const override {
    return std::make_unique<ReferenceBlock>(system_, starts, key);
  }

 private:
  System system_;
};

}  // namespace

std::unique_ptr<Engine> reference_engine(const System& system) {
  return std::make_unique<ReferenceEngine>(system);
}

}  // namespace freshsim::sim
