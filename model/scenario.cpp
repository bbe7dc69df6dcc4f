#include "model/scenario.hpp"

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
    const auto gap = static_cast<std::uint64_t>(std::round(1 / kind.rate + scenario.pause()));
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
  if (scenario.in_slots()) check_slots(scenario, chain);
  if (!scenario.replies_overlap()) return;
  if (scenario.has_policy()) {
    refuse(
        "a state-dependent query rate has no defined meaning with --delay, because the state is unknown when "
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
  for (State label = 0; label < labels; ++label) {
    if (is_pushed()) {
      all.push_back({label, label, 1, NAN});
      continue;
    }
    for (const RateChoice& choice : policy().choices(label))
      all.push_back({all.size(), label, choice.probability, choice.rate});
  }
  return all;
}

std::vector<CycleKind> Scenario::starts(const Chain& chain) const {
  const std::vector<CycleKind> all = kinds(chain.label_count());
  std::vector<CycleKind> pairs;
  for (State state = 0; state < chain.size(); ++state) {
    const State label = chain.label(state);
    for (std::size_t kind = first_kind(label); kind < first_kind(label + 1); ++kind)
      pairs.emplace_back(all[kind]).state = state;
  }
  return pairs;
}

double Scenario::pause() const { return waits() ? channel.reply().mean + channel.query().mean : 0; }

double Scenario::rate_sending(double sent) const {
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
  return wait_factor() * (1 + rate * pause()) / (rate * (1 - channel.loss)) + reply_lag(rate) + bias;
}

Key Scenario::key() const {
  constexpr std::size_t sender_number = 3;
  const auto& [delay, loss, query_delay, cancels] = channel;
  Key released =
      match(
          monitor, [](const Poller& poller) { return poller.policy.key().with(poller.sampling.index()); },
          [](const Sender& sender) { return sender.key().with(sender_number); })
          .with_real(shape_of(*this))
          .with(delay.index())
          .with_real(mean_delay(delay));
  if (const auto* gamma = std::get_if<GammaDelay>(&delay)) released = released.with_real(gamma->shape);
  if (const auto [mean, shape] = duration_of(query_delay); mean > 0)
    released = released.with_real(mean).with_real(shape);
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
