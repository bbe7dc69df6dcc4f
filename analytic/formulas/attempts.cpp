#include "analytic/formulas/attempts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <utility>
#include "model/error.hpp"
#include "model/extended.hpp"

namespace freshsim::analytic {
namespace {

/// A constant time, and then a gamma time. A shape of zero leaves that out.
struct Attempt {
  double constant;
  double shape;
  double rate;

  [[nodiscard]] double mean() const { return constant + shape / rate; }
};

/// A cycle has more attempts than this with a chance of 4e-18.
double most_attempts(double loss) { return std::ceil(-40 / std::log(loss)) + 1; }

/// Points across the end of each attempt, for as long as those stand apart, and then ever wider.
std::vector<double> attempt_marks(const Attempt& attempt, double loss, double extra_shape, double horizon) {
  std::vector<double> marks;
  for (int k = 0; k <= most_attempts(loss); ++k) {
    const double shape = k * attempt.shape + extra_shape;
    if (k > 30 && std::sqrt(shape) / attempt.rate > 1.5 * attempt.mean()) break;
    if (marks.size() > 2'000'000)
      throw AccuracyError(
          "so many queries are lost in a row that the formula is out of reach; lower --loss, or use "
          "`simulate`");
    marks.push_back(k * attempt.constant);
    for (const double sigmas : {-8, -3, 0, 3, 8}) {
      if (shape > 0)
        marks.push_back(k * attempt.constant +
                        (shape + sigmas * std::sqrt(shape) + (sigmas == 8 ? lifetimes : 0)) / attempt.rate);
    }
  }
  for (int k = 0; std::ldexp(attempt.mean(), k) < horizon; ++k)
    marks.push_back(std::ldexp(attempt.mean(), k));
  return marks;
}

/// The chance that all the attempts of a cycle, and a further gamma time of the same rate, outlast `age`.
double outlasts(const Attempt& attempt, double loss, double extra_shape, double age) {
  const auto by_count = [&](double count) {
    const double left = age - count * attempt.constant;
    return left <= 0 ? 1 : gamma_survival(count * attempt.shape + extra_shape, left * attempt.rate);
  };
  const double most = most_attempts(loss);
  double count = std::clamp(std::floor(age / attempt.mean()), 1.0, most);
  double sum = 0;
  for (double chance = 1, below = count - 1; below >= 1 && chance > 1e-18; --below)
    sum += (1 - loss) * std::pow(loss, below - 1) * (chance = by_count(below));
  for (double chance = 0; count <= most && chance < 1 - 1e-16; ++count)
    sum += (1 - loss) * std::pow(loss, count - 1) * (chance = by_count(count));
  return sum + std::pow(loss, count - 1);
}

/// P(D <= age < D + U) for exponential D, and U the sum of two exponential times: the chance that a walk
/// through the three is in the second or the third.
double in_later_phases(std::array<Extended, 3> rates, Extended age) {
  const auto pair = [&](Extended a, Extended b) {
    const Extended gap = std::abs(a - b) * age;
    return age * std::exp(-std::min(a, b) * age) * (gap > 0 ? -std::expm1(-gap) / gap : 1);
  };
  const auto [first, second, third] = rates;
  std::sort(rates.begin(), rates.end());
  const Extended span = rates[2] - rates[0];
  const Extended triple = span * age > 2 * std::cbrt(std::numeric_limits<Extended>::epsilon())
                              ? (pair(rates[0], rates[1]) - pair(rates[1], rates[2])) / span
                              : age * age / 2 * std::exp(-(first + second + third) / 3 * age);
  return static_cast<double>(first * (pair(first, second) + second * triple));
}

/// The chance that a periodic query has arrived by this age, and that each later one is lost or under way.
double newest_to_arrive(double mu, double loss, double mean, double age) {
  const double later = std::floor(age * mu);
  double chance = -std::expm1(-age / mean);
  double count = 0;
  for (; count < later && chance > 1e-20; ++count) {
    const double under_way = std::exp(-(age - (later - count) / mu) / mean);
    if (under_way < 1e-17 * loss) break;
    chance *= loss + (1 - loss) * under_way;
  }
  return chance * std::pow(loss, later - count);
}

/// The same law, with its density read from a polynomial between each two knots.
AgeLaw tabulated(AgeLaw law) {
  constexpr std::size_t terms = 24;
  using Series = std::array<double, terms>;
  const auto angle = [](std::size_t node) { return M_PI * (static_cast<double>(node) + 0.5) / terms; };
  std::array<Series, terms> cosines{};
  for (std::size_t node = 0; node < terms; ++node) {
    for (std::size_t k = 0; k < terms; ++k) cosines[node][k] = std::cos(static_cast<double>(k) * angle(node));
  }
  const auto table = std::make_shared<std::vector<Series>>(law.knots.size() - 1);
  for (std::size_t part = 0; part < table->size(); ++part) {
    for (std::size_t node = 0; node < terms; ++node) {
      const double value =
          law.density(std::lerp(law.knots[part], law.knots[part + 1], (1 + cosines[node][1]) / 2));
      for (std::size_t k = 0; k < terms; ++k)
        (*table)[part][k] += value * cosines[node][k] * (k == 0 ? 1 : 2) / terms;
    }
  }
  law.density = [table, knots = std::make_shared<std::vector<double>>(law.knots)](double age) {
    const auto end = std::upper_bound(knots->begin() + 1, knots->end() - 1, age);
    const Series& series = (*table)[end - knots->begin() - 1];
    const double x = 2 * (age - end[-1]) / (end[0] - end[-1]) - 1;
    double later = 0;
    double last = 0;
    for (std::size_t k = terms - 1; k > 0; --k) last = std::exchange(later, 2 * x * later - last + series[k]);
    return x * later - last + series[0];
  };
  return law;
}

}  // namespace

AgeLaw attempts_age_law(double mu, const Scenario& scenario) {
  const double loss = scenario.channel.loss;
  const double cycle = scenario.mean_cycle(mu);
  const double mean = scenario.channel.reply().mean;
  const bool periodic = scenario.asks_by<PeriodicQueries>();
  const bool varies = !scenario.channel.reply().is_fixed();
  const auto* gamma = std::get_if<GammaQueries>(&scenario.poller().sampling);
  const double shape = gamma != nullptr ? gamma->shape : 1;

  Attempt attempt{scenario.pause(), shape, shape * mu};
  Function in_hand = [=](double age) { return outlasts(attempt, loss, 0, age); };
  if (periodic && !varies) {
    attempt = {1 / mu + scenario.pause(), 0, mu};
    in_hand = [=](double age) { return std::pow(loss, std::floor(age / attempt.constant)); };
  } else if (periodic && scenario.waits()) {
    attempt = {1 / mu, 1, 1 / mean};
    in_hand = [=](double age) { return outlasts(attempt, loss, 1, age) - std::exp(-age / mean); };
  } else if (periodic) {
    attempt = {1 / mu, 0, 1 / mean};
    in_hand = [=](double age) { return newest_to_arrive(mu, loss, mean, age); };
  } else if (varies) {
    // All the attempts together are two exponential times, whose rates solve (r - mu) (r - nu) = loss mu nu.
    const Extended nu = Extended{1.0} / mean;
    const Extended fast = (mu + nu + std::sqrt((mu - nu) * (mu - nu) + 4 * loss * mu * nu)) / 2;
    attempt = {0, 1, std::max(mu, 1 / mean)};
    in_hand = [=](double age) { return in_later_phases({nu, (1 - loss) * mu * nu / fast, fast}, age); };
  }

  double horizon = cycle + (varies ? mean : 0);
  while (in_hand(horizon) * (1 + horizon / cycle) > 1e-14) horizon *= 1.25;
  const bool overtakes = periodic && varies && !scenario.waits();
  std::vector<double> marks =
      attempt_marks(attempt, loss, periodic && varies ? 1 : 0, overtakes ? 0 : horizon);
  for (std::size_t k = 0; overtakes && static_cast<double>(k) < std::min(horizon * mu, 1e6); ++k)
    marks.push_back(static_cast<double>(k) / mu);
  AgeLaw law = resolved([=](double age) { return in_hand(age) / cycle; }, 0, horizon, std::move(marks));
  return periodic && !varies ? law : tabulated(std::move(law));
}

}  // namespace freshsim::analytic
