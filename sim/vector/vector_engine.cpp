#include <algorithm>

#include "sim/vector/lanes.hpp"

namespace freshsim::sim {
namespace {

class VectorBlock final : public Block {
 public:
  VectorBlock(const Tables& tables, const PerLane<State>& starts, Key key) : tables_(tables), lanes_(key) {
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      lanes_.state[lane] = lanes_.observed[lane] = starts[lane];
      lanes_.sampled[lane] = 1;
      lanes_.kind[lane] = static_cast<std::int64_t>(
          slowest_kind(tables.system.scenario.policy, tables.system.chain.label(starts[lane])));
    }
    lanes_.plans.reserve(tables.system.plans.size());
    for (const Plan& plan : tables.system.plans) {
      const auto* clock = std::get_if<ErlangClock>(&plan);
      lanes_.plans.emplace_back(clock != nullptr ? clock_key(key, *clock) : key);
    }
  }

  void run(std::uint64_t steps, Tally& tally, Trail* trail) override {
    run_lanes(tables_, lanes_, steps, tally, trail);
  }

  [[nodiscard]] PerLane<State> states() const override {
    PerLane<State> states{};
    std::copy(lanes_.state.begin(), lanes_.state.end(), states.begin());
    return states;
  }

 private:
  const Tables& tables_;
  Lanes lanes_;
};

class VectorEngine final : public Engine {
 public:
  explicit VectorEngine(const System& system) : tables_(system) {}
  [[nodiscard]] std::unique_ptr<Block> start(const PerLane<State>& starts, Key key) const override {
    return std::make_unique<VectorBlock>(tables_, starts, key);
  }

 private:
  Tables tables_;
};

}  // namespace

bool vector_engine_serves(const Scenario& scenario) {
  [[maybe_unused]] const auto& [any_policy, sampling, channel, score, loss, waits, slotted] = scenario;
  return loss == 0 && !slotted &&
         match(
             sampling, [](PoissonQueries) { return true; }, [](PeriodicQueries) { return false; },
             [](GammaQueries) { return false; }, [](PushedUpdates) { return false; }) &&
         match(
             channel, [](NoDelay) { return true; }, [](FixedDelay) { return false; },
             [](ExponentialDelay) { return false; }) &&
         match(
             score, [](Freshness) { return true; },
             [](const Cost& cost) { return !cost.table().empty() || std::isnan(cost.traits().low); },
             [](Aoii) { return false; }, [](FreshWhenSampled) { return false; },
             [](AgeOfInformation) { return false; });
}

std::unique_ptr<Engine> vector_engine(const System& system) { return std::make_unique<VectorEngine>(system); }

}  // namespace freshsim::sim
