#pragma once

#include <string>
#include <string_view>

#include "model/callbacks.hpp"

namespace freshsim {

struct TimeUnit {
  std::string_view name;
  double seconds;
  std::string_view spellings;
};

/// By any usual spelling, such as `h`, `hrs` or `Hours`. Null for another word.
const TimeUnit* find_time_unit(std::string_view word);

/// A unit as a file states it: by its usual name if it is known, as `h` for "per hour", and else as it
/// stands.
std::string stated_time_unit(std::string_view text);

/// The unit of time of a log in slots.
std::string slot_unit(double length, std::string_view unit);

/// What a time in the unit `from` is multiplied by to count in `to`. A file with no unit counts in any. Where
/// either unit is unknown it is 1, with a warning. Refuses slots of different lengths.
double time_factor(std::string_view from, std::string_view to, const Callbacks& callbacks = {});

}  // namespace freshsim
