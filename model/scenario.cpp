#include "model/scenario.hpp"

#include <algorithm>
#include <cmath>

#include <numeric>
#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim {

namespace {

/// Periodic gaps count as Poisson ones here: the released keys give both a shape of 1.
double shape_of(const Sampling& sampling) {
  return match(
      sampling, [](PoissonQueries) { return 1.0; }, [](PeriodicQueries) { return 1.0; },
      [](GammaQueries gamma) { return gamma.shape; }, [](PushedUpdates) { return 1.0; });
}

bool is_whole(double slots) { return std::abs(slots - std::round(slots)) <= 1e-9 * std::max(1.0, slots); }

void check_push(const Scenario& scenario, PushedUpdates push) {
  if (std::isnan(push.threshold))
    refuse("--push best is for the command `optimize`; give a threshold, as in --push 0.5");
  if (scenario.loss > 0)
    refuse(
        "--push with --loss is not defined, since nothing says when the source would send again; leave one "
        "out");
  if (scenario.waits)
    refuse("--push sends no queries, so there is no reply to wait for; leave out --wait-for-reply");
  if (scenario.slotted && !is_whole(push.threshold))
    refuse("--push {} is not a whole number of slots; round it", push.threshold);
}

void check_slots(const Scenario& scenario, const Chain& chain) {
  if (std::holds_alternative<GammaQueries>(scenario.sampling))
    refuse("gamma gaps are not whole slots; with --discrete, use --queries poisson or periodic");
  if (std::holds_alternative<ExponentialDelay>(scenario.channel) || !is_whole(mean_delay(scenario.channel)))
    refuse("the delay is not a whole number of slots; with --discrete, write it like fixed:time=2");
  if (scenario.is_pushed()) return;
  const bool uniform = scenario.policy.is_uniform();
  const std::uint64_t chain_period = uniform ? 1 : chain.period();
  for (const CycleKind& kind : cycle_kinds(scenario.policy, uniform ? 1 : chain.label_count())) {
    if (kind.rate > 1)
      refuse("the rate {} asks for more than one query in a slot; give a chance of at most 1", kind.rate);
    if (kind.rate < 1e-15) refuse("the rate {} is past the limit of 1e-15 in slots; raise it", kind.rate);
    const bool periodic = scenario.sampling == Sampling(PeriodicQueries());
    if (periodic && !is_whole(1 / kind.rate))
      refuse("the rate {} makes a period of {:.6g} slots, which is not whole; write it like 1/{:.0f}",
             kind.rate, 1 / kind.rate, 1 / kind.rate);
    const auto gap = static_cast<std::uint64_t>(std::round(1 / kind.rate + scenario.pause()));
    if ((periodic || kind.rate == 1) && std::gcd(gap, chain_period) > 1) {
      refuse(
          "the chain has the period {}, and a query every {} slots keeps in step with it, so under a policy "
          "the score can depend on the start; choose gaps with no factor in common with {}",
          chain_period, gap, chain_period);
    }
  }
}

}  // namespace

double mean_delay(const Channel& channel) {
  return match(
      channel, [](NoDelay) { return 0.0; }, [](FixedDelay delay) { return delay.time; },
      [](ExponentialDelay delay) { return delay.mean; });
}

double Scenario::pause() const { return waits ? mean_delay(channel) : 0; }

double Scenario::rate_sending(double sent) const {
  if (!is_waiting()) return sent;
  return 1 / sent > pause() ? 1 / (1 / sent - pause()) : INFINITY;
}

// The mean wait in a renewal process is E[T^2] / (2 E[T]).
double Scenario::wait_factor() const {
  return std::max(1.0, (1 + loss + (1 - loss) / shape_of(sampling)) / 2);
}

double Scenario::reply_lag(double rate) const {
  const double mean = mean_delay(channel);
  if (const auto* push = std::get_if<PushedUpdates>(&sampling)) return push->threshold + mean;
  // Under exponential delays P(age > a) is about exp(-rate a^2 / (2 mean)), while a is short of the mean.
  const bool overtakes = std::holds_alternative<ExponentialDelay>(channel) && !waits;
  return overtakes ? std::min(mean, std::sqrt(2 * mean / (rate * (1 - loss)))) : mean;
}

double Scenario::age_scale(double rate) const {
  return wait_factor() * (1 + rate * pause()) / (rate * (1 - loss)) + reply_lag(rate);
}

Key Scenario::key() const {
  const auto* push = std::get_if<PushedUpdates>(&sampling);
  const Key released = (push != nullptr ? Key().with_real(push->threshold) : policy.key())
                           .with(sampling.index())
                           .with_real(shape_of(sampling))
                           .with(channel.index())
                           .with_real(mean_delay(channel));
  return loss > 0 || is_waiting() || slotted
             ? released.with_real(loss).with(is_waiting() ? 1 : 0).with(slotted ? 1 : 0)
             : released;
}

void Scenario::check_fits(const Chain& chain) const {
  policy.check_fits(chain);
  if (slotted != chain.is_discrete())
    refuse("the chain and the queries count time differently; give both in slots, or neither");
  if (const auto* push = std::get_if<PushedUpdates>(&sampling)) check_push(*this, *push);
  if (slotted) check_slots(*this, chain);
  if (!is_delayed() || waits || is_pushed()) return;
  if (!policy.is_uniform()) {
    refuse(
        "a state-dependent query rate has no defined meaning with --delay, because the state is unknown when "
        "the next query is timed; add --wait-for-reply, use --rate, or leave out --delay");
  }
  if (policy.rate(0) * mean_delay(channel) > limits::replies_in_flight) {
    refuse("about {:.3g} replies would be in flight, past the limit of {}; lower the rate or the delay",
           policy.rate(0) * mean_delay(channel), limits::replies_in_flight);
  }
}

}  // namespace freshsim
