#include "io/logs/log_columns.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "io/logs/timestamp.hpp"
#include "io/text/cells.hpp"
#include "io/text/word_list.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::string_view time_headings =
    "time t timestamp ts datetime date when eventtime times seconds minutes hours days epoch unixtime "
    "elapsed zeit";
constexpr std::string_view state_headings =
    "state status mode states condition event eventtype newstate phase level value label zustand";
constexpr std::string_view unit_headings =
    "id unit unitid machine machineid asset assetid device deviceid host hostname node nodeid server "
    "serverid sensor sensorid subject patient entity";

/// The letters of a heading, without a unit in brackets.
std::string plain_heading(std::string_view heading) {
  std::string letters = lower(heading.substr(0, heading.find_first_of("([")));
  std::erase_if(letters, [](char letter) { return !is_letter(letter); });
  return letters;
}

bool is_time_cell(const std::string& cell) {
  return parse_number(cell, DecimalMark::comma) || parse_number(cell) || parse_timestamp(cell);
}

class ColumnFinder {
 public:
  ColumnFinder(const LogText& log, const LogOptions& options) : options_(options), separator_(log.separator) {
    std::size_t cells = 0;
    std::vector<std::size_t> widths;
    for (CellReader reader(log.text, log.separator); cells < 300'000 && reader.next();
         cells += reader.width()) {
      rows_.emplace_back(reader.cells().begin(), reader.cells().end());
      widths.push_back(reader.width());
    }
    if (rows_.size() < 2) refuse("a log needs two or more rows; give rows of time,state");
    found_.has_header = log.is_json || is_header();
    const std::size_t width = log.is_json ? widths[0] : std::max(widths[0], rows_[1].size());
    found_.names.resize(width);
    if (found_.has_header) take_header(widths[0]);
    for (std::size_t column = 0; column < width; ++column) {
      if (!found_.has_header || !found_.names[column].empty() || count(column, is_timestamp) > 0)
        free_.insert(column);
      if (found_.names[column].empty()) found_.names[column] = std::to_string(column + 1);
    }
    for (auto& row : rows_) row.resize(width);
  }

  LogColumns find(bool slotted) {
    const std::optional<std::size_t> state = named(options_.state_column, "--state-column");
    const bool one_unit = lower(options_.id_column) == "none";
    if (!one_unit) found_.id = named(options_.id_column, "--id-column");
    choose_time(slotted);
    found_.state = state ? *state : choose_state();
    if (!found_.id && !one_unit) choose_unit();
    return found_;
  }

 private:
  using Columns = std::vector<std::size_t>;

  static bool is_timestamp(const std::string& cell) { return parse_timestamp(cell).has_value(); }

  [[nodiscard]] bool is_header() const {
    const std::vector<std::string>& first = rows_[0];
    if (std::any_of(first.begin(), first.end(), is_time_cell)) return false;
    const bool names_something = std::any_of(first.begin(), first.end(), [&](const std::string& cell) {
      return is_one_of(plain_heading(cell), state_headings) ||
             (!cell.empty() && cell == options_.state_column);
    });
    const bool recurs = std::any_of(rows_.begin() + 1, rows_.end(),
                                    [&](const auto& row) { return row.back() == first.back(); });
    return std::any_of(rows_[1].begin(), rows_[1].end(), is_time_cell) ? !recurs || first.size() > 1
                                                                       : names_something && !recurs;
  }

  /// A header that is one field short leaves the first column to row names.
  void take_header(std::size_t width) {
    const std::size_t skipped = found_.names.size() - width;
    if (skipped > 1)
      refuse("the first line has {} fields, and the next {}; put any title behind a #, and name every column",
             width, found_.names.size());
    std::copy(rows_[0].begin(), rows_[0].end(), found_.names.begin() + static_cast<std::ptrdiff_t>(skipped));
    rows_.erase(rows_.begin());
  }

  /// Among the first few rows.
  [[nodiscard]] std::size_t count(std::size_t column,
                                  const std::function<bool(const std::string&)>& holds) const {
    const auto end = rows_.begin() + static_cast<std::ptrdiff_t>(std::min<std::size_t>(rows_.size(), 50));
    return std::count_if(rows_.begin(), end,
                         [&](const auto& row) { return column < row.size() && holds(row[column]); });
  }
  [[nodiscard]] bool mostly(std::size_t column, const std::function<bool(const std::string&)>& holds) const {
    return 2 * count(column, holds) > std::min<std::size_t>(rows_.size(), 50);
  }

  [[nodiscard]] Columns free_where(const std::function<bool(std::size_t)>& holds) const {
    Columns columns;
    std::copy_if(free_.begin(), free_.end(), std::back_inserter(columns), holds);
    return columns;
  }
  [[nodiscard]] bool is_headed(std::size_t column, std::string_view headings) const {
    return is_one_of(plain_heading(found_.names[column]), headings);
  }

  std::size_t claim(std::size_t column) {
    free_.erase(column);
    return column;
  }

  [[noreturn]] void refuse_choice(const char* what, const Columns& columns, const char* remedy) const {
    std::vector<std::string> names;
    for (const std::size_t column : columns) names.push_back(found_.names[column]);
    refuse("it is not plain which column holds {}, of {}; {}", what,
           some_of(names.empty() ? found_.names : names), remedy);
  }

  /// By its heading, or else by its number.
  std::optional<std::size_t> named(const std::string& name, const char* option) {
    if (name.empty()) return std::nullopt;
    const std::vector<std::string>& names = found_.names;
    Columns matches;
    for (const bool exactly : {true, false}) {
      for (std::size_t column = 0; column < names.size() && (exactly || matches.empty()); ++column) {
        if (exactly ? names[column] == name : lower(names[column]) == lower(name)) matches.push_back(column);
      }
    }
    if (const std::uint64_t number = parse_count(name).value_or(0);
        matches.empty() && number > 0 && number <= names.size())
      matches.push_back(number - 1);
    if (matches.size() != 1)
      refuse("{}: {} columns are called {}; choose from {}, or give its number", option, matches.size(),
             in_quotes(name), some_of(names));
    if (!used_.insert(matches[0]).second)
      refuse("{}: the column {} already has another job; choose another", option, in_quotes(name));
    return claim(matches[0]);
  }

  [[nodiscard]] bool is_ordered(std::size_t column) const {
    std::vector<double> values;
    for (const auto& row : rows_)
      values.push_back(parse_number(row[column], separator_ == ',' || contains(row[column], ".")
                                                     ? DecimalMark::point
                                                     : DecimalMark::comma)
                           .value_or(NAN));
    return std::none_of(values.begin(), values.end(), [](double value) { return std::isnan(value); }) &&
           values.front() != values.back() &&
           (std::is_sorted(values.begin(), values.end()) || std::is_sorted(values.rbegin(), values.rend()));
  }

  void choose_time(bool slotted) {
    found_.time = named(options_.time_column, "--time-column");
    const Columns clocks = free_where([&](std::size_t c) {
      return mostly(c, [](const std::string& cell) {
        return !parse_timestamp(cell).value_or(Timestamp{.has_date = true}).has_date;
      });
    });
    const bool is_series = options_.tick || slotted;
    if (!found_.time) {
      Columns candidates = free_where([&](std::size_t c) {
        return std::find(clocks.begin(), clocks.end(), c) == clocks.end() &&
               (mostly(c, is_timestamp) || is_headed(c, time_headings));
      });
      if (candidates.empty()) candidates = clocks;
      if (candidates.empty() && !is_series && found_.names.size() > 1)
        candidates = free_where([&](std::size_t c) {
          return is_ordered(c) && (c == 0 || contains(lower(found_.names[c]), "time"));
        });
      if (candidates.empty() && is_series) return;
      if (found_.names.size() == 1)
        refuse("there are no times here; for a series of states, give the time between two with --tick");
      if (candidates.size() != 1)
        refuse_choice("the time", candidates,
                      "name it with --time-column, or give --tick for a series with no times");
      found_.time = claim(candidates[0]);
    }
    const std::size_t time = *found_.time;
    if (options_.tick)
      refuse("--tick is for a series with no times, and the column {} holds them; leave out --tick",
             in_quotes(found_.names[time]));
    found_.has_timestamps = mostly(time, is_timestamp);
    if (!found_.has_timestamps) {
      DecimalMarkVote vote;
      for (const auto& row : rows_) vote.add(row[time]);
      found_.mark = vote.decide(separator_);
      return;
    }
    join_date_and_clock(time, clocks);
  }

  void join_date_and_clock(std::size_t time, const Columns& clocks) {
    const auto is_date_alone = [&](std::size_t c) {
      return mostly(c, [](const std::string& cell) {
        return !parse_timestamp(cell).value_or(Timestamp{.has_clock = true}).has_clock;
      });
    };
    const bool is_clock = mostly(
        time, [](const std::string& cell) { return !parse_timestamp(cell).value_or(Timestamp()).has_date; });
    const Columns partners = is_clock ? free_where(is_date_alone) : is_date_alone(time) ? clocks : Columns();
    if (partners.size() > 1)
      refuse_choice("the rest of the time", partners,
                    "remove all but one, or join date and time in one column");
    if (partners.empty()) return;
    found_.clock = is_clock ? time : claim(partners[0]);
    found_.time = is_clock ? claim(partners[0]) : time;
  }

  std::size_t choose_state() {
    Columns candidates = free_where([&](std::size_t c) { return is_headed(c, "state status"); });
    if (candidates.empty())
      candidates = free_where([&](std::size_t c) { return is_headed(c, state_headings); });
    if (candidates.empty())
      candidates = free_where([&](std::size_t c) {
        return !is_headed(c, unit_headings) && !is_comment_name(plain_heading(found_.names[c]));
      });
    if (candidates.size() != 1) refuse_choice("the state", candidates, "name it with --state-column");
    return claim(candidates[0]);
  }

  [[nodiscard]] double rough_time(const std::vector<std::string>& row) const {
    if (!found_.has_timestamps) return parse_number(row[found_.time.value()], found_.mark).value_or(0);
    const Timestamp stamp =
        parse_timestamp(row[found_.time.value()] + (found_.clock ? " " + row[*found_.clock] : ""))
            .value_or(Timestamp());
    return 86400.0 * stamp.days[0].value_or(stamp.days[1].value_or(0)) + stamp.seconds;
  }

  /// How the rows follow each other, among those that are alike in one column, or among all.
  struct Order {
    double pairs = 0, changes = 0, rises = 0, falls = 0;

    [[nodiscard]] double disorder() const { return pairs - std::max(rises, falls); }
  };

  [[nodiscard]] Order order_within(std::optional<std::size_t> column, std::span<const double> times) const {
    Order order;
    std::map<std::string_view, std::size_t> latest;
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      const auto [entry, is_new] =
          latest.try_emplace(column ? std::string_view(rows_[row][*column]) : "", row);
      const std::size_t before = std::exchange(entry->second, row);
      if (is_new) continue;
      ++order.pairs;
      order.changes += rows_[row][found_.state] != rows_[before][found_.state] ? 1 : 0;
      order.rises += times[row] > times[before] ? 1 : 0;
      order.falls += times[row] < times[before] ? 1 : 0;
    }
    return order;
  }

  /// A column names units if its heading says so. It may if parting the rows by it makes them far more
  /// orderly.
  void choose_unit() {
    if (free_.empty()) return;
    std::vector<double> times;
    for (const auto& row : rows_)
      times.push_back(found_.time ? rough_time(row) : static_cast<double>(times.size()));
    const Order whole = order_within(std::nullopt, times);
    Columns headed;
    Columns doubtful;
    for (const std::size_t column : free_) {
      const Order parted = order_within(column, times);
      if (parted.pairs < whole.pairs / 3) continue;
      if (is_headed(column, unit_headings)) headed.push_back(column);
      const bool interleaved = count_runs(column) > whole.pairs / 4;
      const bool explains_times = whole.disorder() > 0 && parted.disorder() <= whole.disorder() / 10 &&
                                  parted.pairs > 0.6 * whole.pairs &&
                                  (whole.disorder() > 2 || whole.rises * whole.falls > 0);
      const bool explains_states =
          interleaved && (parted.changes < 0.6 * whole.changes * parted.pairs / whole.pairs ||
                          (parted.changes == parted.pairs && whole.changes < 0.9 * whole.pairs));
      if (parted.changes > 0 && parted.pairs < whole.pairs && (explains_times || explains_states))
        doubtful.push_back(column);
    }
    if (headed.size() == 1 && (doubtful.empty() || order_within(headed[0], times).pairs < whole.pairs))
      found_.id = headed[0];
    if (!found_.id && (headed.size() > 1 || !doubtful.empty()))
      refuse_choice("the unit that a row is about, if any does", doubtful.empty() ? headed : doubtful,
                    "name it with --id-column, or pass --id-column none for a log of one unit");
  }

  [[nodiscard]] double count_runs(std::size_t column) const {
    double runs = 1;
    for (std::size_t row = 1; row < rows_.size(); ++row)
      runs += rows_[row][column] != rows_[row - 1][column] ? 1 : 0;
    return runs;
  }

  const LogOptions& options_;
  char separator_;
  std::vector<std::vector<std::string>> rows_;
  LogColumns found_;
  std::set<std::size_t> free_;  ///< The columns that may still get a job.
  std::set<std::size_t> used_;  ///< Those that the user has named.
};

}  // namespace

LogColumns find_log_columns(const LogText& log, const LogOptions& options, bool slotted) {
  return ColumnFinder(log, options).find(slotted);
}

}  // namespace freshsim
