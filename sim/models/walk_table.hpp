#pragma once

#include <array>

#include "model/language/law.hpp"
#include "sim/vector/alias.hpp"

namespace freshsim::sim {

/// A process in plain arrays. It has one timer at most in any state, sets each age to one age plus a number,
/// and has rewards that are linear in the ages.
struct WalkTable {
  static constexpr std::size_t most_ages = 6;
  static constexpr std::int32_t keeps_timer = -1;
  static constexpr std::int32_t has_fixed_timer = -2;  ///< Or none, which is a fixed time of infinity.

  /// Each state has two: its steps that come at a rate or at once, and those of its timer.
  struct Row {
    std::uint32_t first;  ///< Of its slots and its edges.
    std::uint32_t count;
  };
  struct Edge {
    State to;
    std::uint32_t effect;
    std::int32_t timer = keeps_timer;               ///< Or the event whose time is drawn.
    std::array<std::uint8_t, most_ages> sources{};  ///< The age that each is set from. Past the last is zero.
    double fixed_time = INFINITY;
  };

  std::size_t ages = 0;
  std::size_t quantities = 0;
  bool has_timers = false;
  bool has_step_rewards = false;
  bool in_slots = false;
  bool draws_holds = true;                 ///< Else each stay lasts its mean.
  std::array<double, most_ages> growth{};  ///< 1 for a clock, and 0 for a counter.
  std::vector<Row> rows{};
  std::vector<AliasSlot> slots{};  ///< Their outcomes are edges.
  std::vector<Edge> edges{};
  std::vector<Law> laws{};  ///< By event.
  // A linear form is a number, and then a factor for each age.
  std::vector<double> stays{};  ///< By state: its mean holding time, and then a form for each quantity.
  std::vector<double>
      effects{};  ///< By effect: what is added to each age, and then a form for each quantity.

  /// Sets the timer of an edge on which this event starts. With -1, no timer runs after it.
  void start_timer(Edge& edge, std::int32_t event) const {
    edge.timer = event >= 0 && laws[event].family != Law::Family::fixed ? event : has_fixed_timer;
    if (event >= 0) edge.fixed_time = laws[event].first;
  }
};

}  // namespace freshsim::sim
