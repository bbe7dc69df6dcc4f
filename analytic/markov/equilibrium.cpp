#include "analytic/markov/equilibrium.hpp"

#include <algorithm>
#include <cmath>

#include "analytic/flow/reduction.hpp"
#include "analytic/markov/stationary.hpp"
#include "model/error.hpp"
#include "model/extended.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// Relative. Rates typed in decimals are rounded, which parts tied states by about 1e-16 for each rate.
constexpr double dense_tie_tolerance = 1e-12;
constexpr double sparse_tie_tolerance = 1e-10;

double irreversibility(const Chain& chain, const std::vector<Extended>& law) {
  if (is_reversible(chain)) return 0;
  double net = 0;
  double total = 0;
  // Rows are sorted, so the jumps back are met in their order.
  std::vector<std::span<const Jump>> unmet;
  for (State state = 0; state < chain.size(); ++state) unmet.push_back(chain.jumps(state));
  const std::vector<double> shares(law.begin(), law.end());
  for (State from = 0; from < chain.size(); ++from) {
    for (const Jump& jump : chain.jumps(from)) {
      std::span<const Jump>& back = unmet[jump.to];
      while (!back.empty() && back.front().to < from) back = back.subspan(1);
      const double returning = !back.empty() && back.front().to == from ? back.front().rate : 0;
      net += std::max(0.0, shares[from] * jump.rate - shares[jump.to] * returning);
    }
    total += shares[from] * chain.exit_rate(from);
  }
  return net / total;
}

}  // namespace

void check_dense_size(const Chain& chain) {
  if (chain.size() <= limits::dense_states) return;
  refuse(
      "the chain has {} states, past the limit of {} for exact values; `simulate`, `trace` and --claims "
      "still work, with me, table:file=F or a named fallback state such as tau:tau=2,mode=NAME. With "
      "--labels, one rate for all has exact values too",
      chain.size(), limits::dense_states);
}

bool has_exact_values(const Chain& chain) {
  return chain.size() <= limits::dense_states || chain.label_count() <= limits::sparse_labels;
}

void check_exact_size(const Chain& chain) {
  if (has_exact_values(chain)) return;
  if (!chain.has_labels()) check_dense_size(chain);
  refuse(
      "the chain has {} labels, past the limit of {} for exact values on more than {} states; merge some, or "
      "use `simulate`",
      chain.label_count(), limits::sparse_labels, limits::dense_states);
}

Equilibrium find_equilibrium(const Chain& chain) {
  check_dense_size(chain);
  const Matrix rates = rate_matrix(chain);
  std::vector<Extended> law = Reduction(rates).stationary();
  Equilibrium result = ranked(law, dense_tie_tolerance);
  // The age at which a narrow lead shows hangs on its last digits.
  if (result.has_unique_mode() && result.lead < 1e-5 * result.law[result.mode]) {
    law = Reduction(rates, 0, Reduction::Digits::most).stationary();
    result = ranked(law, dense_tie_tolerance);
  }
  result.irreversibility = irreversibility(chain, law);
  return result;
}

Equilibrium sparse_equilibrium(const Chain& chain, const std::vector<double>& law) {
  const std::vector<Extended> wide(law.begin(), law.end());
  Equilibrium result = ranked(wide, sparse_tie_tolerance);
  result.irreversibility = irreversibility(chain, wide);
  return result;
}

Equilibrium by_label(const Chain& chain, const Equilibrium& by_state) {
  if (!chain.has_labels()) return by_state;
  std::vector<Extended> law(chain.label_count());
  for (State state = 0; state < chain.size(); ++state) law[chain.label(state)] += by_state.law[state];
  Equilibrium result = ranked(law, by_state.tie_tolerance);
  result.irreversibility = by_state.irreversibility;
  return result;
}

Equilibrium ranked(const std::vector<Extended>& law, double tie_tolerance) {
  const std::size_t size = law.size();
  const Extended top = *std::max_element(law.begin(), law.end());
  Equilibrium result;
  result.tie_tolerance = tie_tolerance;
  for (State state = 0; state < size; ++state) {
    const bool tied = top - law[state] <= tie_tolerance * top;
    result.law.push_back(static_cast<double>(law[state]));
    result.below_mode.push_back(tied ? 0 : static_cast<double>(law[state] - top));
    if (tied) result.mode = state;
  }
  result.lead = 1;
  for (State state = 0; state < size; ++state) {
    if (state != result.mode) result.lead = std::min(result.lead, std::abs(result.below_mode[state]));
  }
  return result;
}

}  // namespace freshsim::analytic
