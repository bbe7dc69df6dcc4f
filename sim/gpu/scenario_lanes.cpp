#include "sim/gpu/scenario_lanes.hpp"

#include <utility>

#include "sim/gpu/scenario_table.hpp"

namespace freshsim::sim::gpu {
namespace {

class ScenarioLanes final : public Lanes {
 public:
  ScenarioLanes(const System& system, const std::shared_ptr<ScenarioTable>& made)
      : Lanes(
            made->table, [made](State state) { return made->entry_to(state); }, 1),
        queries_(system.plans.size()) {
    const WalkTable table = std::exchange(made->table, {});
    if (table.quantities == queries_ + 1) return;
    // A short walk shows what share of the steps are events.
    constexpr std::uint64_t steps = 1024;
    std::vector<Lane> lanes;
    for (State k = 0; k < block_lanes; ++k)
      lanes.push_back(lane_from(k % system.chain.size(), Key().with(k)));
    const std::vector<double> sums = try_on_processor(lanes, steps);
    double events = block_lanes * steps;
    for (std::size_t lane = 1; lane <= block_lanes; ++lane)
      events -= sums[lane * sums.size() / block_lanes - 1];
    steps_in_event_ = block_lanes * steps / std::max(events, 1.0);
  }

 private:
  [[nodiscard]] std::uint64_t table_steps(std::uint64_t steps) const override {
    return static_cast<std::uint64_t>(std::ceil(static_cast<double>(steps) * steps_in_event_));
  }

  // The longest spell is that which a lane has been seen in.
  void add_to(Tally& tally, std::size_t lane, std::span<const double> ages, std::span<const double> earned,
              std::uint64_t steps) const override {
    Lanes::add_to(tally, lane, ages, earned, steps);
    tally.queries[lane] += earned[queries_];
    const double inner_steps = earned.size() > queries_ + 1 ? earned.back() : 0;
    tally.extra_events +=
        static_cast<std::int64_t>(table_steps(steps) - steps) - static_cast<std::int64_t>(inner_steps);
    for (std::size_t plan = 0; plan < ages.size(); ++plan)
      tally.longest_spells[plan] = std::max(tally.longest_spells[plan], ages[plan]);
  }

  std::size_t queries_;  ///< The place of their count among the quantities.
  double steps_in_event_ = 1;
};

}  // namespace

std::unique_ptr<Crowd> scenario_lanes(const System& system) {
  return std::make_unique<ScenarioLanes>(system, std::make_shared<ScenarioTable>(system));
}

}  // namespace freshsim::sim::gpu
