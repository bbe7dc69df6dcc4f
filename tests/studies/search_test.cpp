#include <cmath>

#include "studies/stress/search.hpp"

#include "tests/support/helpers.hpp"

namespace freshsim::test {

TEST_CASE("the search finds a known peak, then drops needless edges and rounds the rates") {
  const Objective objective = [](const Chain& chain) {
    return 100 - std::pow(std::log(chain.rate(0, 1) / 3), 2) * 100 + std::log(chain.rate(1, 2));
  };
  const Chain found = search_chains(std::vector{member_of("dense", 3, 0)}, objective, {0.1, 10});
  CHECK(found.rate(0, 1) == 3);
  CHECK(found.rate(1, 2) == 10);
  CHECK(found.transition_count() <= 4);
}

}  // namespace freshsim::test
