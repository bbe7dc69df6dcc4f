#include "io/inputs/study_files.hpp"

#include "io/inputs/policy_file.hpp"
#include "io/text/spec.hpp"
#include "studies/estimators/estimators.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

std::vector<ClaimRow> claims_in(const std::string& text) {
  return read_claims(Scratch().write("claims.csv", text), {});
}

}  // namespace

TEST_CASE("a claim keeps its digits") {
  const std::vector<std::pair<std::string, std::string>> spellings{
      {"0.5000", "0.5000"}, {"53.5%", "0.535"},   {"5,0 %", "0.050"},
      {".50", "0.50"},      {"5.30e-1", "0.530"}, {"1", "1"},
      {"100%", "1.00"},     {"1/3", ""},          {"1.0E-60", "10e-61"}};
  for (const auto& [typed, text] : spellings) {
    const Claim claim = claims_in("estimator;rate;mbf\nme;1;" + typed + "\n")[0];
    CHECK(claim.text == text);
    if (!text.empty())
      CHECK(claims_in("me,1," + text)[0].rounding == doctest::Approx(claim.rounding).scale(0));
  }
}

TEST_CASE("a claim's further columns are used or refused") {
  const auto claims = claims_in(
      "estimator;rate;mbf;tau;stages;chain;set;note\ntau;0,3;0,584;1,25;;a.csv;\"a=3;b=2\";ok\n\nerlang:"
      "lambda=2;0,3;0,5;NA;6\n");
  CHECK(claims[0].estimator == "tau:tau=1.25");
  CHECK(claims[0].chain == "a.csv");
  CHECK(claims[0].set == "a=3;b=2");
  CHECK(claims[1].estimator == "erlang:lambda=2,stages=6");
  CHECK(claims[1].line == 4);
  CHECK_REFUSED(parse_estimator(claims_in("estimator,rate,mbf,tau\nme,0.3,0.5,1\n")[0].estimator),
                "no parameter 'tau'");
  CHECK_REFUSED(parse_estimator(claims_in("estimator,rate,mbf,tau\ntau:tau=2,0.3,0.5,1\n")[0].estimator),
                "twice");
  for (const std::string second : {"value", "exact", "claim", "mbf", "mu"})
    CHECK_REFUSED(claims_in("estimator,rate,mbf," + second + "\nme,0.3,0.5,0.6\n"), "keep one");
  CHECK_REFUSED(claims_in("estimator,rate,mbf,loss\nme,0.3,0.5,0.1\n"), "'loss'");
  CHECK_REFUSED(claims_in("estimator,rate,mbf,estimate\nme,0.3,0.5,0.6\n"), "'estimate'");
  CHECK_REFUSED(claims_in("estimator,rate,mbf (%)\nme,0.3,1.5\n"), "scale");
  CHECK_REFUSED(claims_in("me,0.3,0.5,0.6\n"), "line 1");
}

TEST_CASE("freshsim's own rows read back, by their claim or else their exact value") {
  const std::string header =
      "estimator,rate,exact,exact_query_rate,query_rate,claim,rounding,seed,method,verdict,budget\n";
  const auto claims = claims_in(
      header +
      "me,0.3,0.53,0.3,0.31,0.5000,,1,a,disagree\nmap,0.3,0.61,0.3,0.31,,,1,a,agree\nme,1,0.6,1,1,0.5,0\n");
  CHECK(claims[0].text == "0.5000");
  CHECK(claims[0].rate == 0.3);
  CHECK(claims[1].value == 0.61);
  CHECK(claims[2].rounding == 0);
  CHECK_REFUSED(claims_in(header + "me,,0.53,0.3,0.31,,,1,a,agree,0.3\n"), "budget");
}

TEST_CASE("policies, schedules and source lists account for all that they hold") {
  const Chain chain = chain_of("[0 1; 2 0]");
  const Scratch scratch;
  const auto policy = [&](const char* text) {
    return PolicyFile(scratch.write("p.json", text)).policy(chain);
  };
  CHECK(policy(R"({"comment": "mine", "policy": [1, 2]})").rate(1) == 2);
  CHECK(policy(R"({"command": "optimize", "mbf": 0.5, "policy": [1, 2]})").rate(1) == 2);
  CHECK_REFUSED(policy(R"({"scale": 2, "policy": [1, 2]})"), "'scale'");
  CHECK_REFUSED(policy(R"([{"state": 2, "rate": 1}, {"state": 1, "rate": 2}])"), "'state'");
  CHECK_REFUSED(policy(R"({"states": ["2"], "policy": [1, 2]})"), "one name for each");
  CHECK_REFUSED(
      read_schedules(scratch.write("s.csv", "observed,age,estimate,probability\n1,1,2,0.5\n"), chain),
      "'probability'");
  CHECK_REFUSED(read_sources(scratch.write("l.csv", "chain,priority\na.csv,2\n")), "'priority'");
  CHECK_REFUSED(read_sources(scratch.write("l.csv", "a.csv\tb.csv\n")), "line 1");
  CHECK(read_sources(scratch.write("l.csv", "chain,note\na.csv,the pump\n")).sources[0].chain == "a.csv");
  CHECK(read_sources(scratch.write("l.csv", "chain,weight,rate,mbf\na.csv,2,0.1,0.5\n")).sources[0].weight ==
        2);
}

TEST_CASE("a step is not taken for a count") {
  for (const char* range : {"0.1:0.1:2", "0.1:1:0.1", "1:0.5:5", "1:9:2.0"})
    CHECK_REFUSED(parse_positive_list(range), "from:to:count");
  CHECK(parse_positive_list("1:5:5") == std::vector<double>{1, 2, 3, 4, 5});
  CHECK(parse_positive_list("3:1:3") == std::vector<double>{3, 2, 1});
  CHECK(parse_positive_list("2:2:1") == std::vector<double>{2});
}

TEST_CASE("an assumed chain must keep the source's states") {
  const Chain without_first = chain_of("[0 1 0; 0 0 1; 0 2 0]");
  const Chain without_last = chain_of("[0 1 0; 2 0 0; 1 0 0]");
  CHECK_REFUSED(aligned_with(without_last, without_first), "same states");
  CHECK_REFUSED(aligned_with(without_last, chain_of("from,to,rate\na,b,1\nb,c,1\nc,b,2")), "same states");
  CHECK_REFUSED(aligned_with(chain_of("[0 1; 2 0]"), without_first), "same states");
  CHECK(aligned_with(chain_of("[0 1 0; 0 0 5; 0 2 0]"), without_first).rate(0, 1) == 5);
}

}  // namespace freshsim::test
