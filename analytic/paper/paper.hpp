#pragma once

#include <span>
#include <vector>

#include "analytic/markov/analysis.hpp"
#include "analytic/markov/spectrum.hpp"

// The closed forms of arXiv 2601.22098, each as printed. Only `freshsim audit` uses them.
namespace freshsim::analytic::paper {

/// A reversible chain in the paper's terms: pi, i*, the decay rates d_k and the eigenvectors u_k.
struct Reversible : SymmetricModes {
  explicit Reversible(Analysis& analysis);
  std::vector<double> pi;
  State mode;
  /// a_k = sum over j of pi_j u_kj^2.
  [[nodiscard]] double a(std::size_t k) const;
};

using Schedules = std::span<const Schedule>;
using Rates = std::span<const double>;

/// P_ij(t).
double lemma_2(const Reversible& chain, State i, State j, double t);

// The MBF under one query rate.
double theorem_1(Analysis& analysis, double mu, double lambda);
double theorem_2(Analysis& analysis, double mu, double lambda, int gamma);
double corollary_1(const Reversible& chain, double mu, double lambda, int gamma);
double corollary_2(const Reversible& chain, double mu, double lambda);
double corollary_3(const Reversible& chain, double mu, double tau);
double theorem_4(Analysis& analysis, double mu, std::span<const double> fresh_times);
/// E[F_i], by quadrature.
double theorem_5(Analysis& analysis, State i, double mu, const Schedule& schedule);
double corollary_4(const Reversible& chain, double mu, Schedules schedules);

/// The stationary law psi of (source, last sample). The printed diagonal has a wrong sign; with `as_printed`
/// it is kept.
struct JointLaw {
  double mbf = 0;               ///< Of the martingale estimator: the sum of psi_ii.
  std::vector<double> holding;  ///< The share of time that the last sample is each state.
};
JointLaw joint_chain(const Chain& chain, Rates mu, bool as_printed = false);

// The MBF under a rate for each state.
double two_state(double alpha, double beta, double mu_1, double mu_2);
double theorem_6(Analysis& analysis, Rates mu, Schedules schedules);
double corollary_5(const Reversible& chain, Rates mu, const JointLaw& joint, Schedules schedules);
double corollary_6(const Reversible& chain, Rates mu, const JointLaw& joint, double tau);

/// State `r` draws `mu[r]` with probability `p`, and else `other`.
struct SemiSimple {
  std::vector<double> mu;
  State r;
  double other;
  double p;
};
struct Performance {
  double mbf;
  double query_rate;
};
/// Wrong: it lets the next sample follow the mean of the two rates.
Performance theorem_7(Analysis& analysis, const SemiSimple& policy, Schedules schedules);
/// The joint chain with the drawn rate as part of its state.
Performance theorem_7_corrected(Analysis& analysis, const SemiSimple& policy, Schedules schedules);

}  // namespace freshsim::analytic::paper
