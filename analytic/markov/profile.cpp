#include "analytic/markov/profile.hpp"

#include <algorithm>
#include <utility>

namespace freshsim::analytic {

namespace {

/// The integrals of the density times each Chebyshev polynomial of the piece, or without one of the density
/// alone. The recurrence runs on all the nodes at once.
Polynomial moments_of(const AgeLaw& law, double from, double to, const Piece* piece) {
  const auto nodes = gauss_rule(from, to);
  using Values = Eigen::Array<double, std::tuple_size_v<decltype(nodes)>, 1>;
  Values before;
  Values x;
  for (Index k = 0; k < x.size(); ++k) {
    before[k] = nodes[k].weight * law.density(nodes[k].at);
    x[k] = piece != nullptr ? piece->x_at(nodes[k].at) : 0;
  }
  Polynomial moments{before.sum()};
  Values now = before * x;
  for (std::size_t degree = 1; piece != nullptr && degree < moments.size(); ++degree) {
    moments[degree] = now.sum();
    before = std::exchange(now, (2 * x * now - before).eval());
  }
  return moments;
}

}  // namespace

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
    const Polynomial moments = moments_of(law, from, until, moving ? &*piece : nullptr);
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

double Profile::time_right(const Schedule& schedule, const AgeLaw& law, Stages* known) const {
  double sum = 0;
  Integral own;
  for (std::size_t k = 0; k < schedule.values.size(); ++k) {
    const double from = schedule.start_of(k);
    const double to = schedule.end_of(k);
    Integral& stage = known != nullptr ? (*known)[{&law, from, to}] : own;
    if (known == nullptr || stage.above_mode.size() == 0) stage = integral(law, from, to);
    sum += stage.above_mode[schedule.values[k]] + stage.mass * equilibrium().law[equilibrium().mode];
  }
  return sum;
}

}  // namespace freshsim::analytic
