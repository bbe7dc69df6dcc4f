#include "analytic/markov/deviation_series.hpp"

#include "analytic/markov/analysis.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

/// A dense chain whose two halves are joined by rates that are `weak` times the others.
Chain dense_halves(int index, double weak) {
  const Chain dense = member_of("dense", 50, index);
  std::vector<Transition> edges = dense.transitions();
  for (Transition& edge : edges) edge.rate *= (edge.from < 25) == (edge.to < 25) ? 1 : weak;
  return dense.with_rates(edges);
}

}  // namespace

TEST_CASE("a row of the series keeps its digits as it dies away, or is declined") {
  for (const double weak : {1.0, 1e-6}) {
    const Chain chain = dense_halves(1, weak);
    REQUIRE(analytic::DeviationSeries::suits(chain));
    const analytic::Dynamics dynamics(chain);
    const analytic::DeviationSeries series(dynamics);
    const double step = 8 * dynamics.base_step();
    for (const State start : {0, 31}) {
      analytic::Row stepped = analytic::Row::Unit(chain.size(), start) - dynamics.stationary();
      int served = 0;
      for (int count = 1; count <= 250; ++count) {
        dynamics.advance(stepped, step);
        stepped -= stepped.sum() * dynamics.stationary();
        const std::optional<analytic::Row> row = series.row_at(start, count * step);
        if (!row) continue;
        ++served;
        CHECK_LE((*row - stepped).lpNorm<1>(), 1e-13 * stepped.lpNorm<1>());
      }
      CHECK_GT(served, 15);
      CHECK_LT(served, 250);
    }
  }
}

TEST_CASE("the MAP schedules of a dense chain switch where two entries of P(t) meet") {
  for (const double weak : {1.0, 0.05, 1e-6}) {
    const Chain chain = dense_halves(2, weak);
    analytic::Analysis analysis(chain);
    for (State start = 0; start < chain.size(); ++start) {
      const Schedule schedule = analysis.map(start, INFINITY);
      CHECK(schedule.values.back() == analysis.equilibrium().mode);
      for (std::size_t k = 0; k < schedule.times.size(); ++k) {
        const analytic::Row row = analysis.dynamics().row_at(start, schedule.times[k]);
        CHECK_NEAR(row[schedule.values[k]], row.maxCoeff(), 1e-13);
        CHECK_NEAR(row[schedule.values[k + 1]], row.maxCoeff(), 1e-13);
      }
    }
  }
}

}  // namespace freshsim::test
