#include <filesystem>

#include "io/inputs/policy_file.hpp"
#include "io/inputs/study_files.hpp"
#include "io/text/cells.hpp"
#include "io/text/number.hpp"
#include "io/text/text.hpp"
#include "io/text/word_list.hpp"
#include "model/family.hpp"
#include "model/strings.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

const std::string samples = FRESHSIM_SAMPLES;

Chain from_text(const std::string& bytes) { return read_chain(decode_text(bytes)).chain; }

/// The chain of every file in tests/samples/chains.
void check_is_sample(const Chain& chain) {
  REQUIRE(chain.size() == 3);
  CHECK(chain.key().value() ==
        Chain(RateGraph(
                  3,
                  std::vector<Transition>{{0, 1, 1.5}, {0, 2, 0.25}, {1, 2, 2}, {2, 0, 1250.5}, {2, 1, 0.5}}))
            .key()
            .value());
}

std::string matrix_text(const Chain& chain, const char* between, const char* row_open, const char* row_close,
                        const char* row_gap) {
  std::vector<std::string> rows;
  for (State i = 0; i < chain.size(); ++i) {
    std::vector<std::string> cells;
    for (State j = 0; j < chain.size(); ++j)
      cells.push_back(fmt::format("{}", i == j ? -chain.exit_rate(i) : chain.rate(i, j)));
    rows.push_back(row_open + join(cells, between) + row_close);
  }
  return join(rows, row_gap);
}

std::string list_text(const Chain& chain, State first) {
  std::string text;
  for (const Transition& edge : chain.transitions())
    text += fmt::format("{} {} {}\n", edge.from + first, edge.to + first, edge.rate);
  return text;
}

}  // namespace

TEST_CASE("every sample gives the same chain, in the format that its name says") {
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(samples + "/chains")) {
    const std::string name = file.path().filename();
    CAPTURE(name);
#ifdef FRESHSIM_WITHOUT_MATIO
    if (name.ends_with(".mat")) {
      CHECK_REFUSED(load_chain(file.path()), "without matio");
      continue;
    }
#endif
    const LoadedChain loaded = load_chain(file.path());
    check_is_sample(loaded.chain);
    CHECK(name.starts_with(loaded.format));
    if (is_one_of(loaded.format, "xlsx mat npy npz")) continue;
    const std::string text = read_text(file.path());
    std::string wide = "\xff\xfe";
    for (const char letter : text) wide += {letter, '\0'};
    check_is_sample(from_text("\xef\xbb\xbf" + replace_all(text, "\n", "\r\n")));
    check_is_sample(from_text(replace_all(text, "\n", "\r")));
    if (!contains(text, "−")) check_is_sample(from_text(wide));
    ++count;
  }
  CHECK(count > 15);
}

TEST_CASE("seeded chains survive being written and read") {
  for (int index = 0; index < 180; ++index) {
    const Chain chain = member_of(family_names()[index % 9], 2 + index % 11, index);
    const std::string sizes = fmt::format("{} {}\n", chain.size(), chain.transition_count());
    for (const std::string& text :
         {write_chain(chain), matrix_text(chain, ",", "", "", "\n"), matrix_text(chain, "\t", "", "", "\n"),
          matrix_text(chain, "  ", " ", "", "\n"),
          replace_all(matrix_text(chain, ";", "", "", "\n"), ".", ","),
          "Q = [" + matrix_text(chain, ", ", "", "", "; ") + "];",
          "array([" + matrix_text(chain, ", ", "[", "]", ",\n") + "])",
          "{" + matrix_text(chain, ", ", "{", "}", ", ") + "}",
          "\\begin{bmatrix}" + matrix_text(chain, " & ", "", "", "\\\\\n") + "\\end{bmatrix}",
          sizes + list_text(chain, 0), "ctmc\n" + list_text(chain, 0),
          "from,to,rate\n" + replace_all(list_text(chain, 1), " ", ","),
          fmt::format("STATES {}\nTRANSITIONS {}\n", chain.size(), chain.transition_count()) +
              list_text(chain, 1),
          fmt::format("%%MatrixMarket matrix coordinate real general\n{} ", chain.size()) + sizes +
              list_text(chain, 1)}) {
      CAPTURE(text);
      CHECK(from_text(text).key().value() == chain.key().value());
    }
  }
}

TEST_CASE("a large sparse chain is saved by its transitions, bit for bit") {
  const Chain chain = member_of("sparse", 4000, 1);
  const std::string text = write_chain(chain);
  CHECK(contains(text, "\"schema\": 2"));
  CHECK(text.size() < 50 * chain.transition_count());
  CHECK(from_text(text).key().value() == chain.key().value());
  CHECK(from_text(text).names() == chain.names());
  CHECK(contains(write_chain(member_of("ring", 64, 1)), "\"schema\": 1"));
  CHECK(contains(write_chain(member_of("dense", 100, 1)), "\"schema\": 1"));
  CHECK(write_chain(chain_of("[0 0.1; 2 0]")) ==
        "{\n  \"schema\": 1,\n  \"states\": [\"1\",\"2\"],\n  \"generator\": [\n    [-0.1, 0.1],\n    [2, "
        "-2]\n  ]\n}\n");
  CHECK_REFUSED(from_text(replace_all(text, "\"schema\": 2", "\"schema\": 3")), "schema '3'");
  CHECK_REFUSED(from_text(R"({"schema": 2, "states": ["a", "b"], "transitions": [[0, 1, 1], [1, 2, 1]]})"),
                "transition 2");
}

TEST_CASE("a chain that was saved in schema 2 keeps opening") {
  // A ring of 65 states, whose rate out of state k is 1 / (k + 1).
  const Chain chain = chain_of(samples + "/../fixtures/chain-v2/ring.json");
  REQUIRE(chain.size() == 65);
  CHECK(chain.transition_count() == 65);
  CHECK(chain.name(64) == "s64");
  for (State state = 0; state < 65; ++state) CHECK(chain.rate(state, (state + 1) % 65) == 1.0 / (state + 1));
}

TEST_CASE("an edge list of many batches keeps every name and rate") {
  const Chain chain = member_of("sparse", 3000, 1);
  const Chain read = from_text("from,to,rate\n" + replace_all(list_text(chain, 1), " ", ","));
  CHECK(read.key().value() == chain.key().value());
  CHECK(read.names() == chain.names());
}

TEST_CASE("names are kept, whatever they hold") {
  const std::vector<std::string> names{"NA", "a, \"b\"", "=1+1", "état"};
  const Chain chain(chain_of("example:bdc4"), names);
  CHECK(from_text(write_chain(chain)).names() == names);
  CHECK(from_text(",\xe9t\xe9,b\n\xe9t\xe9,-1,1\nb,2,-2\n").name(0) == "été");
  CHECK(from_text(",b,a\na,1,-1\nb,-2,2\n").rate(0, 1) == 1);
  CHECK(csv_cell("=1+1") == "'=1+1");
  CHECK(csv_cell("a, \"b\"") == "\"a, \"\"b\"\"\"");
}

TEST_CASE("remarks, names on the right and a Markdown fence do not hide the chain") {
  for (const char* text : {"state,b,a,c,remarks\na,1.5,,0.25,checked\nb,,0,2\nc,0.5,1250.5,,see page two\n",
                           "b a c note\na 1.5 0 0.25 ok\nb 0 0 2 ok\nc 0.5 1250.5 0 ok\n",
                           "state,b,a,c,remarks\na,1.5,0,0.25\nb,0,0,2\nc,0.5,1250.5,0\n",
                           "c,b,a,state\n0.25,1.5,-1.75,a\n2,-2,0,b\n-1251,0.5,1250.5,c\n",
                           "c;a;b;\n0,25;;1,5;a\n2;0;;b\n;1250,5;0,5;c\n",
                           "A model of a pump\na -1.75 1.5 0.25\nb 0 -2 2\nc 1250.5 0.5 -1251\n",
                           "```csv\nfrom,to,rate\na,b,1.5\na,c,0.25\nb,c,2\nc,a,1250.5\nc,b,0.5\n```\n"}) {
    CAPTURE(text);
    check_is_sample(from_text(text));
    CHECK(from_text(text).names() == std::vector<std::string>{"a", "b", "c"});
  }
}

TEST_CASE("names that differ in letter case are one state, unless each is entered and left") {
  const Chain slip = from_text("from,to,rate\nUp,b,1.5\nup,c,0.25\nb,C,2\nc,up,1250.5\nc,b,0.5\n");
  check_is_sample(slip);
  CHECK(slip.names() == std::vector<std::string>{"up", "b", "c"});
  CHECK(from_text("from,to,rate\nA,a,1\na,b,2\nb,A,3\n").names() == std::vector<std::string>{"A", "a", "b"});
}

TEST_CASE("what is no irreducible generator is refused with its cause") {
  CHECK_REFUSED(from_text("-1,1\n2,-2.5\n"), "row 2");
  CHECK_REFUSED(from_text("-1,2\n1,-2\n"), "--transpose");
  CHECK_REFUSED(from_text("0.5,0.5\n0.1,0.9\n"), "probabilities");
  CHECK_REFUSED(from_text("dtmc\n0 1 1\n1 0 1\n"), "discrete");
  CHECK_REFUSED(from_text("-1,1\n0,0\n"), "absorbing");
  CHECK_REFUSED(from_text("from,to,rate\na,b,2\nb,a,1\nc,d,1\nd,c,1\n"), "closed");
  CHECK_REFUSED(from_text("-1,2,-1\n1,-1,0\n1,0,-1\n"), "negative");
  CHECK_REFUSED(from_text("-1,nan\n1,-1\n"), "line 1");
  CHECK_REFUSED(from_text("-1,1,0\n1,-1\n1,0,-1\n"), "line 2");
  CHECK_REFUSED(from_text("3 4\n0 1 2\n1 2 1\n2 0 1\n"), "the 4 declared");
  CHECK_REFUSED(from_text("STATES 99999999999\nTRANSITIONS 2\n1 2 2\n2 1 1\n"), "limit");
  CHECK_REFUSED(from_text(" \n"), "empty");
  CHECK(read_chain("-1,2\n1,-2\n", {"", true}).chain.rate(0, 1) == 1);
}

TEST_CASE("small faults are mended with a warning") {
  std::string warnings;
  Callbacks callbacks;
  callbacks.warn = [&](const std::string& warning) { warnings += warning; };
  read_chain("-0.3,0.1,0.2\n1,-1,0\n1,0,-1\n", {}, callbacks);
  CHECK(warnings.empty());
  CHECK(read_chain("-1,1\n2,-2.01\n", {}, callbacks).chain.exit_rate(1) == 2);
  CHECK(contains(warnings, "row 2"));
  CHECK(read_chain("from,to,rate\nboot,a,1\na,b,2\nb,a,1\n", {}, callbacks).chain.size() == 2);
  CHECK(contains(warnings, "boot"));
}

TEST_CASE("spellings of numbers") {
  for (const char* text : {"0.25", ".25", "+2.5E-1", "1/4", "1./4.", "0,25", "25%", "2.5D-1"})
    CHECK(parse_number(text) == 0.25);
  for (const char* text : {"", "1.2.3", "0x10", "1e", "one"}) CHECK_FALSE(parse_number(text));
  CHECK(parse_number("−2") == -2);
  CHECK_NEAR(rounding_of("0.535"), 5e-4, 1e-18);
  CHECK_NEAR(rounding_of("5.35e-1"), 5e-4, 1e-18);
}

TEST_CASE("claims, schedules, policies and source lists") {
  const Chain chain = chain_of(samples + "/chains/table-named.csv");
  const std::vector<ClaimRow> claims = read_claims(samples + "/claims.csv", {});
  REQUIRE(claims.size() == 3);
  CHECK(claims[1].estimator.starts_with("erlang:stages=6"));
  CHECK(claims[1].value == 0.6125);
  CHECK(read_schedules(samples + "/schedule.csv", chain)[0] == Schedule{{0.5, 2.25}, {0, 1, 2}});
  CHECK(PolicyFile(samples + "/policy.json").policy(chain).choices(1)[1] == RateChoice{0.75, 2.5});
  CHECK(read_sources(samples + "/sources.csv").sources[1].weight == 2.5);
  const Scratch scratch;
  CHECK(
      read_claims(scratch.write("c.csv", "My claims\r\nMBF;Rate;Estimator\r\n0,53;0,3;me\r\n"), {})[0].rate ==
      0.3);
  CHECK_REFUSED(read_schedules(scratch.write("s.csv", "observed,from_age,estimate\nidle,1,nowhere\n"), chain),
                "line 2");
  CHECK_REFUSED(PolicyFile(samples + "/policy.json").policy(chain_of("example:bdc4")), "states");
}

TEST_CASE("what would change a file's meaning is never passed over") {
  const Chain chain = chain_of(samples + "/chains/table-named.csv");
  const Scratch scratch;
  const std::string claims = scratch.write("c.csv", "estimator,rate,mbf,queries\nme,0.3,0.5687,periodic\n");
  CHECK_REFUSED(read_claims(claims, {}), "--queries periodic");
  CHECK(read_claims(claims, {{PeriodicQueries()}})[0].value == 0.5687);
  CHECK_REFUSED(
      read_schedules(scratch.write("s.csv", "observed,from_age,to_age,estimate\nbusy,0.5,1,idle\n"), chain),
      "no effect");
  CHECK_REFUSED(read_sources(scratch.write("l.csv", "chain,weight,max_rate\nexample:bdc4,1,0.1\n")),
                "no effect");
  const auto policy = [&](const std::string& states) {
    return PolicyFile(scratch.write("p.json", R"({"policy": [1, 2, 3], "states": )" + states + "}"))
        .policy(chain);
  };
  CHECK(policy(R"(["down", "idle", "busy"])").rate(0) == 2);
  CHECK(policy("[1, 2, 3]").rate(0) == 1);
  CHECK_REFUSED(policy(R"(["idle", "failed", "busy"])"), "'failed'");
  CHECK(from_text("to\\from,a,b\na,0,1\nb,2,0\n").rate(0, 1) == 2);
  CHECK(read_chain("to\\from,a,b\na,0,1\nb,2,0\n", {"", true}).chain.rate(0, 1) == 2);
}

}  // namespace freshsim::test
