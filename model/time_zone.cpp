// Reads the system's zone files (RFC 8536). The C++ libraries that we support have no time zones yet, and the
// C library has one for a whole process.
#include "model/time_zone.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <vector>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

std::string zone_file(const std::string& name) {
  const char* chosen = std::getenv("TZDIR");
  const auto path = std::filesystem::path(chosen != nullptr ? chosen : "/usr/share/zoneinfo") / name;
  std::ostringstream bytes;
  if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored))
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

}  // namespace

/// The rule for all later years, such as `CET-1CEST,M3.5.0,M10.5.0/3`.
class YearlyRule {
 public:
  explicit YearlyRule(std::string_view text) : rest_(text) {
    skip_name();
    standard_ = summer_ = -clock();
    if (rest_.empty()) return;
    skip_name();
    summer_ = rest_.starts_with(',') ? standard_ + 3600 : -clock();
    for (Switch& at : switches_) {
      if (!takes(',') || !takes('M')) throw std::out_of_range("rule");
      for (unsigned* part : {&at.month, &at.week, &at.day}) {
        *part = number();
        takes('.');
      }
      at.seconds = takes('/') ? clock() : 7200;
    }
  }

  [[nodiscard]] double offset_at(double seconds) const {
    using namespace std::chrono;
    if (summer_ == standard_) return standard_;
    const year now =
        year_month_day(sys_days(days(static_cast<int>(std::floor((seconds + standard_) / 86400))))).year();
    const auto moment = [&](const Switch& at, double offset) {
      const sys_days date = at.week == 5 ? sys_days(now / month(at.month) / weekday(at.day)[last])
                                         : sys_days(now / month(at.month) / weekday(at.day)[at.week]);
      return 86400.0 * static_cast<double>(date.time_since_epoch().count()) + at.seconds - offset;
    };
    const double begins = moment(switches_[0], standard_);
    const double ends = moment(switches_[1], summer_);
    return (begins < ends ? seconds >= begins && seconds < ends : seconds >= begins || seconds < ends)
               ? summer_
               : standard_;
  }

 private:
  struct Switch {
    unsigned month, week, day;
    double seconds;
  };

  bool takes(char letter) {
    const bool is_next = rest_.starts_with(letter);
    rest_.remove_prefix(is_next ? 1 : 0);
    return is_next;
  }
  void skip_name() {
    if (takes('<')) rest_ = rest_.substr(rest_.find('>') + 1);
    while (!rest_.empty() && is_letter(rest_.front())) rest_.remove_prefix(1);
  }
  unsigned number() {
    unsigned value = 0;
    for (; !rest_.empty() && is_digit(rest_.front()); rest_.remove_prefix(1))
      value = 10 * value + (rest_.front() - '0');
    return value;
  }
  double clock() {
    const double sign = takes('-') ? -1 : 1;
    takes('+');
    double seconds = 3600.0 * number();
    for (const double unit : {60, 1}) seconds += takes(':') ? unit * number() : 0;
    return sign * seconds;
  }

  std::string_view rest_;  ///< Only while it is read.
  double standard_ = 0;
  double summer_ = 0;
  std::array<Switch, 2> switches_{};
};

struct TimeZone::Rules {
  std::vector<double> times;
  std::vector<double> offsets{0};  ///< Before the first of those, and after each.
  YearlyRule later{"UTC0"};

  /// Throws std::out_of_range if the file is none of version 2 or later.
  void read(std::string_view bytes) {
    const auto whole = [&](std::size_t at, std::size_t size) {
      std::int64_t value = bytes.at(at) & 0x80 ? -1 : 0;
      for (std::size_t k = 0; k < size; ++k)
        value = value * 256 + static_cast<unsigned char>(bytes.at(at + k));
      return value;
    };
    const auto count = [&](std::size_t field) { return static_cast<std::size_t>(whole(20 + 4 * field, 4)); };
    const auto length = [&](std::size_t width) {
      return 44 + count(0) + count(1) + count(2) * (width + 4) + count(3) * (width + 1) + count(4) * 6 +
             count(5);
    };
    if (!bytes.starts_with("TZif") || count(2) > 0) throw std::out_of_range("zone");
    bytes = bytes.substr(length(4));
    const std::size_t types = 44 + 9 * count(3);
    offsets = {static_cast<double>(whole(types, 4))};
    for (std::size_t k = 0; k < count(3); ++k) {
      times.push_back(static_cast<double>(whole(44 + 8 * k, 8)));
      const auto type = static_cast<unsigned char>(bytes.at(44 + 8 * count(3) + k));
      offsets.push_back(static_cast<double>(whole(types + std::size_t{6} * type, 4)));
    }
    later = YearlyRule(trim(bytes.substr(length(8))));
  }
};

TimeZone::TimeZone(std::string name) : name_(std::move(name)) {
  if (name_ == "UTC") return;
  // No other path is opened, and "localtime" differs from one machine to the next.
  const bool is_name =
      !name_.empty() && is_letter(name_[0]) && name_ != "localtime" && std::ranges::all_of(name_, [](char c) {
        return is_letter(c) || is_digit(c) || contains("/_+-", {&c, 1});
      });
  Rules rules;
  try {
    rules.read(is_name ? zone_file(name_) : "");
  } catch (const std::out_of_range&) {
    refuse(
        "{} is no time zone that this machine knows; write it like Europe/Berlin or UTC, or install tzdata",
        in_quotes(name_));
  }
  rules_ = std::make_shared<const Rules>(std::move(rules));
}

double TimeZone::offset_at(double seconds) const {
  if (!rules_) return 0;
  const auto next = std::ranges::upper_bound(rules_->times, seconds);
  return next == rules_->times.end() ? rules_->later.offset_at(std::clamp(seconds, -9e11, 9e11))
                                     : rules_->offsets[next - rules_->times.begin()];
}

}  // namespace freshsim
