#include "analytic/markov/profile.hpp"

#include <algorithm>

namespace freshsim::analytic {

void Profile::extend(double horizon, const Callbacks& callbacks) {
  while (stream_.time() < horizon && stream_.distance() > 1e-14) {
    callbacks.stop_if_interrupted();
    if (!forecast_->is_slotted()) {
      pieces_.push_back(stream_.next());
      continue;
    }
    const Row row = stream_.next_slot();
    for (Index k = 0; k < row.size(); ++k) slots_.push_back(row[k] + equilibrium().below_mode[k]);
  }
}

Profile::Integral Profile::sum_over_slots(const AgeLaw& law, double from, double to) const {
  const std::vector<double>& tail = *law.tail;
  const auto index = [&](double age) {
    return static_cast<std::size_t>(std::min(whole_slots(age), law.horizon()));
  };
  const std::size_t last = std::max(index(from), index(to));
  const std::size_t settled = std::clamp(slot_count(), index(from), last);
  Integral result{(tail[settled] - tail[last]) * slot(SIZE_MAX), tail[index(from)] - tail[last]};
  for (std::size_t age = index(from); age < settled; ++age)
    result.above_mode += (tail[age] - tail[age + 1]) * slot(age);
  return result;
}

Profile::Integral Profile::integral(const AgeLaw& law, double from, double to) const {
  if (law.tail) return sum_over_slots(law, from, to);
  Integral result{Row::Zero(static_cast<Index>(equilibrium().law.size()))};
  from = std::max(from, law.knots.front());
  to = std::min(to, law.horizon());
  auto piece =
      std::partition_point(pieces_.begin(), pieces_.end(), [&](const Piece& p) { return p.end() <= from; });
  while (from < to) {
    const bool moving = piece != pieces_.end();
    const double knot = *std::upper_bound(law.knots.begin(), law.knots.end(), from);
    const double until = std::min({to, knot, moving ? piece->end() : to});
    Polynomial moments{};
    for (const Node& node : gauss_rule(from, until)) {
      const double weight = node.weight * law.density(node.at);
      const Polynomial basis = chebyshev_basis(moving ? piece->x_at(node.at) : 0);
      for (std::size_t k = 0; k < basis.size(); ++k) moments[k] += weight * basis[k];
    }
    result.mass += moments[0];
    for (int k = 0; moving && k <= piece_degree; ++k)
      result.above_mode += moments[k] * piece->coefficients.row(k);
    if (moving && until == piece->end()) ++piece;
    from = until;
  }
  result.above_mode += result.mass * Eigen::Map<const Row>(equilibrium().below_mode.data(),
                                                           static_cast<Index>(equilibrium().law.size()));
  return result;
}

double Profile::time_right(const Schedule& schedule, const AgeLaw& law) const {
  double sum = 0;
  for (std::size_t k = 0; k < schedule.values.size(); ++k) {
    const Integral stage = integral(law, schedule.start_of(k), schedule.end_of(k));
    sum += stage.above_mode[schedule.values[k]] + stage.mass * equilibrium().law[equilibrium().mode];
  }
  return sum;
}

}  // namespace freshsim::analytic
