#include "model/scenario.hpp"

#include <algorithm>
#include <cmath>

#include "model/error.hpp"
#include "model/limits.hpp"
#include "io/text/spec.hpp"
#include "model/strings.hpp"

namespace freshsim {

double Scenario::reply_lag(double rate) const {
  // Under exponential delays P(age > a) is about exp(-rate a^2 / (2 mean)), while a is short of the mean.
  if (delay.kind == Delay::Kind::exponential) return std::min(delay.mean, std::sqrt(2 * delay.mean / rate));
  return delay.mean;
}

double Scenario::age_scale(double rate) const {
  // The mean wait in a renewal process is E[T^2] / (2 E[T]). It is taken as no less than a gap.
  return std::max(1.0, (1 + 1 / queries.shape) / 2) / rate + reply_lag(rate);
}

Key Scenario::key() const {
  return policy.key()
      .with(static_cast<std::uint64_t>(queries.kind))
      .with_real(queries.shape)
      .with(static_cast<std::uint64_t>(delay.kind))
      .with_real(delay.mean);
}

void Scenario::check_fits(const Chain& chain) const {
  policy.check_fits(chain);
  if (!is_delayed()) return;
  if (!policy.is_uniform()) {
    refuse(
        "a state-dependent query rate has no defined meaning with --delay, because the state is unknown when "
        "the next query is timed; use --rate, or leave out --delay");
  }
  if (policy.rate(0) * delay.mean > limits::replies_in_flight) {
    refuse("about {:.3g} replies would be in flight, past the limit of {}; lower the rate or the delay",
           policy.rate(0) * delay.mean, limits::replies_in_flight);
  }
}

QueryLaw parse_query_law(std::string_view text) {
  const Spec spec(text);
  if (spec.name() == "poisson" || spec.name() == "periodic") {
    spec.allow({});
    return {spec.name() == "poisson" ? QueryLaw::Kind::poisson : QueryLaw::Kind::periodic};
  }
  if (spec.name() != "gamma")
    refuse("{} is unknown; use poisson, periodic or gamma:shape=K", in_quotes(text));
  spec.allow({"shape"});
  const double shape = spec.positive("shape").value_or(0);
  if (shape < 0.01 || shape > 1e6) refuse("gamma needs a shape between 0.01 and 1e6, as in gamma:shape=3");
  return {shape == 1 ? QueryLaw::Kind::poisson : QueryLaw::Kind::gamma, shape};
}

Delay parse_delay(std::string_view text) {
  const Spec spec(text);
  if (spec.name() == "none") {
    spec.allow({});
    return {};
  }
  const bool fixed = spec.name() == "fixed";
  if (!fixed && spec.name() != "exp")
    refuse("{} is unknown; use none, fixed:time=D or exp:mean=M", in_quotes(text));
  const std::string key = fixed ? "time" : "mean";
  spec.allow({key});
  const auto mean = spec.non_negative(key);
  if (!mean) refuse("the length is missing; write {}:{}=0.5", spec.name(), key);
  if (*mean == 0) return {};
  return {fixed ? Delay::Kind::fixed : Delay::Kind::exponential, *mean};
}

Metric parse_metric(std::string_view text) {
  if (lower(text) == "mbf") return Metric::mbf;
  if (lower(text) == "aoii") return Metric::aoii;
  refuse("{} is unknown; use mbf or aoii", in_quotes(text));
}

}  // namespace freshsim
