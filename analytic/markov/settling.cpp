#include "analytic/markov/settling.hpp"

#include <cmath>
#include <numeric>

#include "model/error.hpp"

namespace freshsim::analytic {
namespace {

/// Of some columns of P(t): the mode's, which is the first, and each that beats it from some start.
Matrix unsettled_columns(const Matrix& columns) {
  Row leads = Row::Zero(columns.cols());
  for (const auto& row : columns.rowwise()) leads = leads.array().max(row.array() - row[0]);
  std::vector<Index> kept{0};
  for (Index rival = 1; rival < leads.size(); ++rival) {
    if (leads[rival] > 0) kept.push_back(rival);
  }
  return columns(Eigen::indexing::all, kept);
}

/// The age at which all these columns of P(age) have settled. The steps double, and then halve.
double settled_by(const Dynamics& dynamics, Matrix columns, double age, const Callbacks& callbacks) {
  columns = unsettled_columns(columns);
  if (columns.cols() == 1) return age;
  const auto goes_on_by = [&](double step) {
    callbacks.stop_if_interrupted();
    Matrix later = columns;
    dynamics.flow().apply(later, step);
    later = unsettled_columns(later);
    if (later.cols() == 1) return false;
    columns = std::move(later);
    age += step;
    return true;
  };
  double step = dynamics.base_step();
  for (; goes_on_by(step); step *= 2) {
    if (step > 0x1p200 * dynamics.base_step())
      throw AccuracyError("the chain settles too slowly to have a tau*; give the threshold, as in tau:tau=T");
  }
  while (step > std::max(1e-13 * age, dynamics.chain().is_discrete() ? 1.0 : 0.0)) goes_on_by(step /= 2);
  return age + step;
}

}  // namespace

// The last rival is seldom far from the mode in the stationary law. So a few give an age, at which all of
// P(t) shows whether any other is still ahead. The estimator needs that matrix next.
double settling_age(const Dynamics& dynamics, const Callbacks& callbacks) {
  constexpr std::size_t first_tried = 8;
  std::vector<State> order(dynamics.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(),
                           [&](State state) { return dynamics.equilibrium().below_mode[state]; });
  const std::span likeliest = std::span(order).first(std::min(first_tried, order.size()));
  const double age = settled_by(dynamics, dynamics.rows_at(0, likeliest).transpose(), 0, callbacks);
  order.erase(order.begin() + 1, order.begin() + std::ssize(likeliest));
  return settled_by(dynamics, dynamics.rows_at(age)(Eigen::indexing::all, order), age, callbacks);
}

}  // namespace freshsim::analytic
