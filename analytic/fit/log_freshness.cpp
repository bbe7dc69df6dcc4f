#include "analytic/fit/log_freshness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace freshsim::analytic {
namespace {

/// The chance that the age passes a is exp(-decay a).
struct PoissonAges {
  double decay;
  double mean;
};

PoissonAges age_law_of(const Log& log, double rate) {
  return log.slotted ? PoissonAges{-std::log1p(-rate), (1 - rate) / rate} : PoissonAges{rate, 1 / rate};
}

/// Functions of the age are taken as straight between these.
std::vector<double> age_knots(double first, double last, bool slotted) {
  std::vector<double> knots{0, slotted ? 1 : first};
  while (knots.back() < last)
    knots.push_back(slotted ? std::max(knots.back() + 1, std::floor(1.08 * knots.back()))
                            : 1.08 * knots.back());
  return knots;
}

std::size_t knot_before(const std::vector<double>& knots, double age) {
  return std::upper_bound(knots.begin(), knots.end() - 1, age) - knots.begin() - 1;
}

/// By state and knot: the time in that state from which its stretch goes on for at least that age.
std::vector<std::vector<double>> times_with_room(const Log& log, const std::vector<double>& knots) {
  // A visit gives (room at its start - age)+ less (room at its end - age)+. Each room is filed under its
  // knot.
  std::vector<std::vector<double>> rooms(log.names.size(), std::vector<double>(knots.size()));
  auto counts = rooms;
  for (std::size_t stretch = 0; stretch < log.stretches(); ++stretch) {
    const Log::Path path = log.path(stretch);
    double room = 0;
    for (std::size_t k = path.states.size(), knot = 0; k-- > 0;) {
      rooms[path.states[k]][knot] -= room;
      --counts[path.states[k]][knot];
      for (room += path.lengths[k]; knot + 1 < knots.size() && knots[knot + 1] <= room;) ++knot;
      rooms[path.states[k]][knot] += room;
      ++counts[path.states[k]][knot];
    }
  }
  for (std::size_t state = 0; state < rooms.size(); ++state) {
    std::partial_sum(rooms[state].rbegin(), rooms[state].rend(), rooms[state].rbegin());
    std::partial_sum(counts[state].rbegin(), counts[state].rend(), counts[state].rbegin());
    for (std::size_t knot = 0; knot < knots.size(); ++knot)
      rooms[state][knot] -= counts[state][knot] * knots[knot];
  }
  return rooms;
}

/// For each knot, the law over the knots of the time between the two snapshots that stand for moments so far
/// apart.
std::vector<std::vector<double>> lags_between_snapshots(const Log& log, const std::vector<double>& knots) {
  constexpr int moments = 8192;
  std::vector<double> starts(log.lengths.size() + 1);
  std::partial_sum(log.lengths.begin(), log.lengths.end(), starts.begin() + 1);
  const auto reading_at = [&](double time) -> std::size_t {
    return std::upper_bound(starts.begin(), starts.end(), time) - starts.begin() - 1;
  };
  std::vector<std::vector<double>> laws(knots.size(), std::vector<double>(knots.size()));
  for (int k = 0; k < moments; ++k) {
    // An irrational stride keeps the moments out of step with the polls.
    const std::size_t first = reading_at(starts.back() * (k + 0.5) / moments);
    const double moment = starts[first] + log.lengths[first] * std::fmod(k * 0.6180339887498949, 1);
    const double end = starts[*std::upper_bound(log.stretch_starts.begin(), log.stretch_starts.end(), first)];
    for (std::size_t knot = 0; knot < knots.size() && moment + knots[knot] < end; ++knot) {
      const double lag = std::min(starts[reading_at(moment + knots[knot])] - starts[first], knots.back());
      const std::size_t below = knot_before(knots, lag);
      const double share = (lag - knots[below]) / (knots[below + 1] - knots[below]);
      laws[knot][below] += 1 - share;
      laws[knot][below + 1] += share;
    }
  }
  return laws;
}

double mean_over_ages(const std::vector<double>& knots, const std::vector<double>& values, PoissonAges ages) {
  double sum = 0;
  for (std::size_t k = 0; k + 1 < knots.size(); ++k) {
    const double width = knots[k + 1] - knots[k];
    const double centre = ages.mean / width - 1 / std::expm1(ages.decay * width);
    sum += std::exp(-ages.decay * knots[k]) * -std::expm1(-ages.decay * width) *
           std::lerp(values[k], values[k + 1], std::clamp(centre, 0.0, 1.0));
  }
  return sum;
}

}  // namespace

// The chance that the sample is of some state decays while the source is elsewhere, and rises towards 1 while
// it is there.
LogFreshness log_freshness(const Log& log, double rate) {
  const auto [decay, mean_wait] = age_law_of(log, rate);
  struct Held {
    double chance = 0;
    double since = 0;
    std::size_t stretch = SIZE_MAX;
  };
  std::vector<Held> held(log.names.size());
  double fresh = 0;
  double scored = 0;
  for (std::size_t stretch = 0; stretch < log.stretches(); ++stretch) {
    const Log::Path path = log.path(stretch);
    double now = 0;
    for (std::size_t visit = 0; visit < path.states.size(); ++visit) {
      Held& own = held[path.states[visit]];
      const double stale =
          1 - (own.stretch == stretch ? own.chance * std::exp(decay * (own.since - now)) : 0);
      const double asked = -std::expm1(-decay * path.lengths[visit]);
      fresh += path.lengths[visit] - stale * asked * mean_wait;
      own = {1 - stale * (1 - asked), now += path.lengths[visit], stretch};
    }
    scored += now + std::expm1(-decay * now) * mean_wait;
  }
  return {fresh / scored, scored / log.time};
}

std::vector<double> expected_log_freshness(Analysis& model, std::span<const State> states, const Log& log,
                                           std::span<const double> rates) {
  const auto [slowest, fastest] = std::minmax_element(rates.begin(), rates.end());
  const std::vector<double> knots =
      age_knots(0.02 / std::max(*fastest, model.chain().largest_exit_rate()),
                std::min(log.time, 25 / *slowest + 100 * log.poll_spacing), log.slotted);
  const auto rooms = times_with_room(log, knots);
  const auto lags =
      log.is_snapshots ? lags_between_snapshots(log, knots) : std::vector<std::vector<double>>();
  std::vector<double> scored(knots.size());
  std::vector<double> stale(knots.size());
  for (State label = 0; label < states.size(); ++label) {
    model.callbacks().stop_if_interrupted();
    std::vector<double> changed;
    changed.reserve(knots.size());
    for (const double age : knots) changed.push_back(1 - model.transition_row(label, age)[label]);
    for (std::size_t k = 0; k < knots.size(); ++k) {
      const double pairs = lags.empty() ? 0 : std::accumulate(lags[k].begin(), lags[k].end(), 0.0);
      const double chance =
          pairs == 0 ? changed[k]
                     : std::inner_product(changed.begin(), changed.end(), lags[k].begin(), 0.0) / pairs;
      scored[k] += rooms[states[label]][k];
      stale[k] += rooms[states[label]][k] * chance;
    }
  }
  std::vector<double> values;
  for (const double rate : rates)
    values.push_back(1 - mean_over_ages(knots, stale, age_law_of(log, rate)) /
                             mean_over_ages(knots, scored, age_law_of(log, rate)));
  return values;
}

}  // namespace freshsim::analytic
