#include <cmath>

#include "analytic/paper/paper.hpp"

namespace freshsim::analytic::paper {
namespace {

/// The triple sum of Corollaries 4 and 5, with `weight[i]` for the share of time that the sample is i.
double staged_sum(const Reversible& chain, Rates mu, Rates weight, Schedules schedules) {
  double sum = 0;
  for (State i = 0; i < chain.pi.size(); ++i) {
    const Schedule& schedule = schedules[i];
    for (std::size_t j = 0; j < chain.decay.size(); ++j) {
      const double rate = chain.decay[j] + mu[i];
      for (std::size_t k = 0; k < schedule.values.size(); ++k) {
        const State value = schedule.values[k];
        const double a =
            std::sqrt(chain.pi[value] / chain.pi[i]) * weight[i] * chain.u[j][i] * chain.u[j][value];
        sum += a * mu[i] / rate *
               (std::exp(-rate * schedule.start_of(k)) - std::exp(-rate * schedule.end_of(k)));
      }
    }
  }
  return sum;
}

}  // namespace

Reversible::Reversible(Analysis& analysis)
    : SymmetricModes(symmetric_modes(analysis.chain())),
      pi(analysis.equilibrium().law),
      mode(analysis.equilibrium().mode) {}

double Reversible::a(std::size_t k) const {
  double sum = 0;
  for (State j = 0; j < pi.size(); ++j) sum += pi[j] * u[k][j] * u[k][j];
  return sum;
}

double lemma_2(const Reversible& chain, State i, State j, double t) {
  double sum = 0;
  for (std::size_t k = 0; k < chain.decay.size(); ++k)
    sum += chain.u[k][i] * chain.u[k][j] * std::exp(-chain.decay[k] * t);
  return std::sqrt(chain.pi[j] / chain.pi[i]) * sum;
}

double corollary_1(const Reversible& chain, double mu, double lambda, int gamma) {
  const double clock = lambda * gamma;
  double sum = std::pow(clock / (mu + clock), gamma - 1) * chain.pi[chain.mode];
  for (std::size_t i = 0; i < chain.decay.size(); ++i) {
    const double d = chain.decay[i];
    sum += chain.a(i) * mu / (d + mu) * (1 - std::pow(clock / (d + mu + clock), gamma - 1));
  }
  return sum;
}

double corollary_2(const Reversible& chain, double mu, double lambda) {
  double sum = lambda / (mu + lambda) * chain.pi[chain.mode];
  for (std::size_t i = 0; i < chain.decay.size(); ++i)
    sum += chain.a(i) * mu / (chain.decay[i] + mu + lambda);
  return sum;
}

double corollary_3(const Reversible& chain, double mu, double tau) {
  double sum = std::exp(-mu * tau) * chain.pi[chain.mode];
  for (std::size_t i = 0; i < chain.decay.size(); ++i) {
    const double d = chain.decay[i];
    sum += chain.a(i) * mu / (d + mu) * (1 - std::exp(-(d + mu) * tau));
  }
  return sum;
}

double corollary_4(const Reversible& chain, double mu, Schedules schedules) {
  return staged_sum(chain, std::vector<double>(chain.pi.size(), mu), chain.pi, schedules);
}

double corollary_5(const Reversible& chain, Rates mu, const JointLaw& joint, Schedules schedules) {
  return staged_sum(chain, mu, joint.holding, schedules);
}

double corollary_6(const Reversible& chain, Rates mu, const JointLaw& joint, double tau) {
  double sum = 0;
  for (State i = 0; i < chain.pi.size(); ++i) {
    for (std::size_t j = 0; j < chain.decay.size(); ++j) {
      const std::vector<double>& u = chain.u[j];
      const double own = joint.holding[i] * u[i] * u[i];
      const double b =
          own - std::sqrt(chain.pi[chain.mode] / chain.pi[i]) * joint.holding[i] * u[i] * u[chain.mode];
      sum += mu[i] / (chain.decay[j] + mu[i]) * (own - b * std::exp(-(chain.decay[j] + mu[i]) * tau));
    }
  }
  return sum;
}

}  // namespace freshsim::analytic::paper
