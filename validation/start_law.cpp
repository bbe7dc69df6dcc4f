#include "validation/start_law.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include <algorithm>
#include "analytic/formulas/sample_law.hpp"

namespace freshsim {
namespace {

using Law = std::vector<double>;

Law normalised(Law weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

/// The same chance for every order of magnitude of `law`, down to where nothing can matter.
Law by_magnitude(Law law) {
  const auto magnitude = [](double probability) { return std::ilogb(probability) / 3; };
  std::map<int, double> totals;
  for (double& probability : law) {
    if (probability < 1e-12) probability = 0;
    totals[magnitude(probability)] += probability;
  }
  for (double& probability : law) probability /= probability > 0 ? totals[magnitude(probability)] : 1;
  return normalised(std::move(law));
}

}  // namespace

// The draws are an even mixture of the laws that suit each quantity, so no weight passes their number.
std::optional<WeightedStarts> start_law(analytic::Analysis& source, const Scenario& scenario,
                                        double jump_rate) {
  const std::optional<Law> shares = analytic::sample_law(source, scenario);
  if (!shares) return std::nullopt;
  const std::vector<CycleKind> kinds = scenario.starts(source.chain());
  Law time = *shares;
  for (std::size_t k = 0; k < kinds.size(); ++k) time[k] *= scenario.mean_cycle(kinds[k].rate);
  time = normalised(std::move(time));

  std::vector<Law> parts{*shares};
  // A rate that is seldom drawn can fill most of the time.
  if (scenario.has_policy()) parts.push_back(time);
  // The rarer a sample, the longer it stays wrong: rare ones can make up much of the AoII.
  if (traits_of(scenario.score).has_memory) parts.push_back(by_magnitude(time));

  WeightedStarts starts{{*shares, Law(kinds.size()), 0}, static_cast<double>(parts.size())};
  const auto queries = static_cast<double>(sim::queries_per_replication(scenario));
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    const CycleKind& kind = kinds[k];
    double& draw = starts.law.draws[k];
    for (const Law& part : parts) draw += part[k] / starts.largest_weight;
    const double length = queries * scenario.mean_cycle(kind.rate) + scenario.reply_lag(kind.rate);
    const bool stays = scenario.has_policy() && source.chain().exit_rate(kind.state) < kind.rate;
    starts.law.events_per_cycle += draw * length * (kind.rate + (stays ? kind.rate : jump_rate));
  }
  return starts;
}

std::optional<WeightedStarts> push_start_law(const analytic::PushLaw& law, const sim::System& system) {
  const bool all_hold = std::all_of(system.plans.begin(), system.plans.end(),
                                    [](const Plan& plan) { return std::holds_alternative<Hold>(plan); });
  if (!all_hold || law.starts.empty() || traits_of(system.scenario.score).ignores_estimate)
    return std::nullopt;
  Law shares;
  Law time;
  for (const analytic::PushLaw::Start& start : law.starts) {
    shares.push_back(start.share);
    time.push_back(start.share * start.length);
  }
  time = normalised(std::move(time));
  const Law rare = by_magnitude(shares);
  WeightedStarts starts{{shares, Law(shares.size()), 0}, 3};
  for (std::size_t k = 0; k < shares.size(); ++k) {
    starts.law.draws[k] = (shares[k] + time[k] + rare[k]) / 3;
    starts.law.events_per_cycle += starts.law.draws[k] * law.starts[k].events;
    starts.law.mean_length += shares[k] * law.starts[k].length;
  }
  return starts;
}

}  // namespace freshsim
