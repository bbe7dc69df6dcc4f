#include "model/scenario.hpp"

#include <algorithm>
#include <cmath>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim {

namespace {

/// Periodic gaps count as Poisson ones here: the released keys give both a shape of 1.
double shape_of(const Sampling& sampling) {
  return match(
      sampling, [](PoissonQueries) { return 1.0; }, [](PeriodicQueries) { return 1.0; },
      [](GammaQueries gamma) { return gamma.shape; });
}

}  // namespace

double mean_delay(const Channel& channel) {
  return match(
      channel, [](NoDelay) { return 0.0; }, [](FixedDelay delay) { return delay.time; },
      [](ExponentialDelay delay) { return delay.mean; });
}

double Scenario::reply_lag(double rate) const {
  const double mean = mean_delay(channel);
  // Under exponential delays P(age > a) is about exp(-rate a^2 / (2 mean)), while a is short of the mean.
  return std::holds_alternative<ExponentialDelay>(channel) ? std::min(mean, std::sqrt(2 * mean / rate))
                                                           : mean;
}

double Scenario::age_scale(double rate) const {
  // The mean wait in a renewal process is E[T^2] / (2 E[T]). It is taken as no less than a gap.
  return std::max(1.0, (1 + 1 / shape_of(sampling)) / 2) / rate + reply_lag(rate);
}

Key Scenario::key() const {
  return policy.key()
      .with(sampling.index())
      .with_real(shape_of(sampling))
      .with(channel.index())
      .with_real(mean_delay(channel));
}

void Scenario::check_fits(const Chain& chain) const {
  policy.check_fits(chain);
  if (!is_delayed()) return;
  if (!policy.is_uniform()) {
    refuse(
        "a state-dependent query rate has no defined meaning with --delay, because the state is unknown when "
        "the next query is timed; use --rate, or leave out --delay");
  }
  if (policy.rate(0) * mean_delay(channel) > limits::replies_in_flight) {
    refuse("about {:.3g} replies would be in flight, past the limit of {}; lower the rate or the delay",
           policy.rate(0) * mean_delay(channel), limits::replies_in_flight);
  }
}

}  // namespace freshsim
