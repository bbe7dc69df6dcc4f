#include "sim/reference/path.hpp"

#include <deque>

#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

using sim::Event;

/// Gives the listed numbers in order, whatever is asked for.
class Script final : public sim::Draws {
 public:
  explicit Script(std::deque<double> numbers) : numbers_(std::move(numbers)) {}
  double uniform() override { return next(); }
  double exponential() override { return next(); }
  double gamma(double /*shape*/) override { return next(); }
  double phase(std::size_t /*plan*/) override { return next(); }

 private:
  double next() {
    REQUIRE_FALSE(numbers_.empty());
    const double number = numbers_.front();
    numbers_.pop_front();
    return number;
  }
  std::deque<double> numbers_;
};

void expect(sim::Path& path, Event event, double time) {
  CHECK(path.step() == event);
  CHECK(path.now() == time);
}

}  // namespace

TEST_CASE("a scripted path: jumps, stages and a query") {
  const Chain chain = chain_of("[-1 0.5 0.5; 2 -2 0; 1 0 -1]");
  const Scenario scenario{QueryPolicy(0.5)};
  const std::vector<Plan> plans{Hold{}, Threshold{1.5, 1}, ErlangClock{2, 2, 1}};
  // The jump at 1, the query at 4, phases of 0.25 and 2. Then: to state 2, for 5.
  sim::Path path({chain, scenario, plans}, 0, 0,
                 std::make_unique<Script>(std::deque<double>{1, 2, 0.5, 4, 0.25, 10, 1, 1}));
  expect(path, Event::stage, 0.25);
  expect(path, Event::jump, 1);
  CHECK(path.source() == 1);
  expect(path, Event::stage, 1.5);
  expect(path, Event::stage, 2.25);
  expect(path, Event::query, 4);
  CHECK(path.sample() == 1);
  CHECK(path.trackers()[0].score == 1);
  CHECK(path.trackers()[1].score == 1 + 2.5);
  CHECK(path.trackers()[2].score == 1 + 1.75);
}

TEST_CASE("a scripted path: an overtaken reply is dropped, and ages count from the sampling") {
  const Chain chain = chain_of("[-1 1; 1 -1]");
  const Scenario scenario{Poller(QueryPolicy(1), PeriodicQueries()), {ExponentialDelay{1}}, Aoii()};
  const std::vector<Plan> plans{Hold{}, Staged{{{{}, {0}}, {{0.125}, {1, 0}}}}};
  // The reply to the query at 1 takes 1.75. The source jumps at 1.5. The reply to the query at 2 takes 0.25.
  sim::Path path({chain, scenario, plans}, 0, 0,
                 std::make_unique<Script>(std::deque<double>{1.5, 1.75, 0, 9, 0.25}));
  expect(path, Event::query, 1);
  expect(path, Event::jump, 1.5);
  expect(path, Event::query, 2);
  expect(path, Event::reply, 2.25);
  CHECK(path.age() == 0.25);
  CHECK(path.trackers()[1].estimate == 0);
  expect(path, Event::overtaken, 2.75);
  CHECK(path.sample() == 1);
  CHECK(path.trackers()[0].score == 0.75 * 0.75 / 2);
  CHECK(path.trackers()[1].score == 1.25 * 1.25 / 2);
}

}  // namespace freshsim::test
