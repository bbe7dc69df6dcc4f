#include "io/logs/log_signs.hpp"

#include <algorithm>
#include <numeric>

#include "model/strings.hpp"

namespace freshsim {
namespace {

/// A change in the stale time by this factor is worth a warning.
constexpr double telling_factor = 1.1;

double quantile_of(std::vector<float>& values, double share) {
  const auto place =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/// A poller that stores only changes leaves gaps that are whole numbers of its period.
void warn_of_grid(std::span<const float> gaps, const Callbacks& callbacks) {
  const double period = std::ranges::min(gaps);
  const auto is_whole = [&](float gap) { return std::abs(std::remainder(gap, period)) < 0.01 * period; };
  const auto single = std::ranges::count_if(gaps, [&](float gap) { return gap < 1.5 * period; });
  if (gaps.size() < 20 || 5 * single < std::ssize(gaps) || !std::ranges::all_of(gaps, is_whole)) return;
  callbacks.warn(
      fmt::format("all times lie on a grid of {:.3g}, and {:.0f}% of the visits last one step of it, so "
                  "shorter ones were missed; if the rows are polls that found a change, put the others back "
                  "and pass --snapshots",
                  period, 100.0 * static_cast<double>(single) / static_cast<double>(gaps.size())));
}

}  // namespace

LogSigns::LogSigns(const LogRows& rows)
    : rows_(rows),
      gaps_(rows.names.size()),
      steps_(gaps_.size() * gaps_.size()),
      firsts_(gaps_.size()),
      lasts_(gaps_.size()) {}

void LogSigns::add_step(std::uint32_t row, std::uint32_t next, double length) {
  const State from = rows_.states[row];
  const State to = rows_.states[next];
  overridden_ += length == 0 && from != to ? 1 : 0;
  if (length == 0) return;
  gaps_[from].push_back(static_cast<float>(length));
  ++steps_[from * gaps_.size() + to];
  if (length > longest_ && !rows_.times.empty()) {
    longest_ = length;
    longest_from_ = rows_.times[row];
  }
  // A silence must not sway the mean gap, so this is the sum of logarithms.
  Sum& sum = from == to ? repeats_ : changes_;
  if (++sum.count <= 10'000) sum.time += std::log(length);
}

void LogSigns::add_unit(std::uint32_t first, std::uint32_t last) {
  ++firsts_[rows_.states[first]];
  ++lasts_[rows_.states[last]];
  earliest_ = std::min(earliest_, rows_.times[first]);
  latest_start_ = std::max(latest_start_, rows_.times[first]);
  latest_ = std::max(latest_, rows_.times[last]);
}

void LogSigns::check_longest_gap(const Log& log) const {
  constexpr double year = 365.25 * 86400;
  const double years = longest_ * rows_.clock.seconds / year;
  const double since_1970 = (rows_.clock.first + longest_from_ * rows_.clock.seconds) / year;
  if (std::isnan(since_1970) || rows_.watched_from || rows_.watched_until) return;
  const bool is_unset = std::abs(since_1970) < 0.1 || since_1970 < -69.9;
  if ((is_unset && years > 5) ||
      (years > 1 && longest_ > 0.9 * log.time && repeats_.count + changes_.count > 10))
    refuse(
        "a row dated {} is followed by one dated {}, so a clock seems to have been wrong; correct or remove "
        "the stray rows, or pass --longest-gap if nobody watched in between",
        rows_.shown(longest_from_), rows_.shown(longest_from_ + longest_));
}

double LogSigns::warn_of_silences(const Log& log, double usual, bool is_polled, const Callbacks& callbacks) {
  constexpr double apart = 2;
  Sum silences;
  double shortest = INFINITY;
  for (std::vector<float>& own : gaps_) {
    // An exponential time passes 20 times its upper quartile once in 1e12.
    const double limit = is_polled ? 5 * usual : 20 * (own.size() < 10 ? usual : quantile_of(own, 0.75));
    std::vector<float> longer;
    std::copy_if(own.begin(), own.end(), std::back_inserter(longer),
                 [&](float length) { return length > limit / apart; });
    std::sort(longer.begin(), longer.end());
    // Silences stand apart from the other gaps. A heavy tail runs on without a break.
    bool is_past_break = false;
    for (std::size_t k = 0; k < longer.size(); ++k) {
      is_past_break =
          is_past_break || (longer[k] > limit && (is_polled || k == 0 || longer[k] > apart * longer[k - 1]));
      if (!is_past_break) continue;
      silences = {silences.count + 1, silences.time + longer[k]};
      shortest = std::min<double>(shortest, longer[k]);
    }
  }
  const double time = log.slotted ? log.time * rows_.tick : log.time;
  if (!log.is_snapshots && !rows_.watched_from && !rows_.watched_until &&
      time >= telling_factor * (time - silences.time))
    callbacks.warn(fmt::format(
        "{} long silence{} between rows, of up to {:.4g}, make{} up {:.0f}% of the time, and the last state "
        "is taken to hold throughout; if nobody watched then, pass --longest-gap {:.2g}",
        silences.count, silences.count == 1 ? "" : "s", longest_, silences.count == 1 ? "s" : "",
        100 * silences.time / time, 0.9 * shortest));
  return silences.time;
}

/// The jumps of a chain that is polled with the matrix P of these steps, over the changes seen. With
/// s = trace(N (I - P)^2) / trace(N (I - P)) it is about -log(1 - s) / s, and just that for two states.
double LogSigns::unseen_jump_factor() const {
  const std::size_t size = gaps_.size();
  double squares = 0;
  for (std::size_t from = 0; from < size; ++from) {
    const auto count = static_cast<double>(gaps_[from].size());
    for (std::size_t to = 0; to < size && count > 0; ++to) {
      const double steps = steps_[from * size + to];
      if (from == to) squares += (count - steps) * (count - steps) / count;
      if (from != to && !gaps_[to].empty())
        squares += steps * steps_[to * size + from] / static_cast<double>(gaps_[to].size());
    }
  }
  const double s = squares / changes_.count;
  return s >= 1 ? INFINITY : -std::log1p(-s) / s;
}

/// Such a log has no row until a unit first fails, and none after its last repair.
void LogSigns::warn_of_faults(const Log& log, const Callbacks& callbacks) const {
  const auto normal =
      static_cast<std::size_t>(std::max_element(lasts_.begin(), lasts_.end()) - lasts_.begin());
  const auto units = static_cast<double>(std::accumulate(lasts_.begin(), lasts_.end(), std::size_t{0}));
  const double whole = units * (latest_ - earliest_);
  if (rows_.watched_from || rows_.watched_until || log.slotted || log.is_snapshots || units < 2 ||
      latest_start_ == earliest_ || static_cast<double>(lasts_[normal]) < 0.7 * units ||
      static_cast<double>(firsts_[normal]) > 0.2 * units || whole < telling_factor * log.time)
    return;
  callbacks.warn(fmt::format(
      "the units end in {} and begin in another state, as in a log of faults alone, and their rows span "
      "{:.0f}% of the log; if they were watched throughout, pass --watched-from, --watched-until and "
      "--normal {}, and "
      "--units if some have no rows",
      in_quotes(rows_.names[normal]), 100 * log.time / whole, shell_word(printable(rows_.names[normal]))));
}

void LogSigns::judge(Log& log, const Callbacks& callbacks) {
  check_longest_gap(log);
  if (overridden_ > rows_.states.size() / 20)
    callbacks.warn(
        fmt::format("{} rows give way to another state at the same time; if they are about different "
                    "units, name those with --id-column",
                    overridden_));
  warn_of_faults(log, callbacks);
  const double steps = repeats_.count + changes_.count;
  if (steps < 5 && !log.is_snapshots) return;
  std::vector<float> some;
  const auto stride = static_cast<std::size_t>(steps / 20'000) + 1;
  double total = 0;
  for (const std::vector<float>& own : gaps_) {
    for (std::size_t k = 0; k < own.size(); k += stride) some.push_back(own[k]);
    total = std::accumulate(own.begin(), own.end(), total);
  }
  if (some.empty()) return;
  // A change is logged when it comes, so sooner than a heartbeat. A poll that finds one comes no sooner than
  // others.
  const auto mean_log = [](const Sum& sum) { return sum.time / std::min(sum.count, 1e4); };
  const bool is_even = quantile_of(some, 0.9) < 1.02 * quantile_of(some, 0.1);
  const bool is_polled =
      log.is_snapshots ||
      (10 * repeats_.count >= steps ? mean_log(changes_) > mean_log(repeats_) - 0.2 : is_even);
  const double usual = quantile_of(some, is_polled ? 0.9 : 0.75);
  const double silent = warn_of_silences(log, usual, is_polled, callbacks);
  if (log.is_snapshots && repeats_.count == 0 && changes_.count >= 20)
    callbacks.warn(
        "no snapshot repeats the one before it; if only changes were stored, the rates come out far too "
        "high, so put the other readings back, or leave out --snapshots");
  if (!is_polled && !log.slotted) warn_of_grid(some, callbacks);
  if (!is_polled || log.slotted) return;
  log.poll_spacing = (total - silent) / steps;
  if (const double factor = unseen_jump_factor(); !log.is_snapshots && factor >= telling_factor)
    callbacks.warn(fmt::format(
        "the rows look like polls, {:.3g} apart, and are read as the exact times of change; if they are "
        "polls, there were {} jumps, so pass --snapshots",
        log.poll_spacing,
        factor > 3 ? "several times as many" : fmt::format("about {:.0f}% more", 100 * (factor - 1))));
}

}  // namespace freshsim
