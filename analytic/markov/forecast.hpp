#pragma once

#include <memory>

#include "analytic/markov/dynamics.hpp"
#include "model/callbacks.hpp"

namespace freshsim::analytic {

/// The mean reward of each estimate, as the sample of some label ages. The source starts from its law at
/// samples within that label. With no labels and no rewards this is a row of P(t).
///
/// It gives the distance from the limit, which keeps its digits as it dies away.
class Forecast {
 public:
  struct Cursor {
    State observed;
    double time;
    Row hidden;  ///< The law of the source less the stationary one, where that is followed.
  };

  /// `rewards` lie in [0, 1], by true label and estimate. Empty: 1 for the right label.
  Forecast(const Chain& chain, const Equilibrium& by_state, Matrix rewards, double base_step);
  virtual ~Forecast() = default;

  /// Of the rewards: `law` holds their limits, and `mode` is the best estimate in the end.
  [[nodiscard]] const Equilibrium& limit() const { return limit_; }
  /// Over which every curve is a polynomial to full accuracy.
  [[nodiscard]] double base_step() const { return base_step_; }
  [[nodiscard]] bool is_slotted() const { return slotted_; }
  /// How much the 1-norm of a deviation can pass `distance`: rewards carry one state into every estimate.
  [[nodiscard]] double spread() const { return static_cast<double>(std::max<Index>(1, rewards_.cols())); }
  /// The best estimate at the age of zero; the last among ties.
  [[nodiscard]] virtual State first_choice(State observed) const;

  [[nodiscard]] virtual Cursor start(State observed) const = 0;
  virtual void advance(Cursor& cursor, double step) const = 0;
  /// Takes a step for each row of `samples` but the first, and puts the deviation after it there.
  virtual void sample(Cursor& cursor, double step, Matrix& samples) const;
  /// Rounding must not leave a part that never decays.
  virtual void remove_drift(Cursor& /*cursor*/) const {}
  /// The mean rewards less their limits.
  [[nodiscard]] Row deviation(const Cursor& cursor) const;
  /// Bounds the difference of any two deviations, now and later.
  [[nodiscard]] virtual double distance(const Cursor& cursor) const = 0;

 private:
  /// The law of the label, less the stationary one.
  [[nodiscard]] virtual Row by_label(const Cursor& cursor) const = 0;

  Matrix rewards_;
  Equilibrium limit_;
  double base_step_;
  bool slotted_;
};

/// `dynamics` and `at_samples`, the law of the state at each reading, must outlive the result. If that is
/// empty, it is the stationary law within the label.
std::unique_ptr<Forecast> dense_forecast(const Dynamics& dynamics,
                                         std::span<const std::vector<double>> at_samples, Matrix rewards);

/// The law `at_samples` within one label, less the stationary `law`.
Row start_within(const Chain& chain, std::span<const double> law, std::span<const double> at_samples,
                 State label);
/// A row over the states, summed by label.
Row summed_by_label(const Chain& chain, const Row& row);

}  // namespace freshsim::analytic
