#include "sim/statistics/summary.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/statistics/controls.hpp"

namespace freshsim::sim {
namespace {

using TallyColumn = std::function<const PerLane<double>&(const Tally&)>;

TallyColumn score(std::size_t plan) {
  return [plan](const Tally& tally) -> const auto& { return tally.scores[plan]; };
}

LaneSums sums_of(const Tallies& tallies, const TallyColumn& top, const TallyColumn& bottom) {
  LaneSums sums{{}, {}, tallies.steps};
  for (const Tally& tally : tallies.blocks) {
    sums.top.insert(sums.top.end(), top(tally).begin(), top(tally).begin() + tallies.used);
    sums.bottom.insert(sums.bottom.end(), bottom(tally).begin(), bottom(tally).begin() + tallies.used);
  }
  return sums;
}

/// `plain` with the smaller noise of `corrected`. Where the controls explain nearly everything, what is left
/// is no longer sampling noise, so a run never claims more than a tenfold narrowing.
Estimate sharpened(const Estimate& plain, const LaneSums& corrected) {
  Estimate result = estimate_ratio(corrected, {});
  result.standard_error = std::max(result.standard_error, plain.standard_error / 10);
  result.resolution = plain.resolution;
  return result;
}

class Summary {
 public:
  Summary(const System& system, const ScoredPlans& scored, const Evidence& evidence, const RareEvents& rare)
      : system_(system), scored_(scored), evidence_(evidence), rare_(rare) {}

  [[nodiscard]] Simulation make() const {
    Simulation result;
    result.events = evidence_.events;
    result.time = evidence_.exposure.time;
    result.method = evidence_.exposure.method;
    const Estimate baseline = value(scored_.baseline);
    for (std::size_t plan = 0; plan < scored_.asked; ++plan) {
      result.values.push_back(value(plan));
      result.gains.push_back(gain(plan, result.values.back(), baseline));
    }
    const auto widest = [&] {
      return std::ranges::max(result.values, {}, &Estimate::standard_error).standard_error;
    };
    const double plain = result.values.empty() ? 0 : widest();
    reduce_variance(result);
    if (result.controlled > 0) result.saving = std::pow(plain / widest(), 2);
    for (Estimate& ratio : result.gains) ratio.value -= 1;
    result.query_rate = ratio_of(&Tally::queries, &Tally::time, 1 / result.time);
    rare_.widen_query_rate(result.query_rate, evidence_.exposure);
    return result;
  }

 private:
  [[nodiscard]] double events() const { return static_cast<double>(evidence_.events); }

  [[nodiscard]] Estimate ratio_of(const TallyColumn& top, const TallyColumn& bottom,
                                  double resolution) const {
    // Under one rate the source has no part in the age. A scout then strays only by starting at the age zero.
    const bool can_stray = !system_.scenario.rate() || system_.scenario.score != Score(AgeOfInformation());
    Estimate estimate = estimate_ratio(sums_of(evidence_.lanes, top, bottom),
                                       can_stray ? sums_of(evidence_.scouts, top, bottom) : LaneSums());
    estimate.resolution = resolution;
    return estimate;
  }

  [[nodiscard]] Estimate widened(Estimate estimate, std::size_t plan) const {
    Exposure exposure = evidence_.exposure;
    exposure.plan = &scored_.plans[plan];
    for (const Tallies& tallies : {evidence_.lanes, evidence_.scouts}) {
      for (const Tally& tally : tallies.blocks)
        exposure.longest_spell = std::max(exposure.longest_spell, tally.longest_spells[plan]);
    }
    rare_.widen_value(estimate, exposure);
    return estimate;
  }

  [[nodiscard]] Estimate value(std::size_t plan) const {
    const double one_event = traits_of(system_.scenario.score).scale_at(evidence_.exposure.time / events());
    return widened(ratio_of(score(plan), &Tally::time, one_event / events()), plan);
  }

  /// What the run may have missed of either value, it may have missed of their ratio.
  [[nodiscard]] Estimate gain(std::size_t plan, const Estimate& own, const Estimate& baseline) const {
    Estimate ratio = ratio_of(score(plan), score(scored_.baseline), 1 / events());
    if (scored_.plans[plan] == scored_.plans[scored_.baseline]) return ratio;
    const auto of_ratio = [&](double Estimate::*part) {
      return std::max({ratio.*part, own.*part / std::abs(baseline.value),
                       std::abs(ratio.value * baseline.*part / baseline.value)});
    };
    ratio.unseen = of_ratio(&Estimate::unseen);
    ratio.resolution = of_ratio(&Estimate::resolution);
    return ratio;
  }

  void reduce_variance(Simulation& result) const {
    const Controls controls(system_.chain, system_.scenario, evidence_.lanes.blocks);
    if (controls.empty()) return;
    const auto corrected = [&](std::size_t plan) {
      LaneSums sums = sums_of(evidence_.lanes, score(plan), &Tally::time);
      sums.top = controls.corrected(sums, estimate_ratio(sums, {}).value);
      return sums;
    };
    const LaneSums held = corrected(scored_.baseline);
    for (std::size_t plan = 0; plan < scored_.asked; ++plan) {
      // An excursion that is lost in the plain noise can stand out of the reduced noise.
      const LaneSums sums = corrected(plan);
      const Estimate narrower = widened(sharpened(result.values[plan], sums), plan);
      if (result.values[plan].unseen > 0 || narrower.unseen > 0) continue;
      result.values[plan] = narrower;
      if (result.gains[plan].unseen == 0)
        result.gains[plan] = sharpened(result.gains[plan], {sums.top, held.top, sums.steps});
      ++result.controlled;
    }
  }

  const System& system_;
  const ScoredPlans& scored_;
  const Evidence& evidence_;
  const RareEvents& rare_;
};

}  // namespace

ScoredPlans::ScoredPlans(std::span<const Plan> asked_for)
    : plans(asked_for.begin(), asked_for.end()),
      asked(plans.size()),
      baseline(std::find(plans.begin(), plans.end(), Plan(Hold{})) - plans.begin()) {
  if (baseline == plans.size()) plans.emplace_back(Hold{});
}

Simulation summarise(const System& system, const ScoredPlans& scored, const Evidence& evidence,
                     const RareEvents& rare_events) {
  return Summary(system, scored, evidence, rare_events).make();
}

double total(std::span<const Tally> tallies, PerLane<double> Tally::*column) {
  double sum = 0;
  for (const Tally& tally : tallies)
    sum += std::accumulate((tally.*column).begin(), (tally.*column).end(), 0.0);
  return sum;
}

}  // namespace freshsim::sim
