#include "analytic/formulas/renewal.hpp"

#include <numeric>

#include "analytic/formulas/reward.hpp"
#include "analytic/formulas/sample_scores.hpp"
#include "analytic/markov/profile.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// An age law, parted by whether a random plan has fallen back yet.
class PlannedAges {
 public:
  PlannedAges(const AgeLaw& law, const Plan& plan)
      : plan_(plan),
        clock_(std::get_if<ErlangClock>(&plan)),
        holding_(clock_ != nullptr ? split_by_gamma(law, clock_->phases, clock_->rate, false) : law),
        fallen_(clock_ != nullptr ? split_by_gamma(law, clock_->phases, clock_->rate, true) : AgeLaw()) {}

  [[nodiscard]] double reward(const Profile& profile, State observed, std::size_t kind) const {
    return profile.time_right(schedule_of(plan_, observed, kind), holding_) +
           (clock_ != nullptr ? profile.time_right({{}, {clock_->mode}}, fallen_) : 0);
  }

 private:
  const Plan& plan_;
  const ErlangClock* clock_;
  AgeLaw holding_;
  AgeLaw fallen_;
};

/// Empty for a score that looks at the estimate.
std::optional<double> sample_score(Analysis& source, const Score& score, const AgeLaw& law,
                                   std::optional<State> start) {
  using Mean = std::optional<double>;
  return match(
      score, [](Freshness) { return Mean(); }, [](const Cost&) { return Mean(); },
      [](const Aoii&) { return Mean(); },
      [&](FreshWhenSampled) { return Mean(unchanged_share(source, law, start)); },
      [&](AgeOfInformation) { return Mean(mean_age(law)); },
      [&](AgeOfSynchronisation) { return Mean(mean_synchronisation_age(source, law, start)); });
}

}  // namespace

double renewal_value(Analysis& source, const Score& score, const AgeLaw& law, const Plan& plan) {
  if (const auto mean = sample_score(source, score, law, {})) return *mean;
  const PlannedAges ages(law, plan);
  const std::vector<double>& labels = source.equilibrium().law;
  std::vector<double> rewards(labels.size());
  for_each_in_parallel(rewards.size(), [&](std::size_t label) {
    rewards[label] = ages.reward(*source.profile(static_cast<State>(label), law.horizon(), score),
                                 static_cast<State>(label), label);
  });
  return RewardScale(score).value(std::inner_product(rewards.begin(), rewards.end(), labels.begin(), 0.0));
}

std::vector<double> renewal_values(Analysis& source, const Score& score, std::span<const CycleKind> starts,
                                   const std::map<double, AgeLaw>& laws, const Plan& plan) {
  std::map<double, PlannedAges> planned;
  for (const auto& [rate, law] : laws) planned.try_emplace(rate, law, plan);
  const auto value_from = [&](const CycleKind& start) {
    const AgeLaw& law = laws.at(start.rate);
    if (const auto mean = sample_score(source, score, law, start.state)) return *mean;
    return RewardScale(score).value(
        planned.at(start.rate)
            .reward(*source.state_profile(start.state, law.horizon(), score), start.observed, start.index));
  };
  std::vector<double> values(starts.size());
  for_each_in_parallel(source.chain().size(), [&](std::size_t state) {
    auto start = std::partition_point(starts.begin(), starts.end(),
                                      [&](const CycleKind& kind) { return kind.state < state; });
    for (; start != starts.end() && start->state == state; ++start)
      values[start - starts.begin()] = value_from(*start);
  });
  return values;
}

}  // namespace freshsim::analytic
