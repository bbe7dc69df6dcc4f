// Lanes that walk a model's table. The vector engine's samplers draw for a whole batch at once. The lanes
// then take turns, so that the processor can overlap their steps.
#include "sim/models/model_engines.hpp"
#include "sim/models/walk_step.hpp"
#include "sim/vector/lanes.hpp"

namespace freshsim::sim {
namespace {

template <class Of>
class TableBlock final : public Block {
 public:
  TableBlock(const Listing& listing, LaneStart start, const PerLane<State>& states, Key key)
      : view_(view_of(listing.table.value(), [](const auto& array) { return array.data(); })),
        streams_(key),
        bits_(key.with_text("timers")) {
    std::vector<double> unused(view_.quantities);
    for (std::size_t k = 0; k < block_lanes; ++k) {
      std::fill_n(lanes_[k].age.begin(), Of::ages, start.age);
      enter<Of>(view_, lanes_[k], listing.entry_to(states[k]), bits_);
      for (auto left = bits_() % start.stagger; left > 0; --left)
        take_step<Of>(view_, lanes_[k], bits_, unused.data());
    }
  }

  void run(std::uint64_t steps, Tally& tally, Trail* trail) override {
    const TableView table = view_;
    std::vector<double> earned(block_lanes * table.quantities);
    for (TableLane<Of::ages>& lane : lanes_) lane.time = 0;
    wide::Batch batch;
    batch.hold.fill(1);
    for (std::uint64_t done = 0; done < steps; done += batch_steps) {
      if (table.draws_holds) wide::draw_only(streams_, batch_steps, batch);
      wide::draw_words(streams_, batch.spare.data());
      for (std::size_t first = 0; first < std::min<std::uint64_t>(batch_steps, steps - done) * block_lanes;
           first += block_lanes) {
        const auto sums = [&](std::size_t k) {
          return earned.data() + k * (Of::most_quantities == 1 ? 1 : table.quantities);
        };
        PerLane<State> edges;
        for (std::size_t k = 0; k < block_lanes; ++k)
          edges[k] =
              stay_in_state<Of>(table, lanes_[k], batch.hold[first + k], batch.spare[first + k], sums(k));
        for (std::size_t k = 0; k < block_lanes; ++k)
          take_edge<Of>(table, lanes_[k], edges[k], bits_, sums(k));
        for (std::size_t k = 0; trail != nullptr && k < block_lanes; ++k)
          trail->visited[lanes_[k].state] |= LaneSet{1} << k;
      }
    }
    if (trail != nullptr) trail->answered = all_lanes;
    for (std::size_t k = 0; k < block_lanes; ++k) {
      tally.time[k] += lanes_[k].time;
      for (std::size_t quantity = 0; quantity < table.quantities; ++quantity)
        tally.scores[quantity][k] += earned[k * table.quantities + quantity];
    }
  }

  [[nodiscard]] PerLane<State> states() const override {
    PerLane<State> all{};
    std::ranges::transform(lanes_, all.begin(), &TableLane<Of::ages>::state);
    return all;
  }

  [[nodiscard]] double oldest_age() const override {
    double oldest = 0;
    for (const TableLane<Of::ages>& lane : lanes_) {
      for (const double age : lane.age) oldest = std::max(oldest, std::abs(age));
    }
    return oldest;
  }

 private:
  TableView view_;
  wide::LaneStreams streams_;
  Xoshiro bits_;
  PerLane<TableLane<Of::ages>> lanes_{};
};

class TableEngine final : public Engine {
 public:
  TableEngine(const Listing& listing, LaneStart start) : listing_(listing), start_(start) {}
  [[nodiscard]] std::unique_ptr<Block> start(const PerLane<State>& starts, Key key) const override {
    const WalkTable& table = listing_.table.value();
    const auto make = [&]<class Of>(Of) -> std::unique_ptr<Block> {
      return std::make_unique<TableBlock<Of>>(listing_, start_, starts, key);
    };
    return table.quantities == 1 && !table.has_step_rewards
               ? with_shape<1>(table.ages, table.has_timers, make)
               : with_shape<0>(table.ages, table.has_timers, make);
  }

 private:
  const Listing& listing_;
  LaneStart start_;
};

}  // namespace

std::unique_ptr<Engine> model_table_engine(const Listing& listing, LaneStart start) {
  return std::make_unique<TableEngine>(listing, start);
}

}  // namespace freshsim::sim
