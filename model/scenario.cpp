#include "model/scenario.hpp"

#include <boost/math/special_functions/gamma.hpp>
#include <numeric>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim {
namespace {

/// Of the gaps. Periodic ones and a sender count as Poisson here: the released keys give all a shape of 1.
double shape_of(const Scenario& scenario) {
  return scenario.asks_by<GammaQueries>() ? scenario.poller().gap(1).shape : 1;
}

void check_sender(const Scenario& scenario, const Sender& sender, const Chain& chain) {
  if (sender.sends_changes() && !scenario.channel.cancels)
    refuse(
        "under --push change each change cancels the message under way; leave out --no-cancel, or use --push "
        "0");
  if (!scenario.channel.noise.is_none())
    refuse("--noise is defined for the readings of a poller, and a sender knows its state; leave it out");
  sender.check_fits(chain);
}

void check_slots(const Scenario& scenario, const Chain& chain) {
  if (scenario.asks_by<GammaQueries>())
    refuse("gamma gaps are not whole slots; with --discrete, use --queries poisson or periodic");
  const std::uint64_t chain_period = scenario.has_policy() ? chain.period() : 1;
  const auto is_alike = [](Duration delay) { return delay.is_fixed() || delay.mean == 1; };
  const bool pauses_alike = is_alike(scenario.channel.reply()) && is_alike(scenario.channel.query());
  const bool periodic = scenario.poller().gap(1).is_fixed();
  for (const CycleKind& kind : scenario.kinds(scenario.has_policy() ? chain.label_count() : 1)) {
    if (kind.rate > 1)
      refuse("the rate {} asks for more than one query in a slot; give a chance of at most 1", kind.rate);
    if (kind.rate < 1e-15) refuse("the rate {} is past the limit of 1e-15 in slots; raise it", kind.rate);
    if (periodic && !is_whole(1 / kind.rate))
      refuse("the rate {} makes a period of {:.6g} slots, which is not whole; write it like 1/{:.0f}",
             kind.rate, 1 / kind.rate, 1 / kind.rate);
    const auto gap = static_cast<std::uint64_t>(std::round(
        scenario.asks_by<AgedQueries>()
            ? std::max(1 / kind.rate, scenario.channel.reply().mean) + scenario.channel.query().mean
            : 1 / kind.rate + scenario.pause()));
    if ((periodic || kind.rate == 1) && pauses_alike && std::gcd(gap, chain_period) > 1) {
      refuse(
          "the chain has the period {}, and a query every {} slots keeps in step with it, so under a policy "
          "the score can depend on the start; choose gaps with no factor in common with {}",
          chain_period, gap, chain_period);
    }
  }
}

void check_poller(const Scenario& scenario, const Poller& poller, const Chain& chain) {
  poller.policy.check_fits(chain);
  if (!scenario.channel.cancels)
    refuse("--no-cancel is for a source that sends; add --push, or leave it out");
  if (!scenario.reads_plainly() && scenario.start_count(chain) > limits::cycle_starts)
    refuse(
        "the states times what the poller can remember are past the limit of {:g}; use fewer labels, or "
        "fewer steps of back-off",
        limits::cycle_starts);
  if (scenario.in_slots()) check_slots(scenario, chain);
  if (!scenario.replies_overlap()) return;
  if (scenario.has_policy()) {
    refuse(
        "a rate that depends on the readings has no defined meaning with --delay, because the state is "
        "unknown when "
        "the next query is timed; add --wait-for-reply, use --rate, or leave out --delay");
  }
  if (const double under_way = poller.policy.rate(0) * scenario.channel.reply().mean;
      under_way > limits::replies_in_flight) {
    refuse("about {:.3g} replies would be in flight, past the limit of {}; lower the rate or the delay",
           under_way, limits::replies_in_flight);
  }
}

}  // namespace

Scenario Scenario::with(QueryPolicy policy) const {
  return {is_pushed() ? Poller(std::move(policy)) : Poller(std::move(policy), poller().sampling, waits()),
          channel, score, time};
}

std::vector<CycleKind> Scenario::kinds(State labels) const {
  std::vector<CycleKind> all;
  for (std::size_t index = 0; index < first_kind(labels); ++index) all.push_back(kind(index));
  return all;
}

std::vector<CycleKind> Scenario::starts(const Chain& chain) const {
  const bool remembers = !is_pushed() && policy().counts_repeats();
  std::vector<CycleKind> pairs;
  for (State state = 0; state < chain.size(); ++state) {
    for (const State reading : channel.noise.readings(chain.label(state))) {
      for (std::size_t index = first_kind(reading); index < first_kind(reading + 1); ++index) {
        CycleKind& start = pairs.emplace_back(kind(index));
        start.state = state;
        start.probability *= remembers ? 1 : channel.noise.chance(chain.label(state), reading);
      }
    }
  }
  return pairs;
}

double Scenario::start_count(const Chain& chain) const {
  if (!channel.noise.is_none()) return static_cast<double>(first_kind(chain.label_count())) * chain.size();
  std::size_t count = 0;
  for (State state = 0; state < chain.size(); ++state)
    count += first_kind(chain.label(state) + 1) - first_kind(chain.label(state));
  return static_cast<double>(count);
}

double Scenario::chance_of_late_reply(double age) const {
  const auto [mean, shape] = channel.reply();
  if (std::isinf(shape)) return mean > age ? 1 : 0;
  return in_slots() ? std::pow(1 - 1 / mean, std::round(age))
                    : boost::math::gamma_q(shape, shape * age / mean);
}

double Scenario::mean_cycle(double rate) const {
  if (!asks_by<AgedQueries>()) return (1 / rate + pause()) / (1 - channel.loss);
  const auto [mean, shape] = channel.reply();
  const double age = 1 / rate;
  const double late = chance_of_late_reply(age);
  const double overrun = std::isinf(shape) ? std::max(0.0, mean - age)
                         : shape == 1
                             ? late * mean
                             : mean * boost::math::gamma_q(shape + 1, shape * age / mean) - age * late;
  return age + overrun + channel.query().mean + retry_time() * channel.loss / (1 - channel.loss);
}

double Scenario::sent_at(double rate) const {
  if (asks_by<AgedQueries>()) return 1 / (mean_cycle(rate) * (1 - channel.loss));
  return is_waiting() ? 1 / (1 / rate + pause()) : rate;
}

double Scenario::pause() const { return waits() ? channel.reply().mean + channel.query().mean : 0; }

double Scenario::rate_sending(double sent) const {
  if (asks_by<AgedQueries>()) {
    if (sent_at(limits::largest_rate) <= sent) return INFINITY;
    double fast = 0;
    double slow = 1 / (sent * (1 - channel.loss));
    for (int step = 0; step < 80; ++step)
      (sent_at(2 / (fast + slow)) > sent ? fast : slow) = (fast + slow) / 2;
    return 1 / slow;
  }
  if (!is_waiting()) return sent;
  return 1 / sent > pause() ? 1 / (1 / sent - pause()) : INFINITY;
}

// The mean wait in a renewal process is E[T^2] / (2 E[T]).
double Scenario::wait_factor() const {
  return std::max(1.0, (1 + channel.loss + (1 - channel.loss) / shape_of(*this)) / 2);
}

double Scenario::reply_lag(double rate) const {
  const auto [mean, shape] = channel.reply();
  if (is_pushed()) {
    // A long threshold only matters where no other is reached first.
    const std::vector<double> times = sender().times();
    const double attempt = in_slots() ? std::max(mean, 1.0) : mean;
    return (times.empty() ? 0 : times[(times.size() - 1) / 2]) + mean +
           attempt * channel.loss / (1 - channel.loss);
  }
  if (waits() || std::isinf(shape)) return mean;
  // The age by which one reply is due: rate times the integral of P(delay < a), while a is short of the mean.
  const double kept = rate * (1 - channel.loss);
  const double due =
      shape == 1 ? std::sqrt(2 * mean / kept)
                 : std::exp((std::lgamma(shape + 2) + shape * std::log(mean / shape) - std::log(kept)) /
                            (shape + 1));
  return std::min(mean, in_slots() ? std::max(due, 1.0) : due);
}

double Scenario::age_scale(double rate) const {
  if (is_pushed()) return 1 / rate + reply_lag(rate);
  // A random moment tends to fall in a long delay, where those vary more than exponential ones.
  double bias = 0;
  for (const Duration delay : {channel.reply(), channel.query()})
    bias +=
        waits() ? std::max(0.0, delay.variance() - delay.mean * delay.mean) / (2 / rate + 2 * pause()) : 0;
  if (asks_by<AgedQueries>()) return mean_cycle(rate) + reply_lag(rate) + bias;
  return wait_factor() * (1 + rate * pause()) / (rate * (1 - channel.loss)) + reply_lag(rate) + bias;
}

Key Scenario::key() const {
  constexpr std::size_t sender_number = 3;
  const auto& [delay, loss, query_delay, cancels, noise] = channel;
  Key released = match(
                     monitor,
                     [](const Poller& poller) {
                       return poller.policy.key().with(poller.sampling.index() +
                                                       (poller.sampling.index() < sender_number ? 0 : 1));
                     },
                     [](const Sender& sender) { return sender.key().with(sender_number); })
                     .with_real(shape_of(*this))
                     .with(delay.index())
                     .with_real(mean_delay(delay));
  if (const auto* gamma = std::get_if<GammaDelay>(&delay)) released = released.with_real(gamma->shape);
  if (const auto [mean, shape] = duration_of(query_delay); mean > 0)
    released = released.with_real(mean).with_real(shape);
  if (!noise.is_none()) released = released.with(noise.key().value());
  if (!cancels && is_delayed()) released = released.with_text("no cancelling");
  return loss > 0 || is_waiting() || in_slots()
             ? released.with_real(loss).with(is_waiting() ? 1 : 0).with(in_slots() ? 1 : 0)
             : released;
}

void Scenario::check_fits(const Chain& chain) const {
  if (in_slots() != chain.is_discrete())
    refuse("the chain and the queries count time differently; give both in slots, or neither");
  if (channel.query_delay != Delay() && !waits())
    refuse("--query-delay is defined for one query at a time; {}",
           is_pushed() ? "--push sends none, so leave it out" : "add --wait-for-reply");
  channel.check(in_slots());
  match(
      monitor, [&](const Poller& poller) { check_poller(*this, poller, chain); },
      [&](const Sender& sender) { check_sender(*this, sender, chain); });
}

}  // namespace freshsim
