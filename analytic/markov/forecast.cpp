#include "analytic/markov/forecast.hpp"

#include <algorithm>

#include "analytic/markov/deviation_series.hpp"
#include "model/extended.hpp"
#include "model/strings.hpp"

namespace freshsim::analytic {
namespace {

Equilibrium limit_of(const Chain& chain, const Equilibrium& by_state, const Matrix& rewards) {
  Equilibrium labels = by_label(chain, by_state);
  if (rewards.size() == 0) return labels;
  std::vector<Extended> means(labels.law.size());
  for (Index estimate = 0; estimate < rewards.cols(); ++estimate) {
    for (Index truth = 0; truth < rewards.rows(); ++truth)
      means[estimate] += static_cast<Extended>(labels.law[truth]) * rewards(truth, estimate);
  }
  Equilibrium limit = ranked(means, by_state.tie_tolerance);
  limit.irreversibility = by_state.irreversibility;
  return limit;
}

class DenseForecast final : public Forecast {
 public:
  DenseForecast(const Dynamics& dynamics, std::span<const std::vector<double>> at_samples, Matrix rewards)
      : Forecast(dynamics.chain(), dynamics.equilibrium(), std::move(rewards), dynamics.base_step()),
        dynamics_(dynamics),
        at_samples_(at_samples) {
    const Chain& chain = dynamics.chain();
    if (at_samples.empty() && !chain.has_labels() && DeviationSeries::suits(chain)) series_.emplace(dynamics);
  }

  Cursor start(State observed) const override {
    const std::vector<double>& law = dynamics_.equilibrium().law;
    if (at_samples_.empty() || std::ranges::max(at_samples_[observed]) == 0)
      return {observed, 0, start_within(dynamics_.chain(), law, law, observed)};
    Row row = Eigen::Map<const Row>(at_samples_[observed].data(), dynamics_.size());
    Index largest = 0;
    row.maxCoeff(&largest);
    row = row / row.sum() - dynamics_.stationary();
    row[largest] -= row.sum();
    return {observed, 0, row};
  }
  State first_choice(State observed) const override {
    if (at_samples_.empty()) return Forecast::first_choice(observed);
    const Row means = deviation(start(observed)) +
                      Eigen::Map<const Row>(limit().below_mode.data(), dynamics_.chain().label_count());
    auto best = static_cast<State>(means.size() - 1);
    while (means[best] < means.maxCoeff() - 1e-14) --best;
    return best;
  }
  void advance(Cursor& cursor, double step) const override {
    cursor.time += step;
    if (std::optional<Row> row = series_ ? series_->row_at(cursor.observed, cursor.time) : std::nullopt) {
      cursor.hidden = std::move(*row);
      return;
    }
    cursor.time = INFINITY;  // Later times are no easier for the series.
    dynamics_.advance(cursor.hidden, step);
  }
  void sample(Cursor& cursor, double step, Matrix& samples) const override {
    if (series_ && std::isfinite(cursor.time)) return Forecast::sample(cursor, step, samples);
    const Matrix rows = dynamics_.flow().after_steps(cursor.hidden, step, samples.rows() - 1);
    cursor.time = INFINITY;
    for (Index k = 0; k < rows.rows(); ++k) {
      cursor.hidden = rows.row(k);
      remove_drift(cursor);
      samples.row(k + 1) = deviation(cursor);
    }
  }
  void remove_drift(Cursor& cursor) const override {
    cursor.hidden -= cursor.hidden.sum() * dynamics_.stationary();
  }
  double distance(const Cursor& cursor) const override { return cursor.hidden.lpNorm<1>(); }

 private:
  Row by_label(const Cursor& cursor) const override {
    return summed_by_label(dynamics_.chain(), cursor.hidden);
  }

  const Dynamics& dynamics_;
  std::span<const std::vector<double>> at_samples_;
  std::optional<DeviationSeries> series_;  ///< Where every start is one state.
};

}  // namespace

Forecast::Forecast(const Chain& chain, const Equilibrium& by_state, Matrix rewards, double base_step)
    : rewards_(std::move(rewards)),
      limit_(limit_of(chain, by_state, rewards_)),
      base_step_(base_step),
      slotted_(chain.is_discrete()) {}

State Forecast::first_choice(State observed) const {
  if (rewards_.size() == 0) return observed;
  State best = 0;
  for (State estimate = 0; estimate < rewards_.cols(); ++estimate)
    best = rewards_(observed, estimate) >= rewards_(observed, best) ? estimate : best;
  return best;
}

void Forecast::sample(Cursor& cursor, double step, Matrix& samples) const {
  for (Index k = 1; k < samples.rows(); ++k) {
    advance(cursor, step);
    remove_drift(cursor);
    samples.row(k) = deviation(cursor);
  }
}

Row Forecast::deviation(const Cursor& cursor) const {
  if (rewards_.size() == 0) return by_label(cursor);
  return product(by_label(cursor), rewards_);
}

std::unique_ptr<Forecast> dense_forecast(const Dynamics& dynamics,
                                         std::span<const std::vector<double>> at_samples, Matrix rewards) {
  return std::make_unique<DenseForecast>(dynamics, at_samples, std::move(rewards));
}

Row start_within(const Chain& chain, std::span<const double> law, std::span<const double> at_samples,
                 State label) {
  const Eigen::Map<const Row> stationary(law.data(), chain.size());
  Row row = Row::Zero(chain.size());
  Index largest = label;
  if (chain.has_labels()) {
    for (State state = 0; state < chain.size(); ++state)
      row[state] = chain.label(state) == label ? at_samples[state] : 0;
    if (!(row.maxCoeff(&largest) > 0))
      throw AccuracyError(fmt::format("the label {} is rarer than floating point can hold",
                                      in_quotes(chain.label_names()[label])));
    row /= row.sum();
  } else {
    row[label] = 1;
  }
  row -= stationary;
  row[largest] -= row.sum();
  return row;
}

Row summed_by_label(const Chain& chain, const Row& row) {
  if (!chain.has_labels()) return row;
  Row sums = Row::Zero(chain.label_count());
  for (State state = 0; state < chain.size(); ++state) sums[chain.label(state)] += row[state];
  return sums;
}

}  // namespace freshsim::analytic
