#include "io/logs/digit_stamps.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

namespace freshsim {
namespace {

constexpr auto all_layouts = std::to_array<DigitLayout>({{"hhmmss", "HMS"},
                                                         {"hhmm", "HM"},
                                                         {"hhmmssfff", "HMSf"},
                                                         {"yyyymmddhh", "YmdH"},
                                                         {"yymmddhhmmss", "ymdHMS"},
                                                         {"yymmddhhmm", "ymdHM"},
                                                         {"yymmdd", "ymd"},
                                                         {"ddmmyyyy", "dmY"},
                                                         {"mmddyyyy", "mdY"},
                                                         {"yyyymm", "Ym"}});

struct DigitField {
  char letter;
  int digits;
  int low;
  int high;
};

const DigitField& digit_field(char letter) {
  static constexpr auto fields = std::to_array<DigitField>({{'Y', 4, 1970, 2099},
                                                            {'y', 2, 0, 99},
                                                            {'m', 2, 1, 12},
                                                            {'d', 2, 1, 31},
                                                            {'H', 2, 0, 23},
                                                            {'M', 2, 0, 59},
                                                            {'S', 2, 0, 59},
                                                            {'f', 3, 0, 999}});
  return *std::find_if(fields.begin(), fields.end(),
                       [&](const DigitField& field) { return field.letter == letter; });
}

int width_of(const DigitLayout& layout) {
  int width = 0;
  for (const char letter : layout.fields) width += digit_field(letter).digits;
  return width;
}

using FieldValues = std::array<int, 6>;

std::optional<FieldValues> split_digits(const DigitLayout& layout, double number) {
  if (!(number >= 0 && number < 1e15)) return std::nullopt;
  auto rest = static_cast<long long>(number);
  if (static_cast<double>(rest) != number && layout.fields.back() != 'S') return std::nullopt;
  FieldValues values{};
  for (std::size_t k = layout.fields.size(); k-- > 0;) {
    const DigitField& field = digit_field(layout.fields[k]);
    const int base = field.digits == 2 ? 100 : field.digits == 3 ? 1000 : 10000;
    values[k] = static_cast<int>(rest % base);
    rest /= base;
    if (values[k] < field.low || values[k] > field.high) return std::nullopt;
  }
  return rest == 0 ? std::optional(values) : std::nullopt;
}

/// The chance that plain numbers would keep within the fields' ranges. A field has the chance to pass its
/// range only as the fields before it change, and near neighbours are no separate trials.
double chance_of_fit(const DigitLayout& layout, const std::vector<std::set<int>>& seen) {
  constexpr double trials_in_a_turn = 4;
  double chance = 1;
  double turns = 1;
  for (std::size_t k = 0; k < seen.size(); ++k) {
    const DigitField& field = digit_field(layout.fields[k]);
    const auto values = static_cast<double>(seen[k].size());
    if (turns > 1)
      chance *= std::pow((field.high - field.low + 1) / std::pow(10, field.digits),
                         std::min(values, trials_in_a_turn * turns));
    turns *= values;
  }
  return chance;
}

/// Whether the stamps are evenly spaced, and the numbers are not.
bool evens_out(const DigitLayout& layout, std::span<const double> numbers) {
  const auto seconds = [&](double number) {
    const Timestamp stamp = read_digit_stamp(layout, number).value_or(Timestamp());
    return 86400.0 * stamp.days[0].value_or(0) + stamp.seconds;
  };
  std::set<double> plain;
  std::set<double> stamped;
  for (std::size_t k = 1; k < std::min<std::size_t>(numbers.size(), 50); ++k) {
    if (numbers[k] <= numbers[k - 1]) continue;
    plain.insert(numbers[k] - numbers[k - 1]);
    stamped.insert(seconds(numbers[k]) - seconds(numbers[k - 1]));
  }
  return stamped.size() == 1 && plain.size() > 1 && numbers.size() > 4;
}

}  // namespace

std::span<const DigitLayout> digit_layouts() { return all_layouts; }

std::optional<Timestamp> read_digit_stamp(const DigitLayout& layout, double number) {
  const std::optional<FieldValues> values = split_digits(layout, number);
  if (!values) return std::nullopt;
  const auto value = [&](char letter, int otherwise) {
    const std::size_t place = layout.fields.find(letter);
    return place == std::string_view::npos ? otherwise : (*values)[place];
  };
  Timestamp stamp{.has_date = value('m', 0) > 0,
                  .has_clock = value('H', -1) >= 0,
                  .has_seconds = true,
                  .hour = value('H', 0)};
  stamp.seconds = 3600.0 * stamp.hour + 60 * value('M', 0) + value('S', 0) + value('f', 0) / 1000.0 +
                  (number - std::floor(number));
  if (!stamp.has_date) return stamp;
  const int short_year = value('y', 0);
  stamp.days.fill(
      day_number(value('Y', short_year + (short_year < 70 ? 2000 : 1900)), value('m', 0), value('d', 1)));
  return stamp.days[0] ? std::optional(stamp) : std::nullopt;
}

const DigitLayout* suspected_layout(std::span<const double> numbers, std::size_t padded_width) {
  constexpr double unlikely = 1e-3;
  for (const DigitLayout& layout : all_layouts) {
    const int width = width_of(layout);
    std::vector<std::set<int>> seen(layout.fields.size());
    const bool all_fit = std::all_of(numbers.begin(), numbers.end(), [&](double number) {
      const std::optional<FieldValues> values = split_digits(layout, number);
      for (std::size_t k = 0; values && k < seen.size(); ++k) seen[k].insert((*values)[k]);
      return values.has_value();
    });
    if (!all_fit || (padded_width == 0 && *seen[0].rbegin() == 0)) continue;
    // As seconds since 1970, ten digits that begin with a year would fall after 2031.
    if (padded_width == static_cast<std::size_t>(width) ||
        (layout.fields.front() == 'Y' && seen[0].size() < 30))
      return &layout;
    if (chance_of_fit(layout, seen) < unlikely || evens_out(layout, numbers)) return &layout;
  }
  return nullptr;
}

}  // namespace freshsim
