#include "analytic/optimize/rate_slopes.hpp"

#include "analytic/formulas/policy_cycles.hpp"
#include "analytic/formulas/renewal.hpp"
#include "analytic/formulas/sample_chain.hpp"
#include "analytic/markov/long_run.hpp"
#include "analytic/routes/route.hpp"

namespace freshsim::analytic {
namespace {

/// For each start, the first columns of `LongRun`.
Matrix totals_of(Analysis& source, const Scenario& scenario, std::span<const CycleKind> starts,
                 const Plan& plan) {
  const std::vector<double> means =
      renewal_values(source, scenario.score, starts, laws_by_rate(scenario, starts), plan);
  Matrix totals(starts.size(), LongRun::first_chance);
  for (Index k = 0; k < totals.rows(); ++k) {
    const double length = scenario.mean_cycle(starts[k].rate);
    totals.row(k) << means[k] * length, length, 1;
  }
  return totals;
}

}  // namespace

// The adjoint method. A change of one cycle moves the long-run mean by its frequency times the change of its
// worth: what it gathers, less the mean over its length, plus the relative value of what follows it. So one
// step of all the rates at once gives the slope of each.
std::optional<RateSlopes> rate_slopes(Analysis& source, const Scenario& scenario, const Plan& plan,
                                      double step) {
  const Scenario here = without_poisson_loss(scenario);
  if (!route::ages.declines(source.chain(), here, plan).empty() || !route::ages.fits(source.chain(), here))
    return std::nullopt;
  const SampleChain samples(source, here);
  const std::vector<CycleKind>& starts = samples.starts();
  const Matrix totals = totals_of(source, here, starts, plan);
  Matrix cycles = Matrix::Zero(samples.size(), LongRun::first_chance + samples.size());
  samples.for_each_start([&](std::size_t k, const Row& next) {
    auto row = cycles.row(samples.number_of(starts[k]));
    row.head(LongRun::first_chance) += starts[k].probability * totals.row(static_cast<Index>(k));
    row.tail(samples.size()) += starts[k].probability * next;
  });
  const LongRun run(cycles);
  Matrix relative(samples.size(), 2);
  relative.col(0) = run.relative_costs(0);
  relative.col(1) = run.relative_costs(1) - relative.col(0);

  RateSlopes slopes;
  slopes.value = slopes.query_rate = std::vector<double>(here.first_kind(source.chain().label_count()));
  const double kept = 1 - scenario.channel.loss;
  const auto add_worths = [&](const SampleChain& chain, const Matrix& of_starts, double factor) {
    chain.for_each_start([&](std::size_t k, const Row& next) {
      const Index number = samples.number_of(starts[k]);
      const double weight = factor * starts[k].probability * run.shares[number] / cycles(number, 1);
      const auto own = of_starts.row(static_cast<Index>(k));
      slopes.value[starts[k].index] += weight * (own[0] - run.cost * own[1] + next.dot(relative.col(0)));
      slopes.query_rate[starts[k].index] +=
          weight * (next.dot(relative.col(1)) - run.messages * own[1]) / kept;
    });
  };
  const Scenario there = here.with(here.policy().mapped([&](double rate) { return rate * std::exp(step); }));
  const SampleChain moved(source, there);
  add_worths(moved, totals_of(source, there, moved.starts(), plan), 1 / step);
  add_worths(samples, totals, -1 / step);
  return slopes;
}

}  // namespace freshsim::analytic
