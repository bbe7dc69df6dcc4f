// A reader accounts for every token: a change to a valid file gives the changed chain or a refusal, never the
// old chain.
#include <random>

#include "model/family.hpp"
#include "model/strings.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

using Rates = std::vector<std::vector<double>>;

template <class Entry>
Rates rates_from(std::size_t size, const Entry& entry) {
  Rates rates(size, std::vector<double>(size));
  for (State i = 0; i < size; ++i) {
    for (State j = 0; j < size; ++j) rates[i][j] = i == j ? 0 : entry(i, j);
  }
  return rates;
}

struct Mutant {
  std::string before;
  std::string after;
  Rates meaning;  ///< Of `after`.
};

class Mutator {
 public:
  explicit Mutator(int seed)
      : random_(seed),
        chain_(member_of(family_names()[seed % family_names().size()], 3 + seed % 4, seed)),
        factor_(pick({2.0, 60.0, 1000.0, 0.001})) {}

  [[nodiscard]] Rates original() const {
    return changed([&](State i, State j) { return chain_.rate(i, j); });
  }

  Mutant code() {
    const std::string name = pick<std::string>({"Q", "A", "rates"});
    const int language = pick({0, 1, 2});
    const std::string before = language == 0   ? name + " = [" + rows(" ", "", "", ";\n") + "];\n"
                               : language == 1 ? "import numpy as np\n" + name + " = np.array([" +
                                                     rows(", ", "[", "]", ",\n") + "])\n"
                                               : name + " <- rbind(" + rows(", ", "c(", ")", ",\n") + ")\n";
    using Statements = std::vector<std::vector<std::string>>;
    const Statements scaling{
        {"@ = @*#;", "G = #*@;", "Q = (@ - diag(sum(@,2))) .* #;",
         "for k = 1:size(@,1), @(k,:) = @(k,:)*#; end", "@(:) = #*@(:);", "if true\n @ = @*#;\nend",
         "disp(1), @ = @*#", "@*#", "k = #; @ = times(@, k);"},
        {"@ *= #", "G = @ * #", "np.multiply(@, #, out=@)", "for row in @:\n    row *= #", "@[:] = # * @",
         "view = @; view *= #", "@ = [[# * x for x in row] for row in @]", "if True: @ = @ * #"},
        {"@ <- @ * #", "@ * # -> @", "@[] <- @ * #", "assign('@', @ * #)",
         "for (i in 1:nrow(@)) @[i, ] <- @[i, ] * #", "@ <<- @ * #",
         "G <- apply(@, c(1, 2), function(x) x * #)"}};
    const Statements turning{{"@ = @';", "G = transpose(@);", "@ = permute(@, [2 1]);"},
                             {"@ = @.T", "G = np.swapaxes(@, 0, 1)"},
                             {"@ <- t(@)", "G <- aperm(@)"}};
    const Statements editing{
        {"@(1,2) = #;"}, {"@[0, 1] = #", "@[0][1] = #", "@.itemset((0, 1), #)"}, {"@[1, 2] <- #"}};
    const int kind = pick({0, 0, 1, 2});
    const std::string statement = pick((kind == 0 ? scaling : kind == 1 ? turning : editing)[language]);
    return {before, before + with_factor(replace_all(statement, "@", name)) + "\n",
            kind == 0   ? scaled()
            : kind == 1 ? turned()
                        : edited()};
  }

  Mutant table() {
    const std::string separator = pick<std::string>({",", ";", "\t"});
    std::string before;
    for (State j = 0; j < chain_.size(); ++j) before += separator + name(j);
    const std::string plain = rows(separator, "", "", "\n");
    const auto lines = split(plain, "\n");
    for (State i = 0; i < chain_.size(); ++i) before += "\n" + name(i) + separator + std::string(lines[i]);
    before += "\n";
    const std::string scale =
        with_factor(pick<std::string>({"Rates (x #)", "Multiply all rates by #", "scale" + separator + "#",
                                       "% in units of #", "factor: #"}));
    switch (pick({0, 1, 2, 3, 4, 5})) {
      case 0:
        return {before, scale + "\n" + before, scaled()};
      case 1:
        return {before, before + "\n" + scale + "\n", scaled()};
      case 2:
        return {before, pick<std::string>({"to\\from", "To/From", "to"}) + before, turned()};
      case 3:
        return {
            before,
            pick<std::string>({"# from: columns\n", "Rows are destinations\n", "(transposed)\n"}) + before,
            turned()};
      case 4:
        return {before, with_column(before, separator, "factor", fmt::format("{}", factor_)), scaled()};
      default:
        return {before, before + name(0) + separator + std::string(lines[0]) + "\n",
                changed([&](State i, State j) { return chain_.rate(i, j) * (i == 0 ? 2 : 1); })};
    }
  }

  Mutant edges() {
    std::string before = "from,to,rate\n";
    for (const Transition& edge : chain_.transitions())
      before += fmt::format("{},{},{}\n", edge.from, edge.to, edge.rate);
    const Rates both_ways = changed([&](State i, State j) { return chain_.rate(i, j) + chain_.rate(j, i); });
    switch (pick({0, 1, 2, 3, 4})) {
      case 0:
        return {
            before,
            with_column(before, ",", pick<std::string>({"scale", "multiplicity", "weight", "unit", "n", ""}),
                        fmt::format("{}", factor_)),
            scaled()};
      case 1:
        return {before,
                with_column(before, ",", pick<std::string>({"type", "direction", "note"}), "undirected"),
                both_ways};
      case 2:
        return {
            before, with_column(before, ",", pick<std::string>({"back", "reverse_rate", "mu"}), "7"),
            changed([&](State i, State j) { return chain_.rate(i, j) + (chain_.rate(j, i) > 0 ? 7 : 0); })};
      case 3:
        return {before, with_factor(replace_all(before, "rate", "rate (x #)")), scaled()};
      default:
        return {before, before + with_factor("0,1,#\n"), changed([&](State i, State j) {
                  return chain_.rate(i, j) + (i == 0 && j == 1 ? factor_ : 0);
                })};
    }
  }

  Mutant typeset() {
    const std::string latex = "\\begin{bmatrix}" + rows(" & ", "", "", "\\\\\n") + "\\end{bmatrix}";
    const std::string json = "{\"generator\": [" + rows(", ", "[", "]", ", ") + "]";
    switch (pick({0, 1, 2})) {
      case 0:
        return {"Q = " + latex, with_factor("Q = # ") + latex, scaled()};
      case 1:
        return {latex, latex + with_factor(pick<std::string>({" \\times #", " #", "\\cdot #"})), scaled()};
      default:
        return {json + "}",
                json + with_factor(pick<std::string>({", \"scale\": #}", ", \"unit\": \"x #\"}"})), scaled()};
    }
  }

 private:
  template <class T>
  T pick(const std::vector<T>& choices) {
    return choices[random_() % choices.size()];
  }
  template <class T>
  T pick(std::initializer_list<T> choices) {
    return pick(std::vector<T>(choices));
  }

  template <class Entry>
  [[nodiscard]] Rates changed(const Entry& entry) const {
    return rates_from(chain_.size(), entry);
  }
  [[nodiscard]] Rates scaled() const {
    return changed([&](State i, State j) { return factor_ * chain_.rate(i, j); });
  }
  [[nodiscard]] Rates turned() const {
    return changed([&](State i, State j) { return chain_.rate(j, i); });
  }
  [[nodiscard]] Rates edited() const {
    return changed([&](State i, State j) { return i == 0 && j == 1 ? factor_ : chain_.rate(i, j); });
  }

  static std::string name(State state) { return fmt::format("s{}", state); }
  [[nodiscard]] std::string with_factor(const std::string& text) const {
    return replace_all(text, "#", fmt::format("{}", factor_));
  }

  static std::string with_column(const std::string& text, const std::string& separator,
                                 const std::string& heading, const std::string& cell) {
    const std::size_t end = text.find('\n');
    return text.substr(0, end) + separator + heading + "\n" +
           replace_all(text.substr(end + 1), "\n", separator + cell + "\n");
  }

  /// The diagonal is zero, so that it cannot give a change away.
  [[nodiscard]] std::string rows(const std::string& between, const char* open, const char* close,
                                 const char* gap) const {
    std::vector<std::string> lines;
    for (const auto& row : original()) {
      std::vector<std::string> cells;
      cells.reserve(row.size());
      for (const double rate : row) cells.push_back(fmt::format("{}", rate));
      lines.push_back(open + join(cells, between) + close);
    }
    return join(lines, gap);
  }

  std::mt19937 random_;
  Chain chain_;
  double factor_;
};

bool has_rates(const Chain& chain, const Rates& rates) {
  if (chain.size() != rates.size()) return false;
  for (State i = 0; i < chain.size(); ++i) {
    for (State j = 0; j < chain.size(); ++j) {
      if (std::abs(chain.rate(i, j) - rates[i][j]) > 1e-12 * rates[i][j]) return false;
    }
  }
  return true;
}

}  // namespace

TEST_CASE("a seeded change to a valid file gives the changed chain or a refusal") {
  int read = 0;
  int refused = 0;
  for (int seed = 0; seed < 600; ++seed) {
    Mutator mutator(seed);
    for (const Mutant& mutant :
         {mutator.code(), mutator.code(), mutator.table(), mutator.edges(), mutator.typeset()}) {
      CAPTURE(mutant.after);
      REQUIRE(has_rates(read_chain(mutant.before).chain, mutator.original()));
      try {
        const bool is_right = has_rates(read_chain(mutant.after).chain, mutant.meaning);
        CHECK(is_right);
        ++read;
      } catch (const InputError&) {
        ++refused;
      }
    }
  }
  // Neither way out may be the only one that is tried.
  CHECK(read > 300);
  CHECK(refused > 300);
}

}  // namespace freshsim::test
