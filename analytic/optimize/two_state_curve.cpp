#include "analytic/optimize/two_state_curve.hpp"

namespace freshsim::analytic {

// Let i be a state, q_i its exit rate, and s the sum of both. The flow either way is f = q_0 q_1 / s. The
// source is in the other state while a sample of i is held for a share f / (rate + s) of the time, and that
// spell ends at the rate + q_j. The source has kept i since the sample for all but a share f / (rate + q_i).
std::optional<TwoStateCurve> TwoStateCurve::of(const Chain& chain, const Scenario& scenario,
                                               const Estimator& estimator) {
  if (chain.size() != 2 || chain.has_labels() || !estimator.rule->only_holds() ||
      !scenario.asks_by<PoissonQueries>() || scenario.in_slots() || !scenario.reads_plainly() ||
      scenario.channel.delay != Delay() || scenario.channel.query_delay != Delay())
    return std::nullopt;
  const double both = chain.exit_rate(0) + chain.exit_rate(1);
  const double flow = chain.exit_rate(0) / both * chain.exit_rate(1);
  TwoStateCurve curve;
  curve.sign_ = traits_of(scenario.score).higher_is_better ? -1 : 1;
  curve.kept_ = 1 - scenario.channel.loss;
  for (State sample = 0; sample < 2; ++sample) {
    const State other = 1 - sample;
    const double share = chain.exit_rate(other) / both;
    const Term none{NAN};
    const Term term = match(
        scenario.score,
        [&](Freshness) {
          return curve.limit_ = 1, Term{flow, both};
        },
        [&](FreshWhenSampled) {
          return curve.limit_ = 1, Term{flow, chain.exit_rate(sample)};
        },
        [&](const Cost& cost) {
          curve.limit_ += share * cost(sample, sample);
          return Term{curve.sign_ * flow * (cost(other, sample) - cost(sample, sample)), both};
        },
        [&](const Aoii& aoii) {
          const bool is_linear = aoii.power == 1 && !aoii.deadline;
          return is_linear ? Term{flow * aoii.weight(other, sample), both, chain.exit_rate(other)} : none;
        },
        [&](AgeOfInformation) {
          return Term{share, 0};
        },
        [&](AgeOfSynchronisation) {
          return Term{flow, chain.exit_rate(sample), 0};
        });
    if (!(term.size >= 0)) return std::nullopt;
    curve.terms_[sample] = term;
  }
  return curve;
}

double TwoStateCurve::at(double rate) const {
  rate *= kept_;
  double sum = 0;
  for (const Term& term : terms_)
    sum += term.size / (rate + term.first) / (term.second ? rate + *term.second : 1);
  return limit_ + sign_ * sum;
}

// Newton's method on the gain to the power -1/2, which for one pole is a straight line in the rate.
double TwoStateCurve::rate_at_price(double price, double low, double high) const {
  if (price == 0) return high;
  const double size = terms_[0].size + terms_[1].size;
  if (!terms_[0].second && terms_[0].first == terms_[1].first)
    return std::clamp((std::sqrt(size * kept_ / price) - terms_[0].first) / kept_, low, high);
  const double least = std::max(low, 1e-30 * high);
  double rate = std::clamp(std::sqrt(size / price), least, high);
  for (int step = 0; step < 200; ++step) {
    double gain = 0;
    double fall = 0;
    for (const Term& term : terms_) {
      const double x = 1 / (kept_ * rate + term.first);
      const double y = term.second ? 1 / (kept_ * rate + *term.second) : 0;
      const double loss = term.size * x * (term.second ? y : 1);
      gain += kept_ * loss * (x + y);
      fall += 2 * kept_ * kept_ * loss * (x * x + x * y + y * y);
    }
    if (gain == 0) return low;
    const double next = std::clamp(rate + 2 * gain / fall * (std::sqrt(gain / price) - 1), least, high);
    const bool has_settled = std::abs(next - rate) <= 1e-8 * rate;
    rate = next;
    if (has_settled) break;
  }
  return rate == least ? low : rate;
}

}  // namespace freshsim::analytic
