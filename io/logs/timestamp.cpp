#include "io/logs/timestamp.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "io/text/number.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"
#include "model/time_unit.hpp"

namespace freshsim {
namespace {

int month_named(const std::string& word) {
  constexpr std::array<std::string_view, 12> months{
      "jan january", "feb february", "mar march",          "apr april",   "may",          "jun june",
      "jul july",    "aug august",   "sep sept september", "oct october", "nov november", "dec december"};
  const auto* found = std::find_if(months.begin(), months.end(),
                                   [&](std::string_view names) { return is_one_of(word, names); });
  return found == months.end() ? 0 : static_cast<int>(found - months.begin()) + 1;
}

/// CST is the American one. In a log that has no other zone, the offset does not matter.
std::optional<int> zone_hours(const std::string& word) {
  constexpr auto zones = std::to_array<std::pair<std::string_view, int>>({{"z utc gmt ut wet", 0},
                                                                          {"cet bst west mez", 1},
                                                                          {"cest eet mesz", 2},
                                                                          {"eest msk", 3},
                                                                          {"edt", -4},
                                                                          {"est cdt", -5},
                                                                          {"cst mdt", -6},
                                                                          {"mst pdt", -7},
                                                                          {"pst", -8}});
  for (const auto& [names, hours] : zones) {
    if (is_one_of(word, names)) return hours;
  }
  return std::nullopt;
}

class TimestampReader {
 public:
  explicit TimestampReader(std::string_view text) : rest_(text) {}

  std::optional<Timestamp> read() {
    if (rest_.starts_with('[') && rest_.ends_with(']')) rest_ = rest_.substr(1, rest_.size() - 2);
    if (!starts_with_clock() && !read_date()) return std::nullopt;
    // Digits alone may have a point before the clock.
    if (rest_.size() == 7 && rest_.find_first_not_of("0123456789", 1) == std::string_view::npos) take('.');
    skip("Tt, _:-@");
    if (!rest_.empty() && !read_clock()) return std::nullopt;
    // RFC 9557 names the zone after the offset.
    if (stamp_.has_zone && rest_.starts_with('[') && rest_.ends_with(']')) rest_ = {};
    return rest_.empty() && (stamp_.has_date || stamp_.has_clock) ? std::optional(stamp_) : std::nullopt;
  }

 private:
  struct Field {
    int value = 0;
    int digits = 0;
  };

  void skip(std::string_view letters) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(letters), rest_.size()));
  }

  bool take(char letter) {
    const bool found = rest_.starts_with(letter);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  Field number(int most_digits) {
    Field field;
    for (; field.digits < most_digits && !rest_.empty() && is_digit(rest_.front());
         rest_.remove_prefix(1), ++field.digits)
      field.value = 10 * field.value + (rest_.front() - '0');
    return field;
  }

  std::string word() {
    const std::size_t length = std::find_if_not(rest_.begin(), rest_.end(), is_letter) - rest_.begin();
    std::string found = lower(rest_.substr(0, length));
    rest_.remove_prefix(length);
    return found;
  }

  [[nodiscard]] std::size_t leading_digits() const {
    return std::find_if_not(rest_.begin(), rest_.end(), is_digit) - rest_.begin();
  }
  [[nodiscard]] bool starts_with_clock() const { return rest_.substr(leading_digits()).starts_with(':'); }

  bool set_date(std::optional<int> day) {
    stamp_.days.fill(day);
    stamp_.shows_order = true;
    return stamp_.has_date = day.has_value();
  }

  bool read_date() {
    if (const std::size_t digits = leading_digits();
        digits == 8 || digits == 12 || digits == 14 || digits == 17) {
      const int year = number(4).value;
      const int month = number(2).value;
      return year >= 1970 && year < 2100 && set_date(day_number(year, month, number(2).value));
    }
    std::array<Field, 3> fields{};
    std::size_t count = 0;
    int month = 0;
    while (count + (month > 0 ? 1 : 0) < 3) {
      if (count + month > 0) skip("-/., ");
      if (rest_.empty()) return false;
      if (is_digit(rest_.front())) {
        fields[count++] = number(4);
      } else if (const std::string name = word(); is_one_of(name,
                                                            "mon tue wed thu fri sat sun monday tuesday "
                                                            "wednesday thursday friday saturday sunday")) {
        skip(", ");
      } else if (month > 0 || (month = month_named(name)) == 0) {
        return false;
      }
    }
    // Web servers write 14/May/2025:06:00:00.
    if (!rest_.empty() && (is_digit(rest_.front()) || (rest_.front() == ':' && fields[1].digits != 4)))
      return false;
    const auto year = [](Field field) {
      return field.digits == 4   ? field.value
             : field.digits == 2 ? field.value + (field.value < 70 ? 2000 : 1900)
                                 : 99999;
    };
    const auto [first, second, third] = fields;
    if (first.digits == 4)
      return set_date(month > 0 ? day_number(first.value, month, second.value)
                                : day_number(first.value, second.value, third.value));
    if (month > 0) return set_date(day_number(year(second), month, first.value));
    stamp_.days = {day_number(year(third), second.value, first.value),
                   day_number(year(third), first.value, second.value),
                   third.digits == 2 ? day_number(year(first), second.value, third.value) : std::nullopt};
    return stamp_.has_date = stamp_.days[0] || stamp_.days[1] || stamp_.days[2];
  }

  bool read_clock() {
    Field hour = number(stamp_.has_date ? 2 : 7);
    const char mark = take(':')                                               ? ':'
                      : stamp_.has_date && take('.')                          ? '.'
                      : stamp_.has_date && rest_.rfind('-') == 3 && take('-') ? '-'
                                                                              : '\0';
    const Field minute = number(2);
    const Field second = mark == '\0' || take(mark) ? number(2) : Field();
    double fraction = 0;
    stamp_.has_seconds = second.digits > 0;
    stamp_.has_fraction =
        (stamp_.has_seconds || !stamp_.has_date) &&
        (take('.') || take(',') || (stamp_.has_date && take(':')) || (mark == '\0' && leading_digits() == 3));
    if (stamp_.has_fraction) {
      const Field part = number(9);
      fraction = part.value / std::pow(10.0, part.digits) * (stamp_.has_seconds ? 1 : 60);
      skip("0123456789");
    }
    if (hour.digits == 0 || minute.digits != 2 || minute.value > 59 || second.digits == 1 ||
        second.value > 60)
      return false;
    stamp_.hour = hour.value;
    skip(" ");
    if (const std::string lead = lower(rest_.substr(0, 4));
        lead.starts_with("am") || lead.starts_with("pm") || is_one_of(lead, "a.m. p.m.")) {
      if (hour.value == 0 || hour.value > 12) return false;
      hour.value = hour.value % 12 + (lead.front() == 'p' ? 12 : 0);
      stamp_.has_meridiem = true;
      rest_.remove_prefix(lead[1] == '.' ? 4 : 2);
      skip(" ");
    }
    // A leap second may follow 23:59:59.
    if (stamp_.has_date && 3600 * hour.value + 60 * minute.value + second.value > 86400) return false;
    stamp_.has_clock = true;
    stamp_.seconds = 3600.0 * hour.value + 60 * minute.value + second.value + fraction;
    return rest_.empty() || read_zone();
  }

  bool read_zone() {
    const bool is_capital = rest_.front() <= 'Z';
    const std::string name = word();
    std::optional<int> hours = name.empty() ? 0 : zone_hours(name);
    if (!hours && is_capital && stamp_.has_date && (name.size() == 3 || name.size() == 4) &&
        name.ends_with('t')) {
      hours = name.ends_with("dt") ? 1 : 0;
      stamp_.zone_family =
          name.ends_with("dt") || name.ends_with("st") ? name.substr(0, name.size() - 2) : name;
    }
    if (!hours) return false;
    stamp_.has_zone = !name.empty();
    stamp_.seconds -= 3600 * *hours;
    const int sign = take('+') ? 1 : take('-') ? -1 : 0;
    if (sign == 0) return true;
    const Field offset = number(2);
    take(':');
    const Field minutes = number(2);
    stamp_.has_zone = true;
    stamp_.seconds -= sign * (3600 * offset.value + 60 * minutes.value);
    // Go writes the zone's name after its offset.
    skip(" ");
    word();
    return offset.digits > 0 && offset.value <= 23 && minutes.value <= 59;
  }

  std::string_view rest_;
  Timestamp stamp_;
};

}  // namespace

std::optional<int> day_number(int year, int month, int day) {
  if (month > 12 || day > 31 || year > 9999) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  return date.ok() ? std::optional<int>(std::chrono::sys_days(date).time_since_epoch().count())
                   : std::nullopt;
}

std::optional<Timestamp> parse_timestamp(std::string_view text) {
  std::optional<Timestamp> stamp = TimestampReader(text).read();
  if (stamp) return stamp;
  // `date` writes the year last, and some loggers the clock first.
  if (std::vector<std::string_view> parts = words(text);
      parts.size() > 1 && contains(text, ":") && !contains(text, " day")) {
    const auto clock = std::ranges::find_if(parts, [](std::string_view part) { return contains(part, ":"); });
    std::rotate(clock, parts.end() - 1, parts.end());
    std::string turned;
    for (const std::string_view part : parts) turned.append(turned.empty() ? "" : " ").append(part);
    stamp = TimestampReader(turned).read();
    return stamp && stamp->has_date ? stamp : std::nullopt;
  }
  if (!contains(text, " day")) return std::nullopt;
  // pandas writes an elapsed time with its days.
  const std::optional<double> seconds = parse_duration(text);
  if (!seconds) return std::nullopt;
  return Timestamp{.has_clock = true, .has_seconds = true, .hour = 24, .seconds = *seconds};
}

std::optional<double> parse_duration(std::string_view text) {
  const bool is_iso = text.starts_with('P');
  const std::string plain = lower(text.substr(is_iso ? 1 : 0));
  bool is_past_days = !is_iso;
  std::optional<double> total;
  for (std::string_view rest = plain; !rest.empty();) {
    if (rest.find_first_of("t,+ ") == 0) {
      is_past_days = is_past_days || rest.front() == 't';
      rest.remove_prefix(1);
      continue;
    }
    const std::size_t digits = std::min(rest.find_first_not_of("-0123456789."), rest.size());
    if (rest.substr(digits).starts_with(':')) {
      const std::optional<Timestamp> clock = TimestampReader(rest).read();
      if (!clock || !clock->has_seconds || clock->has_zone || clock->has_meridiem) return std::nullopt;
      return total.value_or(0) + clock->seconds;
    }
    const std::optional<double> count = parse_number(rest.substr(0, digits));
    rest = trim(rest.substr(digits));
    std::size_t letters = std::find_if_not(rest.begin(), rest.end(), is_letter) - rest.begin();
    if (is_iso) letters = std::min<std::size_t>(letters, 1);
    const TimeUnit* unit =
        find_time_unit(rest.substr(0, letters) == "m" && is_past_days ? "min" : rest.substr(0, letters));
    if (!count || unit == nullptr) return std::nullopt;
    total = total.value_or(0) + *count * unit->seconds;
    rest.remove_prefix(letters);
  }
  return total;
}

std::string with_colons(std::string_view text) {
  std::string clock(text);
  const std::size_t first = clock.find('.');
  if (first == 0 || first > 2 || clock.size() < first + 6 || clock[first + 3] != '.') return clock;
  clock[first] = clock[first + 3] = ':';
  return clock;
}

}  // namespace freshsim
