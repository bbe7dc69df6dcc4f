#pragma once

#include "sim/models/walk_step.hpp"

// What passes between the program and the module that holds the GPU's code. Only the module knows of CUDA.
namespace freshsim::sim::gpu {

/// All that a lane keeps from launch to launch, but for its sums.
struct Lane {
  Xoshiro bits;
  TableLane<WalkTable::most_ages> at{};
  std::uint64_t head_start = 0;  ///< Steps that it takes once, before the others.
};

/// Some steps for the lanes of one table. The addresses are those of the device.
struct Job {
  TableView view;
  const char* table;  ///< All of the view's arrays lie here.
  std::size_t table_bytes;
  std::size_t ages;
  bool has_timers;
  Lane* lanes;
  double* sums;  ///< For each lane: its time, its ages, and what it has earned of each quantity.
  std::uint32_t count;
  std::uint64_t steps;

  [[nodiscard]] constexpr std::size_t sums_in_lane() const { return 1 + ages + view.quantities; }
  /// Jobs that agree in this run the same kernel.
  [[nodiscard]] constexpr std::size_t kernel() const {
    return (2 * ages + (has_timers ? 1 : 0)) * 16 + most_quantities();
  }
  /// A few sums stay in registers.
  [[nodiscard]] constexpr std::size_t most_quantities() const {
    return view.quantities <= 2 ? 2 : view.quantities <= 8 ? 8 : 0;
  }
};

/// The sums go on from those of the last launch, so how steps are cut into launches changes no bit.
template <class Of>
FRESHSIM_STEP void walk_lane(const Job& job, const TableView& view, std::size_t index) {
  Lane& kept = job.lanes[index];
  double* sums = job.sums + index * job.sums_in_lane();
  double* stored = sums + 1 + Of::ages;
  Xoshiro bits = kept.bits;
  TableLane<Of::ages> lane{{}, kept.at.timer, sums[0], kept.at.state};
  std::array<double, Of::most_quantities + 1> earned{};
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::ages; ++k) lane.age[k] = kept.at.age[k];
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::most_quantities; ++k) earned[k] = k < view.quantities ? stored[k] : 0;

  for (std::uint64_t left = job.steps + kept.head_start; left > 0; --left)
    take_step<Of>(view, lane, bits, Of::most_quantities == 0 ? stored : earned.data());

  kept = {bits, {{}, lane.timer, 0, lane.state}};
  sums[0] = lane.time;
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::ages; ++k) sums[1 + k] = kept.at.age[k] = lane.age[k];
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::most_quantities; ++k) {
    if (k < view.quantities) stored[k] = earned[k];
  }
}

constexpr std::size_t most_jobs_in_launch = 16;

/// Each function gives null, or else what went wrong.
struct Module {
  const char* version;  ///< Of the program that it was built with. It stays the first member.
  const char* (*open)();
  const char* (*allocate)(void** memory, std::size_t bytes);
  const char* (*release)(void* memory);
  const char* (*copy)(void* to, const void* from, std::size_t bytes);  ///< Either way.
  const char* (*clear)(void* memory, std::size_t bytes);
  const char* (*launch)(const Job* jobs, std::size_t count);  ///< Of one kernel. It waits for them.
};

}  // namespace freshsim::sim::gpu

extern "C" [[gnu::visibility("default")]] const freshsim::sim::gpu::Module* freshsim_gpu_module();
