#include "tests/support/oracle.hpp"

#include <algorithm>
#include <cmath>

#include <boost/multiprecision/cpp_bin_float.hpp>

namespace freshsim::test::oracle {
namespace {

using Real = boost::multiprecision::cpp_bin_float_100;
using Vector = std::vector<Real>;
using Matrix = std::vector<Vector>;

Matrix diagonal(std::size_t size, const Real& value) {
  Matrix result(size, Vector(size));
  for (std::size_t i = 0; i < size; ++i) result[i][i] = value;
  return result;
}

/// scale * (shift I - Q).
Matrix shifted(const Chain& chain, const Real& shift, const Real& scale = 1) {
  Matrix result = diagonal(chain.size(), shift * scale);
  for (const Transition& edge : chain.transitions()) {
    result[edge.from][edge.to] -= edge.rate * scale;
    result[edge.from][edge.from] += edge.rate * scale;
  }
  return result;
}

Vector times(const Vector& row, const Matrix& matrix) {
  Vector result(row.size());
  for (std::size_t i = 0; i < row.size(); ++i) {
    for (std::size_t j = 0; j < row.size(); ++j) result[j] += row[i] * matrix[i][j];
  }
  return result;
}

Matrix times(Matrix left, const Matrix& right) {
  for (Vector& row : left) row = times(row, right);
  return left;
}

Matrix inverse(Matrix matrix) {
  const std::size_t size = matrix.size();
  Matrix result = diagonal(size, 1);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t i = 0; i < size; ++i) {
      const Real factor = i == k ? Real(1 - 1 / matrix[k][k]) : Real(matrix[i][k] / matrix[k][k]);
      for (std::size_t j = 0; j < size; ++j) {
        matrix[i][j] -= factor * matrix[k][j];
        result[i][j] -= factor * result[k][j];
      }
    }
  }
  return result;
}

/// exp(-(mu I - Q) time).
Matrix exponential(const Chain& chain, double mu, double time) {
  const int squarings = std::max(0, std::ilogb((chain.largest_exit_rate() + mu) * time + 1e-300) + 12);
  const Matrix small = shifted(chain, mu, -std::ldexp(time, -squarings));
  Matrix result = diagonal(chain.size(), 1);
  for (int k = 14; k > 0; --k) {
    result = times(result, small);
    for (std::size_t i = 0; i < result.size(); ++i) {
      for (Real& entry : result[i]) entry /= k;
      result[i][i] += 1;
    }
  }
  for (int k = 0; k < squarings; ++k) result = times(result, result);
  return result;
}

/// The law x with x `balance` = 0, where the rows of `balance` sum to zero.
Vector null_law(Matrix balance) {
  for (Vector& row : balance) row.back() = 1;
  return inverse(balance).back();
}

Real fresh_time(const Chain& chain, const CycleKind& kind, const Plan& plan, const Matrix& occupied) {
  const State i = kind.observed;
  if (const auto* clock = std::get_if<ErlangClock>(&plan)) {
    const Matrix phase = inverse(shifted(chain, Real(kind.rate) + clock->rate));
    Vector entering = diagonal(chain.size(), 1)[i];
    Real sum = 0;
    for (std::uint32_t k = 0; k < clock->phases; ++k) {
      entering = times(entering, phase);
      sum += entering[i];
      for (Real& entry : entering) entry *= clock->rate;
    }
    return sum + times(entering, occupied)[clock->mode];
  }
  const Schedule schedule = schedule_of(plan, i, kind.index);
  Real sum = occupied[i][schedule.values[0]];
  for (std::size_t k = 0; k < schedule.times.size(); ++k) {
    const Vector rest = times(exponential(chain, kind.rate, schedule.times[k])[i], occupied);
    sum += rest[schedule.values[k + 1]] - rest[schedule.values[k]];
  }
  return sum;
}

}  // namespace

std::vector<double> stationary(const Chain& chain) {
  std::vector<double> law;
  for (const Real& share : null_law(shifted(chain, 0))) law.push_back(static_cast<double>(share));
  return law;
}

double shortfall(const Chain& chain, State start, State state, double time) {
  const Vector row = exponential(chain, 0, time)[start];
  return static_cast<double>(*std::max_element(row.begin(), row.end()) - row[state]);
}

Values values(const Chain& chain, const QueryPolicy& policy, const Plan& plan) {
  Matrix balance = diagonal(chain.size(), 0);
  Vector fresh(chain.size());
  Vector length(chain.size());
  for (const CycleKind& kind : cycle_kinds(policy, chain.size())) {
    const State i = kind.observed;
    const Matrix occupied = inverse(shifted(chain, kind.rate));
    for (State j = 0; j < chain.size(); ++j) balance[i][j] += occupied[i][j] * kind.rate * kind.probability;
    balance[i][i] -= kind.probability;
    fresh[i] += kind.probability * fresh_time(chain, kind, plan, occupied);
    length[i] += Real(kind.probability) / kind.rate;
  }
  const Vector observed = null_law(balance);
  Real top = 0;
  Real bottom = 0;
  for (State i = 0; i < chain.size(); ++i) {
    top += observed[i] * fresh[i];
    bottom += observed[i] * length[i];
  }
  return {static_cast<double>(top / bottom), static_cast<double>(1 / bottom)};
}

}  // namespace freshsim::test::oracle
