#include "sim/lane_width.hpp"

#include <numeric>
#include <set>

#include "tests/support/helpers.hpp"
#include "tests/support/instruction_sets.hpp"

namespace freshsim::test {
namespace {

bool is_narrow(const char* matrix, const Scenario& scenario, const sim::Effort& effort = {}) {
  const Chain chain = chain_of(matrix);
  const std::vector<Plan> plans{Hold{}};
  return sim::fits_narrow_lanes({chain, scenario, plans}, effort);
}

TEST_CASE("narrow lanes serve ordinary runs, and no fine, stiff or extreme ones") {
  const char* plain = "[-1 1; 2 -2]";
  const Scenario usual{QueryPolicy(0.3)};
  CHECK(is_narrow(plain, usual));
  CHECK(is_narrow(plain, usual, {.events = 1e9}));
  CHECK_FALSE(is_narrow(plain, usual, {.events = 1e10}));
  CHECK_FALSE(is_narrow(plain, usual, {.precision = 1e-5}));
  CHECK_FALSE(is_narrow(plain, {QueryPolicy(1e-5)}));
  CHECK_FALSE(is_narrow("[-1e5 1e5; 1 -1]", usual));
  CHECK_FALSE(is_narrow("[-1e-30 1e-30; 1e-30 -1e-30]", {QueryPolicy(1e-30)}));
  Scenario other = usual;
  other.channel.loss = 1e-9;
  CHECK_FALSE(is_narrow(plain, other));
  other = usual;
  other.score = AgeOfInformation();
  CHECK_FALSE(is_narrow(plain, other));
}

TEST_CASE("narrow lanes give the same bits on every instruction set, and the known value") {
  const Chain chain = chain_of("[-1 1; 1 -1]");
  Scenario scenario{QueryPolicy(1)};
  scenario.channel.delay = FixedDelay{0.5};
  const std::vector<Plan> plans{Hold{}, ErlangClock{3, 2, 0}};
  std::set<std::vector<sim::PerLane<double>>> sums;
  on_each_instruction_set([&] {
    const auto engine = sim::narrow::vector_engine({chain, scenario, plans});
    sim::Tally tally(2, 0);
    engine->start({}, Key())->run(1U << 16U, tally, nullptr);
    const double value = std::reduce(tally.scores[0].begin(), tally.scores[0].end()) /
                         std::reduce(tally.time.begin(), tally.time.end());
    // The standard error is 0.0005, so this fails by chance once in a million.
    CHECK_NEAR(value, 0.5 + std::exp(-1.0) / 6, 0.0025);
    sums.insert(tally.scores);
  });
  CHECK(sums.size() == 1);
}

}  // namespace
}  // namespace freshsim::test
