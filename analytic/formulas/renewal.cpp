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

  [[nodiscard]] double reward(const Profile& profile, State observed, std::size_t kind,
                              Profile::Stages* known = nullptr) const {
    return profile.time_right(schedule_of(plan_, observed, kind), holding_, known) +
           (clock_ != nullptr ? profile.time_right({{}, {clock_->mode}}, fallen_, known) : 0);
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
  double horizon = 0;
  for (const auto& [rate, law] : laws) horizon = std::max(horizon, law.horizon());
  std::vector<double> values(starts.size());
  for_each_in_parallel(source.chain().size(), [&](std::size_t state) {
    auto start = std::partition_point(starts.begin(), starts.end(),
                                      [&](const CycleKind& kind) { return kind.state < state; });
    // A large chain keeps no profiles, so all the starts in a state share this one.
    std::shared_ptr<const Profile> profile;
    Profile::Stages known;
    for (; start != starts.end() && start->state == state; ++start) {
      std::optional<double> mean = sample_score(source, score, laws.at(start->rate), start->state);
      if (!mean) {
        if (!profile) profile = source.state_profile(start->state, horizon, score);
        mean = RewardScale(score).value(
            planned.at(start->rate).reward(*profile, start->observed, start->index, &known));
      }
      values[start - starts.begin()] = *mean;
    }
  });
  return values;
}

}  // namespace freshsim::analytic
