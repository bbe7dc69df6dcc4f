// Each goodness-of-fit test has a false-alarm rate of 1e-6.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "analytic/markov/numerics.hpp"
#include "sim/reference/draws.hpp"
#include "sim/vector/lanes.hpp"
#include "tests/support/helpers.hpp"
#include "tests/support/instruction_sets.hpp"

namespace freshsim::test {
namespace {

constexpr std::size_t sample_size = 100'000;

/// Kolmogorov and Smirnov's test.
bool fits(std::vector<double> sample, const std::function<double(double)>& law) {
  std::sort(sample.begin(), sample.end());
  const auto size = static_cast<double>(sample.size());
  double distance = 0;
  for (std::size_t k = 0; k < sample.size(); ++k)
    distance = std::max(distance, std::abs(law(sample[k]) - (static_cast<double>(k) + 0.5) / size));
  return distance < std::sqrt(std::log(2 / 1e-6) / (2 * size));
}

std::function<double(double)> erlang_law(std::uint32_t phases, double rate = 1) {
  return [=](double time) {
    double survival = 0;
    double term = std::exp(-rate * time);
    for (std::uint32_t k = 1; k <= phases; ++k) survival += std::exchange(term, term * rate * time / k);
    return 1 - survival;
  };
}

}  // namespace

TEST_CASE("xoshiro256++ and SplitMix64 give their published outputs") {
  sim::Xoshiro generator(sim::Xoshiro::Words{1, 2, 3, 4});
  for (const std::uint64_t known : {41943041ULL, 58720359ULL, 3588806011781223ULL, 3591011842654386ULL,
                                    9228616714210784205ULL, 9973669472204895162ULL}) {
    CHECK(generator() == known);
  }
  CHECK(scramble(0x9e3779b97f4a7c15) == 0xe220a8397b1dcdaf);
}

TEST_CASE("SFC64 gives the outputs of NumPy's") {
  sim::wide::LaneStreams streams{Key()};
  for (std::size_t word = 0; word < 4; ++word) streams.words[word][7] = word + 1;
  for (int skipped = 0; skipped < 20; ++skipped) streams.next(7);
  for (const std::uint64_t known : {14187845048373762462ULL, 258222265276387336ULL, 3799199309861777502ULL})
    CHECK(streams.next(7) == known);
}

TEST_CASE("each lane of the vector generator is a scalar SFC64") {
  on_each_instruction_set([] {
    sim::wide::LaneStreams streams(Key().with(5));
    sim::wide::LaneStreams scalar = streams;
    sim::wide::Batch batch{};
    sim::wide::draw_only(streams, sim::batch_steps, batch);
    for (std::size_t k = 0; k < sim::wide::batch_size; ++k) {
      const std::uint64_t bits = scalar.next(k % sim::block_lanes);
      CHECK_NEAR(batch.hold[k] / -std::log((static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52), 1, 1e-13);
      CHECK(batch.bits[k] == bits);
    }
  });
}

TEST_CASE("a jump far rarer than one in 256 is made at its rate") {
  // Only the bits below a threshold's first byte lead into the last state, which holds half of the time.
  const Chain chain = chain_of("[-1.0002 1 0.0002; 1 -1 0; 0.0001 0 -0.0001]");
  const Scenario scenario{QueryPolicy(1e-4)};
  const std::vector<Plan> plans{Threshold{0, 2}};
  std::set<std::vector<State>> ends;
  on_each_instruction_set([&] {
    const auto engine = sim::wide::vector_engine({chain, scenario, plans});
    const auto block = engine->start({}, Key());
    sim::Tally tally(1, 0);
    block->run(1U << 20U, tally, nullptr);
    const auto sum = [](const sim::PerLane<double>& lanes) {
      return std::accumulate(lanes.begin(), lanes.end(), 0.0);
    };
    // Some 3,300 visits give a standard error of 0.0062.
    CHECK_NEAR(sum(tally.scores[0]) / sum(tally.time), 0.5, 0.031);
    const sim::PerLane<State> states = block->states();
    ends.emplace(states.begin(), states.end());
  });
  CHECK(ends.size() == 1);
}

TEST_CASE("the logarithm is right to 1e-13") {
  std::vector<double> points;
  for (int k = 1; k <= 4096; ++k) {
    points.insert(points.end(),
                  {0.5 + k / 4096.1, 1 - k * 0x1p-53, 1 + k * 0x1p-52, std::sqrt(0.5) + (k - 2048) * 0x1p-53,
                   std::exp(-0.17 * k), std::exp(0.1 * k), k * 0x1p-53});
  }
  on_each_instruction_set([&] {
    std::vector<double> logs = points;
    sim::wide::negate_logarithms(logs);
    double worst = 0;
    for (std::size_t k = 0; k < points.size(); ++k)
      worst = std::max(worst, std::abs(logs[k] / std::log(points[k]) + 1));
    CHECK_LT(worst, 1e-13);
  });
}

TEST_CASE("vector Erlang times fit their law, and not a law 3% off") {
  for (const std::uint32_t phases : {1, 9, 16, 17, 99}) {
    sim::wide::Pool pool(Key().with(phases));
    std::vector<double> sample;
    while (sample.size() < 2 * sample_size)
      std::ranges::copy(sim::wide::pooled_times(pool, phases), std::back_inserter(sample));
    CHECK(fits(sample, erlang_law(phases)));
    CHECK_FALSE(fits(sample, erlang_law(phases, 1.03)));
  }
}

TEST_CASE("vector gamma times fit their law, and not one of another shape") {
  for (const double shape : {0.05, 0.5, 1.01, 2.5, 40.5}) {
    sim::wide::LaneStreams streams(Key().with_real(shape));
    const std::vector<double> sample = sim::wide::draw_gamma(streams, shape, 2 * sample_size);
    CHECK(fits(sample, [&](double x) { return 1 - analytic::gamma_survival(shape, x); }));
    CHECK_FALSE(fits(sample, [&](double x) { return 1 - analytic::gamma_survival(1.05 * shape, x); }));
  }
}

TEST_CASE("the reference engine's draws fit their laws") {
  const auto draws = sim::seeded_draws(Key(), std::vector<Plan>{ErlangClock{1, 1, 0}});
  const auto sample = [](const std::function<double()>& draw) {
    std::vector<double> values(sample_size);
    std::generate(values.begin(), values.end(), draw);
    return values;
  };
  CHECK(fits(sample([&] { return draws->uniform(); }), [](double x) { return x; }));
  CHECK(fits(sample([&] { return draws->exponential(); }), erlang_law(1)));
  CHECK(fits(sample([&] { return draws->phase(0); }), erlang_law(1)));
  CHECK(fits(sample([&] { return draws->gamma(3); }), erlang_law(3, 3)));
  CHECK(fits(sample([&] { return draws->gamma(0.5); }), [](double x) { return std::erf(std::sqrt(x / 2)); }));
}

TEST_CASE("alias tables hold each weight, however small") {
  sim::Xoshiro generator(Key().with(1));
  for (State count = 1; count < 40; ++count) {
    std::vector<Jump> outcomes;
    double total = 0;
    for (State k = 0; k < count; ++k)
      total +=
          outcomes.emplace_back(Jump{k, k % 5 == 4 ? 0 : std::exp(-static_cast<double>(generator() % 28))})
              .rate;
    std::vector<sim::AliasSlot> slots;
    sim::append_alias_slots(outcomes, slots);
    std::map<State, long double> chance;
    for (const sim::AliasSlot& slot : slots) {
      chance[slot.own] += slot.threshold * 0x1p-64L / count;
      chance[slot.alias] += (1 - slot.threshold * 0x1p-64L) / count;
    }
    for (const Jump& outcome : outcomes)
      CHECK_NEAR(chance[outcome.to], outcome.rate / total,
                 outcome.rate == 0 ? 0 : 1e-19 + 1e-13 * outcome.rate / total);
  }
}

}  // namespace freshsim::test
