#include "validation/spread.hpp"

#include <utility>

#include "analytic/formulas/sample_law.hpp"

namespace freshsim {
namespace {

/// Twice the standard deviation of a cost, were the estimate drawn blindly from the stationary law. For the
/// MBF that is at most 1. The range would do no justice to a cost that is huge and rare.
double cost_spread(const Cost& cost, const Chain& chain, const Metastability* regions) {
  const ScoreTraits traits = cost.traits();
  if (regions == nullptr) return traits.high - traits.low;
  // A few hundred quantiles stand for the labels of a large chain.
  const double grain = cost.table().size() <= 1'000'000 && !cost.table().empty() ? 0 : 2e-3;
  std::vector<double> law(chain.label_count());
  for (State state = 0; state < chain.size(); ++state) law[chain.label(state)] += regions->law[state];
  std::vector<std::pair<State, double>> kept;
  double gathered = 0;
  for (State label = 0; label < law.size(); ++label) {
    if ((gathered += law[label]) > grain) kept.emplace_back(label, std::exchange(gathered, 0));
  }
  const auto mean_of = [&](const auto& term) {
    double sum = 0;
    for (const auto& [truth, chance] : kept) {
      for (const auto& [estimate, other] : kept) sum += chance * other * term(cost(truth, estimate));
    }
    return sum;
  };
  const double mean = mean_of([](double value) { return value; });
  const double variance = mean_of([&](double value) { return (value - mean) * (value - mean); });
  return std::max(2 * std::sqrt(variance), 1e-4 * (traits.high - traits.low));
}

/// About the length of a wrong spell. Near 1 it counts as 1, so that the default precision is the released
/// one wherever a run could reach that.
double aoii_spread(const Aoii& score, double age, Models& models) {
  const Metastability* regions = models.metastability();
  const double spell = 1 / (1 / age + (regions != nullptr ? regions->jump_rate / models.chain().size() : 0));
  if (!score.is_plain()) return score.traits().scale_at(spell) * score.power;
  return spell > 0.01 && spell < 10 ? 1 : spell;
}

}  // namespace

double spread_of(Models& models, const Scenario& scenario) {
  const auto age = [&] {
    if (scenario.is_pushed()) return scenario.age_scale(analytic::delivery_rate(models.source(), scenario));
    const auto law = !scenario.has_policy() ? std::nullopt : analytic::sample_law(models.source(), scenario);
    const std::vector<CycleKind> starts = scenario.starts(models.chain());
    double length = 0;
    for (std::size_t k = 0; law && k < starts.size(); ++k) length += (*law)[k] / starts[k].rate;
    return scenario.age_scale(law ? 1 / length : scenario.policy().rate(0));
  };
  return match(
      scenario.score, [](Freshness) { return 1.0; },
      [&](const Aoii& score) { return aoii_spread(score, age(), models); },
      [](FreshWhenSampled) { return 1.0; },
      [&](const Cost& cost) { return cost_spread(cost, models.chain(), models.metastability()); },
      [&](AgeOfInformation) { return age(); }, [&](AgeOfSynchronisation) { return age(); });
}

}  // namespace freshsim
