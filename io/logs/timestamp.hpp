#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace freshsim {

/// A date, a time of day, or both, as people and programs write them.
struct Timestamp {
  static constexpr std::array<std::string_view, 3> orders{"dmy", "mdy", "ymd"};

  /// Days since 1970 under each of `orders`; empty where that gives no date. A date that shows its own order
  /// has the same in all.
  std::array<std::optional<int>, 3> days{};
  bool has_date = false;
  bool has_clock = false;
  bool has_zone = false;
  double seconds = 0;  ///< Since midnight, less the zone's offset.
};

std::optional<Timestamp> parse_timestamp(std::string_view text);

}  // namespace freshsim
