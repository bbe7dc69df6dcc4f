#include "analytic/markov/piece.hpp"

#include <cmath>
#include <utility>

#include "model/error.hpp"
#include "model/extended.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

constexpr int points = piece_degree + 1;
constexpr std::size_t most_pieces = 100'000;

/// Turns values at equally spaced points into Chebyshev coefficients. Column m holds those of the m-th
/// Lagrange polynomial, from its values at the Chebyshev points.
const Matrix& interpolation() {
  static const Matrix matrix = [] {
    const Extended pi = std::acos(Extended{-1.0});
    Matrix result(points, points);
    for (int m = 0; m < points; ++m) {
      for (int degree = 0; degree < points; ++degree) {
        Extended sum = 0;
        for (int node = 0; node < points; ++node) {
          const Extended angle = pi * (node + Extended{0.5}) / points;
          const Extended place = (std::cos(angle) + 1) * piece_degree / 2;
          Extended term = std::cos(degree * angle);
          for (int other = 0; other < points; ++other) term *= other == m ? 1 : (place - other) / (m - other);
          sum += term;
        }
        result(degree, m) = static_cast<double>(sum * (degree == 0 ? 1 : 2) / points);
      }
    }
    return result;
  }();
  return matrix;
}

/// The 1-norm of the twelfth difference, which bounds the error of interpolation.
double roughness(const Matrix& samples) {
  Row difference = Row::Zero(samples.cols());
  double binomial = 1;
  for (int k = 0; k < points; ++k) {
    difference += binomial * samples.row(k);
    binomial = -binomial * (piece_degree - k) / (k + 1);
  }
  return difference.lpNorm<1>();
}

}  // namespace

double evaluate(const Polynomial& polynomial, double x) {
  double later = 0;
  double last = 0;
  for (std::size_t k = piece_degree; k > 0; --k)
    last = std::exchange(later, 2 * x * later - last + polynomial[k]);
  return x * later - last + polynomial[0];
}

Polynomial Piece::difference(State a, State b, const Equilibrium& equilibrium) const {
  Polynomial result{};
  for (int k = 0; k < points; ++k) result[k] = coefficients(k, a) - coefficients(k, b);
  result[0] += equilibrium.below_mode[a] - equilibrium.below_mode[b];
  return result;
}

Row Piece::greatest_leads(State over, const Equilibrium& equilibrium) const {
  const Eigen::Map<const Row> limits(equilibrium.below_mode.data(), coefficients.cols());
  Row leads = (coefficients.row(0).array() - coefficients(0, over)) + (limits.array() - limits[over]);
  for (int k = 1; k < points; ++k)
    leads.array() += (coefficients.row(k).array() - coefficients(k, over)).abs();
  return leads;
}

PieceStream::PieceStream(const Forecast& forecast, Forecast::Cursor start)
    : forecast_(&forecast), cursor_(std::move(start)), step_(forecast.base_step()) {}

Piece PieceStream::next() {
  if (++count_ > most_pieces) {
    throw AccuracyError(
        fmt::format("the chain still oscillates at age {:.3g}, after the limit of {} steps; use a higher "
                    "query rate, or an estimator with fixed times such as tau:tau=T",
                    time_, most_pieces));
  }
  const double tolerance = 2e-11 * distance() * forecast_->spread();
  const Row first = forecast_->deviation(cursor_);
  Matrix samples(points, first.size());
  samples.row(0) = first;
  double rough = 0;
  Forecast::Cursor last = cursor_;
  for (;; step_ /= 2, last = cursor_) {
    forecast_->sample(last, step_, samples);
    rough = roughness(samples);
    if (rough <= tolerance || step_ <= forecast_->base_step()) break;
  }
  // Only the change from the first row is interpolated: a slow mode then adds no rounding to a fast one.
  Piece piece{time_, piece_degree * step_, cursor_, product(interpolation(), samples.rowwise() - first)};
  piece.coefficients.row(0) += first;
  cursor_ = std::move(last);
  time_ = piece.end();
  if (rough < tolerance / 16) step_ *= 2;
  return piece;
}

Row PieceStream::next_slot() {
  Row row = forecast_->deviation(cursor_);
  if (++count_ * row.size() > 2 * limits::slots)
    throw AccuracyError(
        fmt::format("the chain has not settled after the limit of {} slots; use a higher query rate, longer "
                    "slots, or `simulate`",
                    count_));
  forecast_->advance(cursor_, 1);
  forecast_->remove_drift(cursor_);
  ++time_;
  return row;
}

}  // namespace freshsim::analytic
