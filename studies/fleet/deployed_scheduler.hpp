#pragma once

#include "monitor/scheduler.hpp"
#include "studies/fleet/schedulers.hpp"

namespace freshsim {

/// A fleet's scheduler that speaks in names, and checks what it is told.
class DeployedScheduler {
 public:
  /// From what `fleet` takes. With no scheduler named, it is `whittle`.
  DeployedScheduler(std::span<const ChainArgument> arguments, const FleetRunOptions& options,
                    const Callbacks& callbacks);
  DeployedScheduler(const DeployedScheduler&) = delete;
  DeployedScheduler& operator=(const DeployedScheduler&) = delete;
  ~DeployedScheduler() = default;

  [[nodiscard]] std::size_t size() const { return kinds_.size(); }
  std::size_t next_source(double time);
  void observe(std::size_t source, double time, const std::optional<std::string>& reading);
  [[nodiscard]] const std::string& estimate(std::size_t source, double time) const;

  /// All that it has been told, as JSON.
  [[nodiscard]] std::string save() const;
  /// Goes on from there. It must have the same sources, but may have another budget or rule. A refusal
  /// changes nothing.
  void resume(std::string_view saved);

 private:
  struct Sample {
    std::uint64_t order;  ///< Among all readings. It settles ties.
    State label;
    double time;
    double fallback_age;
  };
  [[nodiscard]] std::unique_ptr<monitor::Scheduler> fresh_scheduler() const;
  void check(std::size_t source, double time, double earliest) const;

  Fleet fleet_;
  std::vector<std::uint32_t> kinds_;
  std::vector<Plan> plans_;
  SchedulingRule rule_{};
  std::unique_ptr<monitor::Scheduler> scheduler_;
  std::vector<std::optional<Sample>> samples_;
  double now_ = -INFINITY;
  std::uint64_t readings_ = 0;
  double budget_ = 0;
  Key choices_;
  Key clocks_;
  std::uint64_t clock_draws_ = 0;
};

}  // namespace freshsim
