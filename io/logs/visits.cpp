#include "io/logs/visits.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "io/text/number.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

class VisitMaker {
 public:
  VisitMaker(LogRows& rows, bool slotted, const Callbacks& callbacks)
      : rows_(rows), callbacks_(callbacks), order_(rows.states.size()), starts_(rows.unit_count + 1) {
    log_.slotted = slotted;
    for (std::size_t row = 0; row < order_.size(); ++row) ++starts_[unit_of(row) + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    std::vector<std::size_t> next = starts_;
    for (std::uint32_t row = 0; row < order_.size(); ++row) order_[next[unit_of(row)]++] = row;
  }

  Log make() {
    if (!rows_.times.empty()) sort_by_time();
    for (std::size_t unit = 0; unit < rows_.unit_count; ++unit) add_unit(rows_of(unit));
    if (!(log_.time > 0))
      refuse(
          "no unit has rows at two different times, so the log has no length; check --time-column and "
          "--id-column");
    if (overridden_ > order_.size() / 20)
      callbacks_.warn(
          fmt::format("{} rows give way to another state at the same time; if they are about different "
                      "units, name those with --id-column",
                      overridden_));
    warn_of_silences();
    number_states();
    return std::move(log_);
  }

 private:
  [[nodiscard]] State unit_of(std::size_t row) const { return rows_.units.empty() ? 0 : rows_.units[row]; }
  std::span<std::uint32_t> rows_of(std::size_t unit) {
    return std::span(order_).subspan(starts_[unit], starts_[unit + 1] - starts_[unit]);
  }

  void sort_by_time() {
    const std::vector<double>& times = rows_.times;
    std::size_t rises = 0;
    std::size_t falls = 0;
    for (std::size_t k = 1; k < order_.size(); ++k) {
      if (unit_of(order_[k]) != unit_of(order_[k - 1])) continue;
      rises += times[order_[k]] > times[order_[k - 1]] ? 1 : 0;
      falls += times[order_[k]] < times[order_[k - 1]] ? 1 : 0;
    }
    if (rows_.must_ascend && falls > 0 && rises > 0)
      refuse("the times have no dates, and do not run one way, so they may pass midnight; add the dates");
    const bool newest_first = falls > 10 * rises;
    for (std::size_t unit = 0; unit < rows_.unit_count && falls > 0; ++unit) {
      const std::span<std::uint32_t> own = rows_of(unit);
      if (newest_first) std::reverse(own.begin(), own.end());
      std::stable_sort(own.begin(), own.end(),
                       [&](std::uint32_t a, std::uint32_t b) { return times[a] < times[b]; });
    }
    if (const std::size_t stray = newest_first ? rises : falls; stray > 0)
      callbacks_.warn(
          fmt::format("{} rows are out of order, and were sorted by time; if they are about other units, or "
                      "the clocks changed, add --id-column or time zones",
                      stray));
  }

  /// From row `a` to its unit's next, `b`.
  double gap(std::uint32_t a, std::uint32_t b) {
    if (rows_.times.empty()) return log_.slotted ? 1 : rows_.tick;
    const double length = rows_.times[b] - rows_.times[a];
    if (!log_.slotted || length == 0) return length;
    if (log_.time == 0) rows_.tick = length;
    if (std::abs(length - rows_.tick) > 1e-6 * rows_.tick)
      refuse(
          "--discrete needs evenly spaced rows, and these are {:.6g} and {:.6g} apart; leave it out, or "
          "resample the log",
          rows_.tick, length);
    return 1;
  }

  void add_unit(std::span<const std::uint32_t> own) {
    for (std::size_t k = 0; k < own.size(); ++k) {
      const bool is_last = k + 1 == own.size();
      const double length = is_last ? 0 : gap(own[k], own[k + 1]);
      const State state = rows_.states[own[k]];
      if (length == 0 && !is_last) {
        overridden_ += state != rows_.states[own[k + 1]] ? 1 : 0;
        continue;
      }
      if (log_.states.size() == log_.unit_starts.back() || log_.states.back() != state) {
        log_.states.push_back(state);
        log_.lengths.push_back(0);
      }
      log_.lengths.back() += length;
      log_.time += length;
      if (!is_last && !rows_.times.empty()) gaps_.push_back(static_cast<float>(length));
    }
    log_.unit_starts.push_back(log_.states.size());
  }

  void warn_of_silences() {
    if (gaps_.size() < 10) return;
    const auto usual = gaps_.begin() + static_cast<std::ptrdiff_t>((gaps_.size() - 1) * 9 / 10);
    std::nth_element(gaps_.begin(), usual, gaps_.end());
    std::size_t count = 0;
    double total = 0;
    for (const float length : gaps_) {
      count += length > 20 * *usual ? 1 : 0;
      total += length > 20 * *usual ? length : 0;
    }
    if (total < 0.01 * log_.time) return;
    callbacks_.warn(fmt::format(
        "{} long silence{} between rows, of up to {:.4g}, make{} up {:.0f}% of the time, and the last state "
        "is taken to hold throughout; if nothing was recorded then, part the log there with --id-column",
        count, count == 1 ? "" : "s", *std::max_element(usual, gaps_.end()), count == 1 ? "s" : "",
        100 * total / log_.time));
  }

  /// By first appearance, or by value if all are numbers. States whose every row gave way are left out.
  void number_states() {
    std::vector<State> seen;
    std::vector<State> place(rows_.names.size());
    for (const State state : log_.states) {
      if (std::exchange(place[state], 1) == 0) seen.push_back(state);
    }
    const auto value = [&](State state) { return parse_number(rows_.names[state]); };
    if (std::all_of(seen.begin(), seen.end(), [&](State state) { return value(state).has_value(); }))
      std::sort(seen.begin(), seen.end(), [&](State a, State b) { return value(a) < value(b); });
    for (const State state : seen) {
      place[state] = static_cast<State>(log_.names.size());
      log_.names.push_back(rows_.names[state]);
    }
    for (State& state : log_.states) state = place[state];
    if (seen.size() < 2)
      refuse("the state is always {}, so there is nothing to estimate; choose another --state-column",
             in_quotes(log_.names[0]));
    if (seen.size() > 30 && 3 * seen.size() > log_.states.size())
      refuse(
          "{} states have only {} visits, so they look like measurements; sort the values into a few "
          "classes, or choose another --state-column",
          seen.size(), log_.states.size());
  }

  LogRows& rows_;
  const Callbacks& callbacks_;
  std::vector<std::uint32_t> order_;  ///< The rows, unit by unit.
  std::vector<std::size_t> starts_;
  std::vector<float> gaps_;
  std::size_t overridden_ = 0;
  Log log_;
};

}  // namespace

Log visits_of(LogRows& rows, bool slotted, const Callbacks& callbacks) {
  return VisitMaker(rows, slotted, callbacks).make();
}

}  // namespace freshsim
