#include "io/logs/timestamp.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

std::optional<int> day_number(int year, int month, int day) {
  if (month > 12 || day > 31 || year > 9999) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  return date.ok() ? std::optional<int>(std::chrono::sys_days(date).time_since_epoch().count())
                   : std::nullopt;
}

int month_named(const std::string& word) {
  constexpr std::array<std::string_view, 12> months{
      "jan january", "feb february", "mar march",          "apr april",   "may",          "jun june",
      "jul july",    "aug august",   "sep sept september", "oct october", "nov november", "dec december"};
  const auto* found = std::find_if(months.begin(), months.end(),
                                   [&](std::string_view names) { return is_one_of(word, names); });
  return found == months.end() ? 0 : static_cast<int>(found - months.begin()) + 1;
}

/// Names such as IST and CST, which mean several zones, are not among these.
std::optional<int> zone_hours(const std::string& word) {
  constexpr std::array<std::pair<std::string_view, int>, 9> zones{{{"z utc gmt", 0},
                                                                   {"cet", 1},
                                                                   {"cest eet", 2},
                                                                   {"eest", 3},
                                                                   {"edt", -4},
                                                                   {"est", -5},
                                                                   {"mdt", -6},
                                                                   {"mst pdt", -7},
                                                                   {"pst", -8}}};
  for (const auto& [names, hours] : zones) {
    if (is_one_of(word, names)) return hours;
  }
  return std::nullopt;
}

class TimestampReader {
 public:
  explicit TimestampReader(std::string_view text) : rest_(text) {}

  std::optional<Timestamp> read() {
    if (!starts_with_clock() && !read_date()) return std::nullopt;
    skip("T, _");
    if (!rest_.empty() && !read_clock()) return std::nullopt;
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
    return stamp_.has_date = day.has_value();
  }

  bool read_date() {
    if (const std::size_t digits = leading_digits(); digits == 8 || digits == 12 || digits == 14) {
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
    if (!rest_.empty() && (is_digit(rest_.front()) || rest_.front() == ':')) return false;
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
    Field hour = number(stamp_.has_date ? 2 : 6);
    const bool colons = take(':');
    const Field minute = number(2);
    const Field second = take(':') || !colons ? number(2) : Field();
    double fraction = 0;
    if (second.digits == 2 && (take('.') || take(','))) {
      const Field part = number(9);
      fraction = part.value / std::pow(10.0, part.digits);
      skip("0123456789");
    }
    if (hour.digits == 0 || minute.digits != 2 || minute.value > 59 || second.value > 60) return false;
    skip(" ");
    std::string name = word();
    if (is_one_of(name, "am pm")) {
      if (hour.value == 0 || hour.value > 12) return false;
      hour.value = hour.value % 12 + (name == "pm" ? 12 : 0);
      skip(" ");
      name = word();
    }
    if (stamp_.has_date && 3600 * hour.value + 60 * minute.value + second.value > 86400) return false;
    stamp_.has_clock = true;
    stamp_.seconds = 3600.0 * hour.value + 60 * minute.value + second.value + fraction;
    return read_zone(name);
  }

  bool read_zone(const std::string& name) {
    const std::optional<int> hours = name.empty() ? 0 : zone_hours(name);
    if (!hours) return false;
    stamp_.has_zone = !name.empty();
    stamp_.seconds -= 3600 * *hours;
    const int sign = take('+') ? 1 : take('-') ? -1 : 0;
    if (sign == 0) return true;
    const Field offset = number(2);
    take(':');
    stamp_.has_zone = true;
    stamp_.seconds -= sign * (3600 * offset.value + 60 * number(2).value);
    // Go writes the zone's name after its offset.
    skip(" ");
    word();
    return offset.digits > 0 && offset.value <= 14;
  }

  std::string_view rest_;
  Timestamp stamp_;
};

}  // namespace

std::optional<Timestamp> parse_timestamp(std::string_view text) { return TimestampReader(text).read(); }

}  // namespace freshsim
