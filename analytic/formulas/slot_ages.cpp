#include "analytic/formulas/slot_ages.hpp"

#include <cmath>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {

AgeLaw law_of_slots(std::vector<double> chances, double first) {
  const auto horizon = static_cast<double>(chances.size());
  chances.push_back(0);
  long double sum = 0;
  for (std::size_t age = chances.size(); age-- > 0;) chances[age] = static_cast<double>(sum += chances[age]);
  const auto tail = std::make_shared<const std::vector<double>>(std::move(chances));
  const auto density = [tail](double age) {
    const auto slot = static_cast<std::size_t>(age);
    return (*tail)[slot] - (*tail)[slot + 1];
  };
  return {density, {first, horizon}, true, tail};
}

// A sample is in hand at the age delay + k if the next one that gets through is taken more than k slots after
// it.
AgeLaw slot_age_law(double mu, const Scenario& scenario) {
  const auto delay = static_cast<std::size_t>(std::round(mean_delay(scenario.channel)));
  const bool periodic = scenario.sampling == Sampling(PeriodicQueries());
  // After a query the monitor is idle for `idle` slots. Then it asks in each with the chance `asks`.
  const auto idle = static_cast<std::size_t>(std::round(scenario.pause() + (periodic ? 1 / mu - 1 : 0)));
  const long double asks = periodic ? 1 : mu;
  const double cycle = scenario.mean_cycle(mu);
  const auto check_length = [&](double slots) {
    if (slots > limits::slots)
      throw AccuracyError(
          fmt::format("a sample can stay in hand for more than the limit of {} slots; raise the rate, or use "
                      "`simulate` with me or tau:tau=T",
                      limits::slots));
  };
  check_length(static_cast<double>(delay) + cycle);

  std::vector<double> chances(delay);
  std::vector<long double> waking(idle + 1);  // By the slot in which the idle time ends, in a ring.
  waking[0] = 1;
  long double ready = 0;
  long double survival = 1;
  for (std::size_t k = 1; survival > 1e-16; ++k) {
    check_length(static_cast<double>(chances.size()));
    chances.push_back(static_cast<double>(survival) / cycle);
    long double& turn = waking[k % waking.size()];
    ready += turn;
    turn = ready * asks * scenario.loss;
    survival -= ready * asks * (1 - scenario.loss);
    ready *= 1 - asks;
    if (k % waking.size() != 0) continue;
    survival = ready;  // Afresh, so that no rounding is left when all else has gone.
    for (const long double later : waking) survival += later;
  }
  return law_of_slots(std::move(chances), static_cast<double>(delay));
}

}  // namespace freshsim::analytic
