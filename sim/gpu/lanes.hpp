#pragma once

#include "sim/engine.hpp"
#include "sim/gpu/device.hpp"

namespace freshsim::sim::gpu {

/// The events between two copies of the sums to the processor.
constexpr std::uint64_t slice_events = std::uint64_t{1} << 36U;

/// Lanes that walk a table on the GPU. A tally's scores are the integrals of the table's quantities.
class Lanes : public Crowd {
 public:
  /// The edge by which a lane begins in one of the caller's states.
  using Entry = std::function<WalkTable::Edge(State)>;

  /// Each lane first takes a random number of steps below `stagger`.
  Lanes(const WalkTable& table, Entry entry_to, std::uint64_t stagger);

  /// All blocks are added before the first run.
  void add_block(const PerLane<State>& starts, Key key) override;
  void run(std::uint64_t steps, std::span<Tally> tallies, std::span<Trail> trails,
           const Callbacks& callbacks) override;

 protected:
  /// The steps of the table that stand for so many of the caller's.
  [[nodiscard]] virtual std::uint64_t table_steps(std::uint64_t steps) const { return steps; }
  /// Adds what one lane has done.
  virtual void add_to(Tally& tally, std::size_t lane, std::span<const double> ages,
                      std::span<const double> earned, std::uint64_t steps) const;
  /// The sums of some new lanes after a few steps, as `Job` has them, from the processor.
  [[nodiscard]] std::vector<double> try_on_processor(std::vector<Lane> lanes, std::uint64_t steps) const;
  [[nodiscard]] Lane lane_from(State start, Key key) const;

 private:
  /// With room for these lanes, which it holds until the next call.
  void send(std::span<const Lane> lanes);
  [[nodiscard]] std::vector<double> fetch_sums() const;
  /// Stops the run unless the device repeats a short run of the processor.
  void check_device();

  Device& device_ = Device::get();
  Entry entry_to_;
  std::uint64_t stagger_;
  std::vector<std::uint64_t> table_;  ///< The table's arrays, one after another.
  Job on_processor_{};
  Job job_{};
  Device::Memory table_there_;
  Device::Memory lanes_there_;
  Device::Memory sums_there_;
  std::vector<Lane> unsent_;
  std::uint64_t steps_in_launch_ = 256;
};

}  // namespace freshsim::sim::gpu
