#include "io/logs/time_column.hpp"

#include <algorithm>
#include <cmath>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {

void TimeColumn::add(std::string_view cell) {
  if (cell.empty()) refuse("the time is missing; fill it in, or remove the row");
  if (holds_timestamps_) {
    const std::optional<Timestamp> stamp = parse_timestamp(cell);
    if (!stamp)
      refuse(
          "{} is no date or time like those above it; write it like 2025-05-12T08:00:00Z, or remove the row",
          in_quotes(cell));
    return add_timestamp(*stamp, cell);
  }
  const double time = parse_number(cell, mark_).value_or(NAN);
  if (!std::isfinite(time))
    refuse(
        "{} is neither a number nor a date; write it like 12.5 or 2025-05-12T08:00:00Z, or choose another "
        "--time-column",
        in_quotes(cell));
  times_.push_back(time);
}

void TimeColumn::add_timestamp(const Timestamp& stamp, std::string_view cell) {
  if (!first_) first_ = stamp;
  if (stamp.has_date != first_->has_date || (stamp.has_zone != first_->has_zone && stamp.has_clock))
    refuse("{} and the first row differ in whether they have a {}; give one in every row", in_quotes(cell),
           stamp.has_date != first_->has_date ? "date" : "time zone");
  times_.push_back(stamp.seconds);
  for (std::size_t order = 0; order < days_.size() && stamp.has_date; ++order) {
    const bool is_wanted = options_.date_order.empty() || options_.date_order == Timestamp::orders[order];
    ruled_out_[order] = ruled_out_[order] || !is_wanted || !stamp.days[order];
    if (!ruled_out_[order]) days_[order].push_back(*stamp.days[order] - first_->days[order].value());
  }
  if (doubtful_.empty() && (stamp.days[0] != stamp.days[1] || stamp.days[0] != stamp.days[2]))
    doubtful_ = cell;
  if (std::count(ruled_out_.begin(), ruled_out_.end(), false) == 0) {
    refuse("{} is no date in {}; {}", in_quotes(cell),
           options_.date_order.empty() ? "the order of those above it" : "the order " + options_.date_order,
           options_.date_order.empty() ? "write all dates in one order" : "choose another --date-order");
  }
}

std::vector<double> TimeColumn::settle_order() {
  const auto span = [&](std::size_t order) {
    const auto [low, high] = std::minmax_element(days_[order].begin(), days_[order].end());
    return *high - *low;
  };
  if (lacks_dates()) return std::move(times_);
  const std::size_t chosen = std::find(ruled_out_.begin(), ruled_out_.end(), false) - ruled_out_.begin();
  for (std::size_t other = chosen + 1; other < days_.size(); ++other) {
    // Nearly any date with a short year could begin with the year. That is a rival only if it makes a shorter
    // log.
    if (ruled_out_[other] || days_[other] == days_[chosen] || (other == 2 && span(other) > span(chosen)))
      continue;
    refuse("dates such as {} read two ways; pass --date-order {} or {}", in_quotes(doubtful_),
           Timestamp::orders[chosen], Timestamp::orders[other]);
  }
  for (std::size_t row = 0; row < times_.size(); ++row) times_[row] += 86400.0 * days_[chosen][row];
  return std::move(times_);
}

/// How many of the numbers make a second, if they all fall between 1980 and 2100 in such a unit. Else zero.
double TimeColumn::epoch_unit() const {
  const auto [low, high] = std::minmax_element(times_.begin(), times_.end());
  for (const double unit : {1.0, 1e3, 1e6, 1e9}) {
    if (*low >= 3.15e8 * unit && *high < 4.1e9 * unit) return unit;
  }
  if (*low >= 3.15e8 && *low < 4.1e9 && *high >= 3.15e11 && *high < 4.1e12)
    refuse("some times are epoch seconds, and some milliseconds; write all in one unit");
  return 0;
}

std::vector<double> TimeColumn::finish(std::string& unit, const Callbacks& callbacks) {
  const double per_second = holds_timestamps_ ? 1 : epoch_unit();
  if (!holds_timestamps_ && !options_.date_order.empty())
    refuse("--date-order has no effect, since the times are numbers; leave it out");
  std::vector<double> times = holds_timestamps_ ? settle_order() : std::move(times_);
  unit = !options_.time_unit.empty() ? options_.time_unit : per_second > 0 ? "h" : "that of the log";
  if (per_second == 0 && !options_.time_unit.empty())
    callbacks.warn(
        fmt::format("the times are plain numbers, so they are taken to be in {} as they stand", unit));
  if (per_second > 0 && !holds_timestamps_)
    callbacks.warn(fmt::format("the times are read as {}seconds since 1970", per_second == 1     ? ""
                                                                             : per_second == 1e3 ? "milli"
                                                                             : per_second == 1e6 ? "micro"
                                                                                                 : "nano"));
  const double length = per_second == 0 ? 1
                                        : per_second * (unit == "s"     ? 1
                                                        : unit == "min" ? 60
                                                        : unit == "h"   ? 3600
                                                                        : 86400);
  const double origin = times.front();
  for (double& time : times) time = (time - origin) / length;
  return times;
}

}  // namespace freshsim
