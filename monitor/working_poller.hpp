#pragma once

#include "model/calendar.hpp"
#include "model/poller.hpp"
#include "monitor/filter.hpp"

namespace freshsim::monitor {

/// A poller and its estimator at work: it is told its readings, and says when to ask next and what it
/// estimates.
class WorkingPoller {
 public:
  /// All that changes.
  struct Memory {
    std::uint64_t draws = 0;
    std::optional<std::size_t> kind{};  ///< Empty before the first reading.
    double read_at = 0;
    double asked_at = -INFINITY;
    double next_query = 0;
    double falls_back_after = INFINITY;  ///< The draw of a random estimator.
    std::vector<double> belief{};
  };

  /// With a `filter`, the plan is not used.
  WorkingPoller(Poller poller, Plan plan, std::shared_ptr<const FilterModel> filter, bool in_slots,
                std::uint64_t seed);

  /// From now on, times count from 1970 in UTC, in a unit of so many seconds.
  void follow(Calendar calendar, double unit) {
    calendar_ = std::move(calendar);
    clock_ = {0, unit, true};
  }

  /// With no reading, the query was lost. Refuses a time before that of the last call.
  void observe(double time, std::optional<State> reading);
  [[nodiscard]] double next_query() const { return memory_.next_query; }
  /// Refuses a time before the last reading, and a call before the first.
  [[nodiscard]] State estimate(double time);

  [[nodiscard]] Memory memory() const;
  /// Refuses one that does not fit.
  void restore(const Memory& memory, State labels);

 private:
  double uniform();
  /// With the mean 1.
  double gamma(double shape);
  double wait(bool is_retry);

  Poller poller_;
  Plan plan_;
  std::optional<Filter> filter_;
  std::optional<Calendar> calendar_;
  WallClock clock_;
  bool in_slots_;
  Key key_;
  Memory memory_;
};

}  // namespace freshsim::monitor
