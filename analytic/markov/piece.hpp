#pragma once

#include <array>

#include "analytic/markov/forecast.hpp"

namespace freshsim::analytic {

constexpr int piece_degree = 12;
/// Chebyshev coefficients on [-1, 1].
using Polynomial = std::array<double, piece_degree + 1>;

double evaluate(const Polynomial& polynomial, double x);

/// A forecast, such as a row of P(t) - 1 pi, over a span of time: a polynomial for each estimate. The error
/// is about 1e-13 of the row's own size, so differences between tied states stay visible as the row dies
/// away.
struct Piece {
  double start = 0;
  double length = 0;
  Forecast::Cursor first;  ///< At `start`.
  Matrix coefficients;     ///< A row for each degree.

  [[nodiscard]] double end() const { return start + length; }
  [[nodiscard]] double time_at(double x) const { return start + (x + 1) * length / 2; }
  [[nodiscard]] double x_at(double time) const { return 2 * (time - start) / length - 1; }
  /// P_(i,a) - P_(i,b).
  [[nodiscard]] Polynomial difference(State a, State b, const Equilibrium& equilibrium) const;
  /// For each state, a bound on its difference from `over`.
  [[nodiscard]] Row greatest_leads(State over, const Equilibrium& equilibrium) const;
};

/// Cuts the time from zero on into pieces, each as long as the modes still alive allow.
class PieceStream {
 public:
  PieceStream(const Forecast& forecast, Forecast::Cursor start);

  /// Where the next piece starts.
  [[nodiscard]] double time() const { return time_; }
  /// The 1-norm of the row there. It never grows, so it bounds all later ones.
  [[nodiscard]] double distance() const { return forecast_->distance(cursor_); }
  /// Gives up with an AccuracyError on a chain that oscillates for too long.
  Piece next();
  /// In discrete time there are no pieces. This is the deviation in one slot after another.
  Row next_slot();

 private:
  const Forecast* forecast_;
  Forecast::Cursor cursor_;
  double time_ = 0;
  double step_;
  std::size_t count_ = 0;
};

}  // namespace freshsim::analytic
