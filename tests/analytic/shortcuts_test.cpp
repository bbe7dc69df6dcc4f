// Each quick method against the slower one that it stands in for.
#include "analytic/fleet/age_table.hpp"
#include "analytic/flow/reduction.hpp"
#include "analytic/markov/dynamics.hpp"
#include "analytic/optimize/rate_slopes.hpp"
#include "analytic/optimize/two_state_curve.hpp"
#include "tests/support/exact.hpp"

namespace freshsim {
namespace {

Chain flipping(double up, double down) {
  return Chain(RateGraph(2, std::vector<Transition>{{0, 1, up}, {1, 0, down}}));
}

TEST_CASE("elimination in doubles gives the law and the sums of extended precision") {
  using analytic::Reduction;
  for (const char* family : {"sparse", "dense", "ring", "birth-death"}) {
    for (const int states : {33, 70, 161}) {
      const analytic::Matrix rates = analytic::rate_matrix(test::member_of(family, states, 1));
      const Reduction quick(rates, 5);
      const Reduction careful(rates, 5, Reduction::Digits::most);
      std::vector<Extended> reward(states);
      for (int state = 0; state < states; ++state) reward[state] = 1 + state % 3;
      const std::vector<Extended> law = careful.stationary(), found_law = quick.stationary();
      const std::vector<Extended> sums = careful.gathered(reward), found_sums = quick.gathered(reward);
      for (int state = 0; state < states; ++state) {
        CHECK_NEAR(found_law[state], law[state], 1e-13 * law[state]);
        CHECK_NEAR(found_sums[state], sums[state], 1e-13 * sums[state]);
      }
    }
  }
}

TEST_CASE("a whole matrix, some columns and evenly spaced rows flow as single rows do") {
  using analytic::Matrix;
  for (const char* family : {"sparse", "dense", "ring"}) {
    for (const int states : {3, 21, 53}) {
      const Chain chain = test::member_of(family, states, 2);
      const analytic::Flow flow(chain, false, analytic::Flow::Use::seldom);
      for (const double time : {1e-3, 0.7, 40.0, 1e7}) {
        Matrix expected = Matrix::Identity(states, states);
        for (auto row : expected.rowwise()) {
          analytic::Row moved = row;
          flow.advance(moved, time);
          row = moved;
        }
        Matrix columns = Matrix::Identity(states, 3);
        flow.apply(columns, time);
        CHECK_LT((flow.over(time) - expected).cwiseAbs().maxCoeff(), 1e-12);
        CHECK_LT((columns - expected.leftCols(3)).cwiseAbs().maxCoeff(), 1e-12);
        const Matrix rows = flow.after_steps(analytic::Row::Unit(states, 1), time / 12, 12);
        CHECK_LT((rows.row(11) - expected.row(1)).cwiseAbs().maxCoeff(), 1e-12);
      }
    }
  }
}

TEST_CASE("the adjoint gives the slopes of central differences") {
  const Chain chain = test::member_of("sparse", 5, 1);
  analytic::Analysis source(chain);
  for (const std::uint32_t memory : {1U, 3U}) {
    for (const char* queries : {"poisson", "periodic"}) {
      const auto scenario_with = [&](std::size_t moved, double step) {
        std::vector<std::vector<RateChoices>> choices(chain.size());
        for (std::size_t k = 0; k < std::size_t{chain.size()} * memory; ++k)
          choices[k / memory].push_back(
              {{1, (0.3 + 0.11 * static_cast<double>(k)) * std::exp(k == moved ? step : 0)}});
        return Scenario{Poller(QueryPolicy::by_repeats(choices), parse_sampling(queries)),
                        {.loss = 0.2, .noise = Noise::even(5, 0.1)}};
      };
      const Plan plan = Threshold{0.8, 2};
      const analytic::RateSlopes slopes =
          analytic::rate_slopes(source, scenario_with(0, 0), plan, 1e-6).value();
      for (std::size_t kind = 0; kind < slopes.value.size(); ++kind) {
        const analytic::ExactValues above =
            analytic::exact_values(source, scenario_with(kind, 1e-4), {&plan, 1});
        const analytic::ExactValues below =
            analytic::exact_values(source, scenario_with(kind, -1e-4), {&plan, 1});
        CHECK_NEAR(slopes.value[kind], (*above.values[0] - *below.values[0]) / 2e-4, 1e-6);
        CHECK_NEAR(slopes.query_rate[kind], (*above.query_rate - *below.query_rate) / 2e-4, 1e-6);
      }
    }
  }
}

TEST_CASE("the closed forms of two states give the exact values, and the rate at a price") {
  const Estimator me{"me", martingale_rule()};
  const Cost costs("cost", "cost", false, [](const Chain&) -> Cost::Function {
    return
        [](State truth, State estimate) { return truth == estimate ? 0.25 * (1 + truth) : 3 - 1.5 * truth; };
  });
  for (const Chain& chain : {flipping(0.3, 1.1), flipping(1e-3, 40)}) {
    analytic::Analysis source(chain);
    for (const Score& score : std::vector<Score>{Freshness(), FreshWhenSampled(), AgeOfInformation(),
                                                 AgeOfSynchronisation(), Aoii(), costs, Aoii{1, {}, costs}}) {
      Scenario scenario{Poller(QueryPolicy(1))};
      scenario.channel.loss = 0.25;
      scenario.score = bound_to(score, chain);
      const analytic::TwoStateCurve curve = analytic::TwoStateCurve::of(chain, scenario, me).value();
      for (const double rate : {0.01, 0.6, 30.0}) {
        const double exact = test::exact(source, "me", scenario.with(QueryPolicy(rate)));
        CHECK_NEAR(curve.at(rate), exact, 1e-10 * exact);
        const double price = std::abs(curve.at(rate * 1.01) - curve.at(rate * 0.99)) / (0.02 * rate);
        CHECK_NEAR(curve.rate_at_price(price, 0, 1e4), rate, 1e-3 * rate);
        CHECK(curve.rate_at_price(price, 2 * rate, 1e4) == 2 * rate);
        CHECK(curve.rate_at_price(price, 0, rate / 2) == rate / 2);
      }
    }
    CHECK_FALSE(analytic::TwoStateCurve::of(chain, test::at_rate(1, "periodic"), me));
    CHECK_FALSE(analytic::TwoStateCurve::of(chain, test::at_rate(1), parse_estimator("tau")));
  }
}

TEST_CASE("a fleet's table of the AoII of two states gives that of a timer") {
  for (const Chain& chain : {flipping(0.3, 1.1), flipping(1e-3, 40), flipping(2, 2)}) {
    const Fleet fleet{{{std::make_shared<Chain>(chain), 1, 1, Aoii(), ""}}};
    REQUIRE(analytic::AgeTable::is_quick(fleet.kinds[0], Hold()));
    const analytic::AgeTable table(fleet, 0, Hold(), {1e-3, 0.3}, {});
    analytic::Analysis source(chain);
    for (std::size_t k = 1; table.waits()[k] < 5; ++k) {
      const double wait = table.waits()[k];
      const std::vector<double>& law = source.by_state().law;
      const double exact = test::exact(source, "me", fleet.alone(0, 1 / wait, PeriodicQueries()));
      CHECK_NEAR((law[0] * table.row(0, k)[0] + law[1] * table.row(1, k)[0]) / wait, exact, 1e-7 * exact);
    }
  }
}

}  // namespace
}  // namespace freshsim
