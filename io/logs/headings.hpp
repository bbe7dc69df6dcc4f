#pragma once

#include <string_view>

// What the heading of a log's column suggests.
namespace freshsim {

enum class TimeHeading { none, time, start, end, duration };
TimeHeading time_heading(std::string_view heading);
/// Of a duration's heading, such as `cycle_duration` or a bare `length`.
bool may_time_another_thing(std::string_view heading);

enum class StateHeading {
  none,
  likely,    ///< Such as `mode` or `event`.
  state,     ///< `state` or `status`.
  from,      ///< That a transition leaves, or that holds during an interval.
  previous,  ///< That held before the row.
  next,
};
StateHeading state_heading(std::string_view heading);

enum class UnitHeading {
  none,
  unrelated,    ///< Such as `reason` or `shift`.
  possible,     ///< Such as `batch` or `order_id`.
  row_or_unit,  ///< A bare `id`.
  unit,
};
UnitHeading unit_heading(std::string_view heading);

}  // namespace freshsim
