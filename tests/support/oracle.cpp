#include "tests/support/oracle.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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

Matrix scaled(Matrix matrix, const Real& factor, const Real& shift = 0) {
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (Real& entry : matrix[i]) entry *= factor;
    matrix[i][i] += shift;
  }
  return matrix;
}

Matrix exponential(const Matrix& matrix) {
  Real largest = 1e-300;
  for (const Vector& row : matrix) {
    for (const Real& entry : row) largest = std::max<Real>(largest, abs(entry));
  }
  const int squarings = std::max(0, std::ilogb(static_cast<double>(largest)) + 12);
  const Matrix small = scaled(matrix, std::ldexp(1, -squarings));
  Matrix result = diagonal(matrix.size(), 1);
  for (int k = 14; k > 0; --k) result = scaled(times(result, small), Real(1) / k, 1);
  for (int k = 0; k < squarings; ++k) result = times(result, result);
  return result;
}

/// exp(-(mu I - Q) time).
Matrix exponential(const Chain& chain, double mu, double time) {
  return exponential(shifted(chain, mu, -time));
}

/// The mean of exp(matrix T). Half a shape takes the iteration of Denman and Beavers.
Matrix mean_exponential(const Matrix& matrix, Duration law) {
  if (law.is_fixed()) return exponential(scaled(matrix, law.mean));
  const Matrix phase = inverse(scaled(matrix, -Real(law.mean) / law.shape, 1));
  Matrix result = diagonal(matrix.size(), 1);
  if (law.shape > std::floor(law.shape)) {
    Matrix other = std::exchange(result, phase);
    for (int step = 0; step < 40; ++step) {
      const std::array inverses{inverse(other), inverse(result)};
      for (std::size_t i = 0; i < matrix.size(); ++i) {
        for (std::size_t j = 0; j < matrix.size(); ++j) {
          result[i][j] = (result[i][j] + inverses[0][i][j]) / 2;
          other[i][j] = (other[i][j] + inverses[1][i][j]) / 2;
        }
      }
    }
  }
  for (int k = 1; k <= law.shape; ++k) result = times(result, phase);
  return result;
}

/// While `held` is the estimate: the chance of each state, its part of the AoII, and the integral of the
/// score.
Matrix while_held(const Chain& chain, const Score& score, State held, Duration law) {
  const std::size_t size = chain.size();
  const Matrix rates = shifted(chain, 0, -1);
  Matrix matrix = diagonal(2 * size + 1, 0);
  const auto* cost = std::get_if<Cost>(&score);
  for (State i = 0; i < size; ++i) {
    for (State j = 0; j < size; ++j) {
      matrix[i][j] = rates[i][j];
      if (i != held && j != held) matrix[size + i][size + j] = rates[i][j];
    }
    matrix[i][size + i] = i != held ? 1 : 0;
    matrix[i].back() = cost != nullptr ? (*cost)(i, held) : score == Score() && i == held ? 1 : 0;
    matrix[size + i].back() = score == Score(Aoii()) ? 1 : 0;
  }
  return mean_exponential(matrix, law);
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
  for (const CycleKind& kind : Scenario{policy}.kinds(chain.size())) {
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

// From one sample to the next: its reply, under the old estimate, and then the gap. The process is carried by
// the law of (estimate, state) and the AoII's part in each, and that map is squared until it stands still.
double waiting_score(const Chain& chain, const Scenario& scenario) {
  const std::size_t size = chain.size();
  const Duration reply = scenario.channel.reply();
  const auto gap = [&](State state) { return scenario.poller().gap(scenario.policy().rate(state)); };
  std::vector<Matrix> replies;
  std::vector<Matrix> gaps;
  for (State held = 0; held < size; ++held) {
    replies.push_back(while_held(chain, scenario.score, held, reply));
    gaps.push_back(while_held(chain, scenario.score, held, gap(held)));
  }
  Matrix cycle = diagonal(2 * size * size, 0);
  Vector reward(cycle.size());
  Vector length(cycle.size());
  for (std::size_t from = 0; from < cycle.size(); ++from) {
    const std::size_t place = from % (2 * size);
    const auto sample = static_cast<State>(place % size);
    Vector row = replies[from / (2 * size)][place];
    row[size + sample] = 0;
    row = times(row, gaps[sample]);
    std::copy_n(row.begin(), 2 * size, &cycle[from][2 * size * sample]);
    reward[from] = row.back();
    if (place >= size) continue;
    length[from] = Real(reply.mean) + gap(sample).mean;
    const auto lasts = [&](Duration law) {
      return mean_exponential({{-chain.exit_rate(sample)}}, law)[0][0];
    };
    const auto variance = [](Duration law) {
      return law.is_fixed() ? Real(0) : Real(law.mean) * law.mean / law.shape;
    };
    const Real unchanged = lasts(reply) * (1 - lasts(gap(sample)) * lasts(reply)) / chain.exit_rate(sample);
    const Real age =
        length[from] * (length[from] / 2 + reply.mean) + (variance(reply) + variance(gap(sample))) / 2;
    if (scenario.score == Score(FreshWhenSampled())) reward[from] = unchanged;
    if (scenario.score == Score(AgeOfInformation())) reward[from] = age;
    if (scenario.score == Score(AgeOfSynchronisation()))
      reward[from] = age - (length[from] - unchanged) / chain.exit_rate(sample);
  }
  for (int k = 0; k < 120; ++k) cycle = times(cycle, cycle);
  Real top = 0;
  Real bottom = 0;
  for (std::size_t k = 0; k < cycle.size(); ++k) {
    top += cycle[0][k] * reward[k];
    bottom += cycle[0][k] * length[k];
  }
  return static_cast<double>(top / bottom);
}

}  // namespace freshsim::test::oracle
