#include "analytic/paper/paper.hpp"

#include "tests/support/exact.hpp"

namespace freshsim::test {

namespace paper = analytic::paper;

TEST_CASE("the paper's closed forms match the general formula on seeded reversible chains") {
  for (int index = 0; index < 10; ++index) {
    const Chain chain = member_of(index % 2 == 0 ? "star" : "birth-death", 4, index);
    analytic::Analysis analysis(chain);
    const paper::Reversible spectral(analysis);
    const double mu = 0.1 * (index + 1);
    const std::vector<double> rates{mu, 2, 0.3, 1};
    const Scenario by_state{QueryPolicy::per_state(rates)};
    const paper::JointLaw joint = paper::joint_chain(chain, rates);
    std::vector<Schedule> map;
    for (State state = 0; state < 4; ++state) map.push_back(analysis.map(state, INFINITY));
    const double exponential = exact(analysis, "exp:lambda=0.4", at_rate(mu));
    const double erlang = exact(analysis, "erlang:stages=6,lambda=0.7", at_rate(mu));
    CHECK_NEAR(paper::lemma_2(spectral, 0, 3, mu), analysis.transition_row(0, mu)[3], 1e-12);
    CHECK_NEAR(paper::theorem_1(analysis, mu, 0.4), exponential, 1e-12);
    CHECK_NEAR(paper::corollary_2(spectral, mu, 0.4), exponential, 1e-12);
    CHECK_NEAR(paper::theorem_2(analysis, mu, 0.7, 6), erlang, 1e-12);
    CHECK_NEAR(paper::corollary_1(spectral, mu, 0.7, 6), erlang, 1e-12);
    CHECK_NEAR(paper::corollary_3(spectral, mu, 2), exact(analysis, "tau:tau=2", at_rate(mu)), 1e-12);
    CHECK_NEAR(paper::corollary_4(spectral, mu, map), exact(analysis, "map", at_rate(mu)), 1e-12);
    CHECK_NEAR(joint.mbf, exact(analysis, "me", by_state), 1e-12);
    CHECK_NEAR(paper::theorem_6(analysis, rates, map), exact(analysis, "map", by_state), 1e-12);
    CHECK_NEAR(paper::corollary_5(spectral, rates, joint, map), exact(analysis, "map", by_state), 1e-12);
    CHECK_NEAR(paper::corollary_6(spectral, rates, joint, 2), exact(analysis, "tau:tau=2", by_state), 1e-12);
  }
}

TEST_CASE("Theorem 7 as printed, and corrected") {
  const Chain chain = chain_of("example:bdc4");
  analytic::Analysis analysis(chain);
  const std::vector<Schedule> held{{{}, {0}}, {{}, {1}}, {{}, {2}}, {{}, {3}}};
  const paper::SemiSimple policy{{0.1, 0.5, 0.5, 0.5}, 0, 5, 0.5};
  CHECK_NEAR(paper::theorem_7(analysis, policy, held).mbf, 0.577744, 5e-7);
  CHECK_NEAR(paper::theorem_7(analysis, policy, held).query_rate, 0.238311, 5e-7);
  CHECK_NEAR(paper::theorem_7_corrected(analysis, policy, held).mbf, 0.569276, 5e-7);
  CHECK_NEAR(paper::theorem_7_corrected(analysis, policy, held).query_rate, 0.268269, 5e-7);
}

}  // namespace freshsim::test
