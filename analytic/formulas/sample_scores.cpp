#include "analytic/formulas/sample_scores.hpp"

#include <algorithm>
#include <cmath>

#include <numeric>
#include "analytic/markov/uniformised.hpp"

namespace freshsim::analytic {
namespace {

/// The mean of a falling function of the age that changes on no scale shorter than `shortest`. Gauss rules
/// over ages a quarter apart also follow a stay of a thousand phases, which ends within 3% of its mean.
double mean_of_survival(const AgeLaw& law, double shortest, const Function& survival) {
  double sum = 0;
  for (double age = law.knots.front(), left = 1; law.tail && age < law.horizon() && left > 1e-16; ++age)
    sum += law.density(age) * (left = survival(age));
  if (law.tail) return sum;
  for (double from = law.knots.front(); from < law.horizon() && survival(from) > 1e-16;) {
    const double to = std::min(*std::upper_bound(law.knots.begin(), law.knots.end(), from),
                               from + std::max(shortest, from / 4));
    sum += gauss_integral([&](double age) { return law.density(age) * survival(age); }, from, to);
    from = to;
  }
  return sum;
}

}  // namespace

double unchanged_share(Analysis& source, const AgeLaw& law, std::optional<State> start) {
  const Chain& chain = source.chain();
  const std::vector<double>& stationary = source.by_state().law;
  const double shortest = 1 / chain.largest_exit_rate();
  const auto stays = [&](State state, double age) {
    return chain.is_discrete() ? std::pow(chain.stay(state), age) : std::exp(-chain.exit_rate(state) * age);
  };
  if (!chain.has_labels()) {
    return mean_of_survival(law, shortest, [&](double age) {
      double sum = 0;
      if (start) return stays(*start, age);
      for (State state = 0; state < chain.size(); ++state) sum += stationary[state] * stays(state, age);
      return sum;
    });
  }
  Inflows<double> within = inflows_of<double>(chain);
  for (State to = 0; to < chain.size(); ++to) {
    for (std::size_t k = within.first[to]; k < within.first[to + 1]; ++k)
      within.entries[k].rate *= chain.label(within.entries[k].from) == chain.label(to) ? 1 : 0;
  }
  RowPowers survivors(
      within, chain.is_discrete(),
      start ? Row(Row::Unit(chain.size(), *start))
            : Row(Eigen::Map<const Row>(stationary.data(), chain.size())),
      [](Row& row) -> Row { return Row::Constant(1, row.sum()); }, source.callbacks());
  return mean_of_survival(law, shortest, [&](double age) { return survivors.at(age)[0]; });
}

std::vector<double> unchanged_shares(Analysis& source, double mu) {
  const Chain& chain = source.chain();
  std::vector<double> shares;
  for (State state = 0; !chain.has_labels() && state < chain.size(); ++state)
    shares.push_back(mu / (mu + chain.exit_rate(state)));
  if (!chain.has_labels()) return shares;
  Matrix rates = source.dynamics().rates() / mu;
  Column leaks = Column::Ones(chain.size());
  for (const Transition& edge : chain.transitions()) {
    if (chain.label(edge.from) == chain.label(edge.to)) continue;
    leaks[edge.from] += rates(edge.from, edge.to);
    rates(edge.from, edge.to) = 0;
  }
  const Column times = occupation(rates, leaks).rowwise().sum();
  return {times.begin(), times.end()};
}

double mean_age(const AgeLaw& law) {
  if (law.tail) return static_cast<double>(std::accumulate(law.tail->begin() + 1, law.tail->end(), 0.0));
  double sum = 0;
  for (std::size_t k = 1; k < law.knots.size(); ++k)
    sum += gauss_integral([&](double age) { return age * law.density(age); }, law.knots[k - 1], law.knots[k]);
  return sum;
}

}  // namespace freshsim::analytic
