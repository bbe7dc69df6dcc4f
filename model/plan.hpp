#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <stdexcept>
#include <variant>
#include <vector>

#include "model/chain.hpp"

// What an estimator does between queries, as plain data. `analytic/` designs plans; `sim/` plays them.
namespace freshsim {
namespace monitor {
struct FilterModel;
}

/// The estimate is `values[k]` while the age lies in [times[k-1], times[k]).
struct Schedule {
  std::vector<double> times;  ///< Ascending.
  std::vector<State> values;  ///< One more than the times.

  [[nodiscard]] double start_of(std::size_t stage) const { return stage == 0 ? 0 : times[stage - 1]; }
  [[nodiscard]] double end_of(std::size_t stage) const {
    return stage < times.size() ? times[stage] : INFINITY;
  }

  /// Adds a stage from `age` on. One that changes nothing, or has no length, leaves no trace.
  void switch_to(State value, double age) {
    if (!values.empty() && age <= (times.empty() ? 0 : times.back())) {
      values.pop_back();
      if (!times.empty()) times.pop_back();
    }
    if (!values.empty() && values.back() == value) return;
    if (!values.empty()) times.push_back(age);
    values.push_back(value);
  }
  bool operator==(const Schedule&) const = default;
};

/// A stage that lasts less than this share of its age is rounding, as where a switch is due with a periodic
/// query. It does not count as being right, which would end a wrong spell.
constexpr double least_stage = 1e-12;

/// Keep the last sample.
struct Hold {
  bool operator==(const Hold&) const = default;
};

/// Keep the sample until the age `time`, then answer `mode`.
struct Threshold {
  double time;
  State mode;
  bool operator==(const Threshold&) const = default;
};

/// Keep the sample for `phases` exponential times of rate `rate`, then answer `mode`.
struct ErlangClock {
  std::uint32_t phases;
  double rate;
  State mode;
  bool operator==(const ErlangClock&) const = default;
};

/// One schedule for each kind of cycle (see QueryPolicy).
struct Staged {
  std::vector<Schedule> schedules;
  bool operator==(const Staged&) const = default;
};

/// An estimator whose memory is no plain data. Each path has its own.
class Follower {
 public:
  struct Reading {
    State label;
    double time;  ///< When the sample was taken.
    double gap;   ///< Since the one before.
    bool is_first;
  };
  struct Guess {
    State estimate = 0;
    double forecast = 0;  ///< The score that it expects of that.
  };

  virtual ~Follower() = default;
  virtual void read(const Reading& reading) = 0;
  /// At an age of the last reading. It is not asked if there is a schedule.
  virtual Guess guess(double age) = 0;
  [[nodiscard]] virtual const Schedule* schedule() const { return nullptr; }
  /// From the last reading to the next query, if it is the one that asks.
  [[nodiscard]] virtual double wait() const { return INFINITY; }
};

/// No formula serves such a plan. Unless it is a filter, only the reference engine plays it.
struct Followed {
  using Maker = std::function<std::unique_ptr<Follower>()>;
  /// One that `calibrates` scores by how much it beats its own forecast. One that `asks` also times the
  /// queries.
  enum class Role { estimates, calibrates, asks };

  std::shared_ptr<const Maker> make;
  Role role = Role::estimates;
  std::shared_ptr<const monitor::FilterModel> filter{};  ///< If that is what it makes.
  bool operator==(const Followed&) const = default;
};

using Plan = std::variant<Hold, Threshold, ErlangClock, Staged, Followed>;

inline bool is_followed(const Plan& plan) { return std::holds_alternative<Followed>(plan); }

/// The schedule of a cycle under any plan but a random or a followed one.
inline Schedule schedule_of(const Plan& plan, State observed, std::size_t kind) {
  if (const auto* staged = std::get_if<Staged>(&plan)) return staged->schedules[kind];
  if (is_followed(plan)) throw std::logic_error("a followed plan has no schedule");
  Schedule schedule{{}, {observed}};
  if (const auto* threshold = std::get_if<Threshold>(&plan))
    schedule.switch_to(threshold->mode, threshold->time);
  return schedule;
}

}  // namespace freshsim
