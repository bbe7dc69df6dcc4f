#include <boost/multiprecision/cpp_bin_float.hpp>

#include "analytic/estimators/design.hpp"
#include "io/text/spec.hpp"
#include "model/family.hpp"
#include "model/parallel.hpp"
#include "model/portable_math.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {

TEST_CASE("repeated transitions add up, and self-loops change nothing") {
  const Chain chain(RateGraph(2, std::vector<Transition>{{0, 1, 1}, {1, 0, 2}, {0, 1, 0.5}, {1, 1, 9}}));
  CHECK(chain.rate(0, 1) == 1.5);
  CHECK(chain.exit_rate(1) == 2);
  CHECK(chain.names() == std::vector<std::string>{"1", "2"});
}

TEST_CASE("an assumed chain is matched by name") {
  const Chain aligned =
      aligned_with(chain_of("from,to,rate\nb,a,2\na,b,1"), chain_of("from,to,rate\na,b,5\nb,a,5"));
  CHECK(aligned.rate(0, 1) == 1);
  CHECK_REFUSED(aligned_with(chain_of("example:bdc4"), aligned), "states");
}

TEST_CASE("family members are the same each time, and can be named") {
  for (const std::string& family : family_names()) {
    for (State states = 2; states < 12; ++states) {
      const Member member{family, states, 3, states};
      CHECK(chain_of(member.name()).key().value() == make_member(member).key().value());
      CHECK(make_member(member).size() == states);
    }
    CHECK(member_of(family, 6, 0).key().value() != member_of(family, 6, 1).key().value());
  }
  CHECK_REFUSED(chain_of("family:rings"), "choose from ring");
}

TEST_CASE("specs and lists") {
  CHECK(parse_positive_list("0.1:0.5:5,2") == std::vector{0.1, 0.2, 0.3, 0.4, 0.5, 2.0});
  CHECK(parse_positive_list("0.01:1:3:log") == std::vector{0.01, 0.1, 1.0});
  const Chain pair = chain_of("[-1 1; 2 -2]");
  analytic::Analysis analysis(pair);
  CHECK(analytic::design(analysis, parse_estimator("erlang:lambda=2"), {QueryPolicy(1)}) ==
        Plan(ErlangClock{9, 20, 0}));
  CHECK_REFUSED(parse_positive_list("1:2:1e9"), "at most");
  CHECK_REFUSED(parse_estimator("kalman"), "kalman");
  CHECK_REFUSED(parse_estimator("erlang:stage=3"), "stages");
  CHECK_REFUSED(parse_estimator("pmap:times=2/1"), "ascending");
  CHECK_REFUSED(QueryPolicy({{{0.5, 1}, {0.4, 2}}, {{1, 1}}}), "sum");
  CHECK_REFUSED(Scenario({QueryPolicy::per_state(std::vector{1.0, 2.0}), {parse_delay("exp:mean=1")}})
                    .check_fits(chain_of("[-1 1; 2 -2]")),
                "no defined meaning");
}

TEST_CASE("of parallel failures, the first is reported") {
  CHECK_REFUSED(for_each_in_parallel(1000,
                                     [](std::size_t k) {
                                       if (k % 100 == 7) refuse("index {}.", k);
                                     }),
                "index 7.");
}

TEST_CASE("the portable exp and log are rounded correctly, all but always") {
  using Precise = boost::multiprecision::cpp_bin_float_50;
  int misses = 0;
  for (int k = -3000; k <= 3000; ++k) {
    const double x = k * 0.00617;
    CHECK_NEAR(portable_exp(x) / std::exp(x), 1, 3e-16);
    misses += portable_exp(x) != static_cast<double>(exp(Precise(x))) ? 1 : 0;
    misses += portable_log(std::exp(x)) != static_cast<double>(log(Precise(std::exp(x)))) ? 1 : 0;
  }
  CHECK(misses < 12);
}

}  // namespace freshsim::test
