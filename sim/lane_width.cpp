#include "sim/lane_width.hpp"

#include <algorithm>

#include "sim/filters.hpp"

namespace freshsim::sim {
namespace {

constexpr double rounding = 0x1p-24;

/// The range of the mean times that one lane adds up or counts down.
struct TimeRange {
  explicit TimeRange(const System& system) {
    const Scenario& scenario = system.scenario;
    for (State state = 0; state < system.chain.size(); ++state) add(1 / system.chain.exit_rate(state));
    for (const Duration delay : {scenario.channel.reply(), scenario.channel.query()}) add(delay);
    if (scenario.is_pushed()) {
      for (const double threshold : scenario.sender().times()) add(threshold);
      return;
    }
    const std::size_t kinds = scenario.has_policy() ? scenario.first_kind(system.chain.label_count()) : 1;
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      add(scenario.poller().gap(scenario.policy().rate(kind)));
      add(scenario.age_scale(scenario.policy().rate(kind)));
    }
  }

  void add(double time) {
    if (time == 0) return;
    shortest = std::min(shortest, time);
    longest = std::max(longest, time);
  }
  /// A shape below 1 has much of its mass near 0, and rare long times.
  void add(Duration law) {
    add(law.mean / std::min(1.0, law.shape));
    add(law.shape < 1 ? std::max(1e-100, law.mean * std::pow(rounding, 1 / law.shape - 1)) : 0);
  }

  double shortest = INFINITY;
  double longest = 0;
};

/// Jumps keep all 64 bits of their chances. These others get 32.
double least_chance(const Scenario& scenario, State labels) {
  double least = 1;
  const auto add = [&](double chance) { least = chance > 0 ? std::min(least, chance) : least; };
  add(scenario.channel.loss);
  add(1 - scenario.channel.loss);
  for (State truth = 0; !scenario.channel.noise.is_none() && truth < labels; ++truth) {
    for (State reading = 0; reading < labels; ++reading) add(scenario.channel.noise.chance(truth, reading));
  }
  if (scenario.is_pushed()) {
    for (const Sender::Table& table : scenario.sender().tables) add(table.probability);
  } else if (scenario.has_policy()) {
    for (const CycleKind& kind : scenario.kinds(labels)) add(kind.probability * (1 - scenario.channel.loss));
  }
  return least;
}

/// The size of what a relative error of all times is multiplied by.
double score_size(const System& system, const TimeRange& times, double spread) {
  const Score& score = system.scenario.score;
  const ScoreTraits traits = traits_of(score);
  const auto size_of_age = [&](double power) {
    return std::max(spread, std::min(10 * spread, power * traits.scale_at(times.longest) / 4));
  };
  if (score == Score(AgeOfSynchronisation()) && samples_are_fresh(system.scenario)) return size_of_age(1);
  if (traits.ignores_estimate) return INFINITY;  // These compare ages, or have almost no noise.
  // A rounding makes a filter take the lesser of two estimates that it holds to be level. That costs nothing
  // only if its model is right.
  for (const Plan& plan : system.plans) {
    if (filter_of(plan) != nullptr && filter_of(plan)->chain_key != system.chain.key()) return INFINITY;
  }
  if (!traits.has_memory) {
    const double largest = std::max(std::abs(traits.low), std::abs(traits.high));
    return std::holds_alternative<Freshness>(score) ? spread : spread + largest / 4;
  }
  // A stage that a rounding adds or drops would end a spell, or fail to.
  const auto is_coarse = [&](const Plan& plan) {
    const auto* staged = std::get_if<Staged>(&plan);
    if (std::holds_alternative<Hold>(plan)) return true;
    return queries_race(system.scenario) &&
           (staged == nullptr || std::ranges::all_of(staged->schedules, [](const Schedule& schedule) {
              return std::ranges::adjacent_find(schedule.times, [](double a, double b) {
                       return b < 1.001 * a;
                     }) == schedule.times.end();
            }));
  };
  if (traits.power > 2 || !std::ranges::all_of(system.plans, is_coarse)) return INFINITY;
  // A deadline could equal a fixed time, and the share past it be exactly 0.
  if (std::get<Aoii>(score).deadline && !queries_race(system.scenario)) return INFINITY;
  return size_of_age(traits.power);
}

}  // namespace

double narrow_bias(const System& system, double spread) {
  const TimeRange times(system);
  const double size = score_size(system, times, spread);
  if (times.shortest < 1e-6 || times.longest > 1e6 || !(size > 1e-12 && size < 1e12)) return INFINITY;
  const double lost = rounding * times.longest / times.shortest;
  // Two roundings for the logarithm, and one each for the two constants that a time is weighed against.
  return (4 * rounding + lost * lost +
          0x1p-32 * (1 / least_chance(system.scenario, system.chain.label_count()))) *
         size / spread;
}

void allow_for_narrow_lanes(Estimate& query_rate) {
  query_rate.standard_error = std::max(query_rate.standard_error, 2 * rounding * query_rate.value);
}

bool fits_narrow_lanes(const System& system, const Effort& effort) {
  const double narrowing = effort.variance_reduction ? 10 : 1;
  const double half_width =
      effort.events ? 1 / (narrowing * std::sqrt(*effort.events)) : effort.precision / effort.spread;
  return narrow_bias(system, effort.spread) <= half_width / 100;
}

}  // namespace freshsim::sim
