#include <Eigen/LU>
#include <cmath>
#include <numeric>

#include "analytic/markov/profile.hpp"
#include "analytic/paper/paper.hpp"

namespace freshsim::analytic::paper {
namespace {

Matrix inverse(const Matrix& matrix) { return Eigen::PartialPivLU<Matrix>(matrix).inverse(); }

/// (s I - Q^T)^-1.
Matrix q_tilde(Analysis& analysis, double s) {
  const Matrix& rates = analysis.dynamics().rates();
  Matrix shifted = -rates.transpose();
  shifted.diagonal() = rates.rowwise().sum().array() + s;
  return inverse(shifted);
}

/// Solves psi^T Q = 0 with the last equation replaced by sum psi = 1.
Column balance(const Matrix& generator) {
  Matrix system = generator.transpose();
  system.bottomRows(1).setOnes();
  return inverse(system).rightCols(1);
}

/// The generator of (source, kind of cycle). State (i, k) has the index i * kinds + k.
Matrix joint_generator(const Chain& chain, std::span<const CycleKind> kinds) {
  const auto count = static_cast<Index>(kinds.size());
  Matrix q = Matrix::Zero(chain.size() * count, chain.size() * count);
  for (State i = 0; i < chain.size(); ++i) {
    for (Index k = 0; k < count; ++k) {
      const Index from = i * count + k;
      for (const Jump& jump : chain.jumps(i)) q(from, jump.to * count + k) = jump.rate;
      for (Index next = 0; next < count; ++next) {
        if (kinds[next].observed == i && next != k)
          q(from, i * count + next) = kinds[k].rate * kinds[next].probability;
      }
      q(from, from) = -q.row(from).sum();
    }
  }
  return q;
}

/// The share of time in each kind of cycle.
std::vector<double> marginal(const Column& psi, std::size_t kinds) {
  std::vector<double> shares(kinds);
  for (Index state = 0; state < psi.size(); ++state)
    shares[static_cast<std::size_t>(state) % kinds] += psi[state];
  return shares;
}

}  // namespace

double theorem_1(Analysis& analysis, double mu, double lambda) {
  const auto pi = analysis.dynamics().stationary();
  return mu * pi.dot(q_tilde(analysis, mu + lambda).diagonal()) +
         lambda / (mu + lambda) * pi[analysis.equilibrium().mode];
}

double theorem_2(Analysis& analysis, double mu, double lambda, int gamma) {
  const auto pi = analysis.dynamics().stationary();
  const double clock = lambda * gamma;
  const Matrix q = q_tilde(analysis, mu + clock);
  Matrix term = q;  // clock^(k-1) q^k
  double sum = 0;
  for (int k = 1; k < gamma; ++k) {
    sum += pi.dot(term.diagonal());
    term = clock * product(term, q);
  }
  return mu * sum + std::pow(clock / (mu + clock), gamma - 1) * pi[analysis.equilibrium().mode];
}

double theorem_4(Analysis& analysis, double mu, std::span<const double> fresh_times) {
  return mu *
         std::inner_product(fresh_times.begin(), fresh_times.end(), analysis.equilibrium().law.begin(), 0.0);
}

double theorem_5(Analysis& analysis, State i, double mu, const Schedule& schedule) {
  const AgeLaw law = age_law(mu, {QueryPolicy(mu)});
  return analysis.profile(i, law.horizon())->time_right(schedule, law) / mu;
}

JointLaw joint_chain(const Chain& chain, Rates mu, bool as_printed) {
  const Index size = chain.size();
  Matrix q = joint_generator(chain, Scenario{QueryPolicy::per_state(mu)}.kinds(chain.size()));
  for (State i = 0; as_printed && i < size; ++i) {
    for (State j = 0; j < size; ++j)
      q(i * size + j, i * size + j) = -chain.exit_rate(i) + (i == j ? 0 : mu[j]);
  }
  const Column psi = balance(q);
  JointLaw law{0, marginal(psi, mu.size())};
  for (Index i = 0; i < size; ++i) law.mbf += psi[i * size + i];
  return law;
}

double two_state(double alpha, double beta, double mu_1, double mu_2) {
  return ((alpha + beta) * mu_1 * mu_2 + beta * beta * mu_2 + alpha * alpha * mu_1) /
         ((alpha + beta) * (mu_1 * mu_2 + alpha * mu_1 + beta * mu_2));
}

double theorem_6(Analysis& analysis, Rates mu, Schedules schedules) {
  const JointLaw joint = joint_chain(analysis.chain(), mu);
  double sum = 0;
  for (State i = 0; i < mu.size(); ++i)
    sum += mu[i] * joint.holding[i] * theorem_5(analysis, i, mu[i], schedules[i]);
  return sum;
}

Performance theorem_7(Analysis& analysis, const SemiSimple& policy, Schedules schedules) {
  const State r = policy.r;
  const double p = policy.p;
  const double first = policy.mu[r];
  const double second = policy.other;
  std::vector<double> mu = policy.mu;
  mu[r] = p * first + (1 - p) * second;
  const std::vector<double> pi = joint_chain(analysis.chain(), mu).holding;
  const auto fresh = [&](State i, double rate) { return theorem_5(analysis, i, rate, schedules[i]); };
  Performance sums{0, 0};
  for (State i = 0; i < mu.size(); ++i) {
    sums.mbf += mu[i] * pi[i] * (i == r ? p * fresh(r, first) + (1 - p) * fresh(r, second) : fresh(i, mu[i]));
    sums.query_rate += mu[i] * pi[i];
  }
  const double scale =
      first * second / ((1 - pi[r]) * first * second + pi[r] * mu[r] * (p * second + (1 - p) * first));
  return {scale * sums.mbf, scale * sums.query_rate};
}

Performance theorem_7_corrected(Analysis& analysis, const SemiSimple& policy, Schedules schedules) {
  std::vector<CycleKind> kinds = Scenario{QueryPolicy::per_state(policy.mu)}.kinds(analysis.chain().size());
  kinds[policy.r].probability = policy.p;
  kinds.push_back({kinds.size(), policy.r, 1 - policy.p, policy.other});
  const std::vector<double> shares =
      marginal(balance(joint_generator(analysis.chain(), kinds)), kinds.size());
  Performance result{0, 0};
  for (const CycleKind& kind : kinds) {
    const double starts = shares[kind.index] * kind.rate;
    result.mbf += starts * theorem_5(analysis, kind.observed, kind.rate, schedules[kind.observed]);
    result.query_rate += starts;
  }
  return result;
}

}  // namespace freshsim::analytic::paper
