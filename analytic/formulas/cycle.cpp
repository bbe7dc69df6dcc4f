#include "analytic/formulas/cycle.hpp"

#include <algorithm>
#include <cmath>

#include "analytic/flow/passage.hpp"

namespace freshsim::analytic {
namespace {

/// A cycle outlasts this many mean lengths with a chance of 2e-16.
constexpr double cycle_lifetimes = 36;

}  // namespace

Matrix onward_rewards(const Chain& chain, const Matrix& resolvent, const Matrix& by_label) {
  if (!chain.has_labels()) return by_label.size() == 0 ? resolvent : product(resolvent, by_label);
  Matrix laws = Matrix::Zero(chain.size(), chain.label_count());
  for (State from = 0; from < chain.size(); ++from) {
    for (State to = 0; to < chain.size(); ++to) laws(from, chain.label(to)) += resolvent(from, to);
  }
  return by_label.size() == 0 ? laws : product(laws, by_label);
}

ScheduledCycle::ScheduledCycle(const Dynamics& dynamics, State observed, const Schedule& schedule,
                               double lowest_rate)
    : observed_(observed), schedule_(schedule) {
  const auto& times = schedule.times;
  laws_.resize(std::upper_bound(times.begin(), times.end(), cycle_lifetimes / lowest_rate) - times.begin(),
               dynamics.size());
  if (laws_.rows() == 0) return;
  Row law = dynamics.row_at(observed, times[0]);
  for (Index k = 0; k < laws_.rows(); ++k) {
    if (k > 0) dynamics.advance(law, times[k] - times[k - 1]);
    law /= law.sum();
    laws_.row(k) = law;
  }
}

double ScheduledCycle::fresh_share(const Matrix& resolvent, double mu) const {
  const std::vector<State>& values = schedule_.values;
  double share = resolvent(observed_, values[0]);
  for (Index k = 0; k < laws_.rows() && mu * schedule_.times[k] <= cycle_lifetimes; ++k) {
    share += std::exp(-mu * schedule_.times[k]) *
             laws_.row(k).dot(resolvent.col(values[k + 1]) - resolvent.col(values[k]));
  }
  return share;
}

std::vector<double> fallback_fresh_shares(const Dynamics& dynamics, const Plan& plan,
                                          std::span<const State> observed, const Matrix& resolvent,
                                          double mu) {
  const auto count = static_cast<Index>(observed.size());
  const auto* clock = std::get_if<ErlangClock>(&plan);
  const State mode = clock != nullptr ? clock->mode : std::get<Threshold>(plan).mode;
  const double decay =
      clock != nullptr ? std::log1p(mu / clock->rate) * clock->phases : mu * std::get<Threshold>(plan).time;
  const bool is_reached = clock == nullptr && decay <= cycle_lifetimes;
  Matrix laws = dynamics.rows_at(is_reached ? std::get<Threshold>(plan).time : 0, observed);
  if (clock != nullptr) {
    const double phases = clock->phases;
    laws = after_random_span(std::move(laws), dynamics.rates(), {phases / (mu + clock->rate), phases}, false);
  }
  const double survives = std::exp(-decay);
  std::vector<double> shares;
  for (Index row = 0; row < count; ++row) {
    const State state = observed[row];
    const State label = dynamics.chain().label(state);
    shares.push_back(resolvent(state, label) +
                     survives * laws.row(row).dot(resolvent.col(mode) - resolvent.col(label)));
  }
  return shares;
}

}  // namespace freshsim::analytic
