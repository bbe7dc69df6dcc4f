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
  const Duration gap = gap_of(sampling, 1);
  return gap.is_fixed() ? 1 : gap.shape;
}

bool is_whole(double slots) { return std::abs(slots - std::round(slots)) <= 1e-9 * std::max(1.0, slots); }

void check_delay(const Channel& channel, const char* option, bool slotted) {
  const Duration delay = duration_of(channel);
  const bool counts_slots = std::holds_alternative<GeometricDelay>(channel);
  if (counts_slots && !slotted)
    refuse("{} geometric counts slots; add --discrete, or write exp:mean={}", option, delay.mean);
  if (slotted && !counts_slots && !(delay.is_fixed() && is_whole(delay.mean)))
    refuse(
        "{} is not a whole number of slots; with --discrete, write it like fixed:time=2 or "
        "geometric:mean=2.5",
        option);
}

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
  if (scenario.is_pushed()) return;
  const bool uniform = scenario.policy.is_uniform();
  const std::uint64_t chain_period = uniform ? 1 : chain.period();
  const auto is_alike = [](Duration delay) { return delay.is_fixed() || delay.mean == 1; };
  const bool pauses_alike =
      is_alike(duration_of(scenario.channel)) && is_alike(duration_of(scenario.query_delay));
  for (const CycleKind& kind : cycle_kinds(scenario.policy, uniform ? 1 : chain.label_count())) {
    if (kind.rate > 1)
      refuse("the rate {} asks for more than one query in a slot; give a chance of at most 1", kind.rate);
    if (kind.rate < 1e-15) refuse("the rate {} is past the limit of 1e-15 in slots; raise it", kind.rate);
    const bool periodic = scenario.sampling == Sampling(PeriodicQueries());
    if (periodic && !is_whole(1 / kind.rate))
      refuse("the rate {} makes a period of {:.6g} slots, which is not whole; write it like 1/{:.0f}",
             kind.rate, 1 / kind.rate, 1 / kind.rate);
    const auto gap = static_cast<std::uint64_t>(std::round(1 / kind.rate + scenario.pause()));
    if ((periodic || kind.rate == 1) && pauses_alike && std::gcd(gap, chain_period) > 1) {
      refuse(
          "the chain has the period {}, and a query every {} slots keeps in step with it, so under a policy "
          "the score can depend on the start; choose gaps with no factor in common with {}",
          chain_period, gap, chain_period);
    }
  }
}

}  // namespace

Duration duration_of(const Channel& channel) {
  return match(
      channel, [](NoDelay) { return Duration(); }, [](FixedDelay delay) { return Duration{delay.time}; },
      [](ExponentialDelay delay) {
        return Duration{delay.mean, 1};
      },
      [](GammaDelay delay) {
        return Duration{delay.mean, delay.shape};
      },
      [](GeometricDelay delay) {
        return Duration{delay.mean, 1};
      });
}

Duration gap_of(const Sampling& sampling, double rate) {
  return {1 / rate, match(
                        sampling, [](PoissonQueries) { return 1.0; },
                        [](PeriodicQueries) -> double { return INFINITY; },
                        [](GammaQueries gaps) { return gaps.shape; }, [](PushedUpdates) { return 1.0; })};
}

double Scenario::pause() const { return waits ? mean_delay(channel) + mean_delay(query_delay) : 0; }

double Scenario::rate_sending(double sent) const {
  if (!is_waiting()) return sent;
  return 1 / sent > pause() ? 1 / (1 / sent - pause()) : INFINITY;
}

// The mean wait in a renewal process is E[T^2] / (2 E[T]).
double Scenario::wait_factor() const {
  return std::max(1.0, (1 + loss + (1 - loss) / shape_of(sampling)) / 2);
}

double Scenario::reply_lag(double rate) const {
  const auto [mean, shape] = duration_of(channel);
  if (const auto* push = std::get_if<PushedUpdates>(&sampling)) return push->threshold + mean;
  if (waits || std::isinf(shape)) return mean;
  // The age by which one reply is due: rate times the integral of P(delay < a), while a is short of the mean.
  const double kept = rate * (1 - loss);
  const double due =
      shape == 1 ? std::sqrt(2 * mean / kept)
                 : std::exp((std::lgamma(shape + 2) + shape * std::log(mean / shape) - std::log(kept)) /
                            (shape + 1));
  return std::min(mean, slotted ? std::max(due, 1.0) : due);
}

double Scenario::age_scale(double rate) const {
  // A random moment tends to fall in a long delay, where those vary more than exponential ones.
  double bias = 0;
  for (const Duration delay : {duration_of(channel), duration_of(query_delay)})
    bias += waits ? std::max(0.0, delay.variance() - delay.mean * delay.mean) / (2 / rate + 2 * pause()) : 0;
  return wait_factor() * (1 + rate * pause()) / (rate * (1 - loss)) + reply_lag(rate) + bias;
}

Key Scenario::key() const {
  const auto* push = std::get_if<PushedUpdates>(&sampling);
  Key released = (push != nullptr ? Key().with_real(push->threshold) : policy.key())
                     .with(sampling.index())
                     .with_real(shape_of(sampling))
                     .with(channel.index())
                     .with_real(mean_delay(channel));
  if (const auto* gamma = std::get_if<GammaDelay>(&channel)) released = released.with_real(gamma->shape);
  if (const auto [mean, shape] = duration_of(query_delay); mean > 0)
    released = released.with_real(mean).with_real(shape);
  return loss > 0 || is_waiting() || slotted
             ? released.with_real(loss).with(is_waiting() ? 1 : 0).with(slotted ? 1 : 0)
             : released;
}

void Scenario::check_fits(const Chain& chain) const {
  policy.check_fits(chain);
  if (slotted != chain.is_discrete())
    refuse("the chain and the queries count time differently; give both in slots, or neither");
  if (const auto* push = std::get_if<PushedUpdates>(&sampling)) check_push(*this, *push);
  if (query_delay != Channel() && !waits)
    refuse("--query-delay is defined for one query at a time; {}",
           is_pushed() ? "--push sends none, so leave it out" : "add --wait-for-reply");
  check_delay(channel, "--delay", slotted);
  check_delay(query_delay, "--query-delay", slotted);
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
