// Unless a test says otherwise, each run has a false-alarm rate of 1e-6.
#include "validation/verdict.hpp"

#include "app/report/rows.hpp"
#include "model/family.hpp"
#include "model/strings.hpp"
#include "sim/path_run.hpp"
#include "studies/campaign/stored_measurement.hpp"
#include "tests/support/coverage.hpp"
#include "tests/support/helpers.hpp"
#include "tests/support/run.hpp"

namespace freshsim::test {

TEST_CASE("variance reduction keeps the exact value, with cells in registers and in memory") {
  for (const char* chain : {"[-1 1 0; 0 -2 2; 3 1 -4]", "example:generic4", "family:sparse:states=7"}) {
    for (const char* setting : {"metric aoii", "delay exp:mean=0.5", "queries periodic", "loss 0.4"}) {
      CAPTURE(chain);
      CAPTURE(setting);
      const std::string options = fmt::format("estimator me rate 0.4 events 3e6 {}", setting);
      const Value plain = first_row(validate(chain, options));
      const Value reduced = first_row(validate(chain, options + " variance-reduction true"));
      CHECK(reduced["verdict"].text() == "agree");
      CHECK_LT(reduced["half_width"].number(), 0.9 * plain["half_width"].number());
    }
  }
}

TEST_CASE("replies agree with the formulas, whether they fit in the vectors or queue behind them") {
  for (const char* setting : {"delay fixed:time=0.7", "delay fixed:time=6", "delay exp:mean=8 loss 0.2",
                              "delay gamma:shape=4,mean=3", "queries periodic delay fixed:time=3",
                              "queries periodic delay exp:mean=5"}) {
    for (const char* method : {"paths", "cycles"}) {
      for (const char* metric : {"mbf", "aoi"}) {
        const std::string options =
            fmt::format("estimator me rate 1 events 4e6 {} method {} metric {}", setting, method, metric);
        CAPTURE(options);
        CHECK(first_row(validate("[-0.1 0.1 0; 0 -0.2 0.2; 0.3 0 -0.3]", options))["verdict"].text() ==
              "agree");
      }
    }
  }
}

TEST_CASE("simulation and formulas agree in every setting that has both") {
  const std::string estimators = " estimator me estimator exp:lambda=0.5 estimator erlang:stages=4,lambda=1";
  const std::string all =
      estimators + " estimator tau:tau=best estimator map estimator pmap:stages=2,times=best precision 2e-3";
  for (const std::string& setting :
       {"rate 0.2,3" + all, "state-rates 0.2,1,3,0.5,2" + all, "rate 0.5 assume family:dense:states=5" + all,
        "rate 0.5 queries periodic" + all, "rate 0.5 queries gamma:shape=0.4 delay fixed:time=1" + all,
        "rate 2 delay exp:mean=1.2" + all, "rate 2 queries periodic delay exp:mean=1.2" + all,
        "rate 0.5 metric aoii precision 1e-2" + estimators,
        "state-rates 0.2,1,3,0.5,2 metric aoii precision 1e-2" + estimators}) {
    CAPTURE(setting);
    CHECK(validate("family:ring:states=5,index=2", setting).status == Status::done);
  }
}

TEST_CASE("a simulation with one rate off by 5% is caught") {
  const Chain truth = chain_of("example:bdc4");
  std::vector<Transition> edges = truth.transitions();
  edges[0].rate *= 1.05;
  const Chain wrong(RateGraph(4, edges));
  Options options;
  options.alpha = 1e-6;
  options.effort.precision = 5e-4;
  const Scenario scenario{QueryPolicy(0.3)};
  Models models(truth, nullptr, {});
  Measurement measured =
      measure(models, default_estimators(), scenario, Formulas::required, &options.effort, {});
  for (const Row& row : rows_of(measured, options.criteria(5))) CHECK(row.is(Verdict::agree));
  measured.simulation = {
      sim::simulate({wrong, scenario, models.design(default_estimators(), scenario)}, options.effort)};
  for (const Row& row : rows_of(measured, options.criteria(5))) CHECK(row.is(Verdict::disagree));
}

TEST_CASE("a wrong query rate is a disagreement too") {
  const Chain chain = chain_of("[-1 1; 2 -2]");
  Options options;
  options.effort.precision = 1e-3;
  Models models(chain, nullptr, {});
  Measurement measured =
      measure(models, std::vector{parse_estimator("me")}, {QueryPolicy::per_state(std::vector{1.0, 2.0})},
              Formulas::required, &options.effort, {});
  *measured.exact_query_rate *= 1.02;
  CHECK(contains(rows_of(measured, options.criteria(2))[0].reason, "the exact query rate"));
}

TEST_CASE("what a run cannot tell is inconclusive, with the reason") {
  const auto check_inconclusive = [](const std::string& chain, const std::string& options,
                                     const char* reason) {
    const Report report = validate(chain, "estimator me " + options);
    CHECK(report.status == Status::inconclusive);
    CHECK_MESSAGE(contains(first_row(report)["reason"].text(), reason), first_row(report)["reason"].text());
    return first_row(report);
  };
  check_inconclusive("example:bdc4", "rate 1 precision 1e-5 max-events 1e5", "events would settle it");
  check_inconclusive("example:bdc4", "rate 1 queries gamma:shape=2 delay exp:mean=1 events 1e4",
                     "nothing to compare with");
  const Value unexplored = check_inconclusive("[-1 1 0 0; 1 -1 1e-12 0; 0 1e-14 -9 9; 0 0 9 -9]",
                                              "rate 1 events 1e6 method paths", "not explored");
  CHECK_LE(std::abs(unexplored["difference"].number()), unexplored["half_width"].number());
  // The third state takes 0.5% of the time, in visits that a million events hold about one time in three.
  // Fewer than 8 of 30 runs miss it once in a million, and a visit makes the interval wide by itself.
  int missed = 0;
  for (int seed = 1; seed <= 30; ++seed) {
    const Report report = validate("[-1 1 0; 1 -1 1e-6; 1e-4 0 -1e-4]",
                                   fmt::format("estimator me rate 1 events 1e6 method paths seed {}", seed));
    const Value row = first_row(report);
    CHECK_LE(std::abs(row["difference"].number()), row["half_width"].number());
    missed +=
        report.status == Status::inconclusive && contains(row["reason"].text(), "slow to leave") ? 1 : 0;
  }
  CHECK_GE(missed, 8);
}

TEST_CASE("cycles under push allow for the rare long ones that they have missed") {
  // No message gets through but in state 5, whose well the source seldom leaves, and then for 1e5 slots.
  const std::string chain =
      "[0 0.34 0 0.66 0 0 0 0; 0 0 0.26 0.74 0 0 0 0; 0.96 0 0 0.04 0 0 0 0; 0.78 0 0.21999 0 0 0 0.00001 0; "
      "0 0 0 0 0.04 0.42 0 0.54; 0 0 0 0 0.5 0 0.5 0; 0 0 0 0.0002 0 0.9998 0 0; 0 0 0 0 1 0 0 0]";
  for (int seed = 1; seed <= 20; ++seed) {
    const Value row = first_row(validate(
        chain,
        fmt::format(
            "discrete true estimator me push 0 delay fixed:time=2 loss 0.5 method cycles events 5e4 seed {}",
            seed)));
    CHECK(row["verdict"].text() != "disagree");
  }
}

TEST_CASE("claims are judged within their rounding") {
  const Scratch scratch;
  // The exact value is 0.534851.
  const std::string claims = scratch.write(
      "claims.csv", "estimator,rate,mbf\nme,0.3,0.53\nme,0.3,0.5300\nme,0.3,0.53485\nme,0.3,0.55\n");
  const Report report = validate("example:bdc4", "precision 5e-4 claims " + claims);
  std::vector<std::string> verdicts;
  for (const Value& row : report.document["results"].items()) verdicts.push_back(row["verdict"].text());
  CHECK(verdicts == std::vector<std::string>{"agree", "disagree", "agree", "disagree"});
  CHECK(report.status == Status::disagreement);
  CHECK(first_row(report)["detectable_error"].number() > 0.005);
}

TEST_CASE("the exact value judges a claim that the run is too short for") {
  const Scratch scratch;
  const auto row_of = [&](const std::string& value) {
    return first_row(
        validate("example:bdc4", "precision 5e-3 claims " + scratch.write("c.csv", "me,0.3," + value)));
  };
  CHECK(row_of("1")["verdict"].text() == "inconclusive");
  CHECK(row_of("0.5349")["reason"].text().empty());
  const Value near = row_of("0.5351");
  CHECK(near["verdict"].text() == "disagree");
  CHECK(near["reason"].text().find("above the exact value") != std::string::npos);
}

TEST_CASE("intervals cover, and false alarms stay within alpha") {
  // Of 600 runs, the count that is covered has a standard deviation of 0.9%; 4% is 4.5 of those (3e-5).
  for (const CoverageSetting& setting : coverage_settings()) {
    if (!setting.is_quick) continue;
    CAPTURE(setting.name);
    const Coverage coverage = measure_coverage(setting, 600);
    CHECK_NEAR(coverage.covered, 0.95, 0.04);
    CHECK_LE(coverage.disagreed, 0.09);
  }
}

TEST_CASE("a stored measurement keeps every bit") {
  const Chain chain = chain_of("example:star5");
  Options options;
  options.effort.events = 1e4;
  Models models(chain, nullptr, {});
  const Measurement measured =
      measure(models, default_estimators(), {QueryPolicy(0.3)}, Formulas::required, &options.effort, {});
  const Measurement again = measurement_from(from_json(to_json(to_value(measured))));
  for (std::size_t k = 0; k < 5; ++k) {
    CHECK(to_json(to_value(rows_of(again, options.criteria(5))[k])) ==
          to_json(to_value(rows_of(measured, options.criteria(5))[k])));
  }
}

}  // namespace freshsim::test
