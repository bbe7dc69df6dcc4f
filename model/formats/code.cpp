#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "model/formats/grid.hpp"
#include "model/formats/readers.hpp"
#include "model/formats/statements.hpp"
#include "model/strings.hpp"

// A matrix literal in MATLAB, Python, R or Mathematica. Nothing is evaluated: whatever could change the
// matrix after it is written down is refused.
namespace freshsim {
namespace {

constexpr std::size_t none = std::string_view::npos;

Grid transposed(const Grid& grid) {
  Grid flipped;
  for (const GridRow& row : grid) {
    if (row.cells.size() != grid.size()) return grid;  // Refused later, with its place.
    flipped.resize(grid.size(), {row.line, {}});
    for (std::size_t i = 0; i < row.cells.size(); ++i) flipped[i].cells.push_back(row.cells[i]);
  }
  return flipped;
}

std::string unquoted(std::string_view text) {
  const bool quoted = text.size() >= 2 && (text.front() == '"' || text.front() == '\'');
  return std::string(quoted ? text.substr(1, text.size() - 2) : text);
}

class CodeReader {
 public:
  explicit CodeReader(std::string_view text) : source_(without_comments(text)) {
    for (std::size_t at = text.find('\n'); at != none; at = text.find('\n', at + 1)) line_ends_.push_back(at);
  }

  RawChain read() {
    const auto statements = split_outside_brackets(source_, ";\n");
    const std::size_t chosen = choose(statements);
    const Assignment assignment = split_assignment(statements[chosen]);
    RawChain raw = read_matrix(matrix(assignment.value, 0));
    for (std::size_t i = chosen + 1; i < statements.size(); ++i)
      check_harmless(statements[i], assignment.target, raw.size);
    raw.names = names_;
    return raw;
  }

 private:
  [[nodiscard]] std::size_t line_of(std::string_view part) const {
    const auto at = static_cast<std::size_t>(part.data() - source_.data());
    return std::lower_bound(line_ends_.begin(), line_ends_.end(), at) - line_ends_.begin() + 1;
  }

  [[noreturn]] void cannot_read(std::string_view part) const {
    refuse(
        "line {}: cannot read {} as a matrix; write out plain numbers in matching brackets, or save the "
        "matrix as CSV",
        line_of(part), in_quotes(part));
  }

  static bool has_rows(std::string_view value) {
    const std::size_t open = value.find_first_of("[{");
    const std::string_view inside = open == none ? "" : value.substr(open + 1);
    return inside.find_first_of(";\n[{") != none || contains(value, "matrix(") || contains(value, "bind(");
  }

  [[nodiscard]] std::size_t choose(const std::vector<std::string_view>& statements) const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < statements.size(); ++i) {
      const std::string_view value = split_assignment(statements[i]).value;
      if (has_rows(value) && value.find_first_of("0123456789") != none) found.push_back(i);
    }
    if (found.empty()) refuse("there is no matrix here; write one like [-1 1; 2 -2]");
    const std::size_t count = found.size();
    if (count > 1)
      std::erase_if(found, [&](std::size_t i) { return split_assignment(statements[i]).target != "Q"; });
    if (found.size() != 1)
      refuse("there are {} matrices here; keep only the generator, or call it alone Q", count);
    return found.front();
  }

  /// A later statement may name the states or set the diagonal, which is recomputed anyway.
  void check_harmless(std::string_view statement, std::string_view variable, std::size_t size) {
    const Assignment assignment = split_assignment(statement);
    const std::string_view target = assignment.target;
    if (variable.empty() || target.empty()) return;
    if (target == fmt::format("rownames({})", variable) || target == fmt::format("dimnames({})", variable)) {
      read_names(assignment.value, size);
      return;
    }
    const std::string_view root = target.substr(0, target.find_first_of(" ([*/+-."));
    const std::string compact = replace_all(statement, " ", "");
    if (root != variable || compact == fmt::format("{0}={0}-diag(sum({0},2))", variable)) return;
    refuse("line {}: {} changes the matrix, and code is not run; save the final matrix as CSV",
           line_of(statement), in_quotes(statement));
  }

  void read_names(std::string_view value, std::size_t size) {
    const std::size_t list = value.find("c(");
    if (list == none) return;
    const auto items = split_outside_brackets(split_at_brackets(value.substr(list)).inside, ",");
    if (items.size() != size) return;
    names_.clear();
    for (const std::string_view item : items) names_.push_back(unquoted(item));
  }

  [[nodiscard]] GridRow row(std::string_view text) const {
    GridRow cells{line_of(trim(text).empty() ? text : trim(text)), {}};
    for (const std::string_view piece : split_outside_brackets(text, ",")) {
      // "1 / 3" and "- 2" are one number between commas; "1 200" is always two.
      const bool single =
          parse_number(replace_all(piece, " ", "")) && (contains(piece, " /") || piece.starts_with("- "));
      if (single) cells.cells.push_back(replace_all(piece, " ", ""));
      for (const std::string_view word : single ? std::vector<std::string_view>() : words(piece))
        cells.cells.emplace_back(word);
    }
    return cells;
  }

  /// `[[a, b], [c, d]]`, `{{a, b}, {c, d}}` or `c(a, b), c(c, d)`.
  [[nodiscard]] Grid nested_rows(std::string_view rest) const {
    Grid grid;
    while (!(rest = rest.substr(std::min(rest.find_first_not_of(",; \t\n"), rest.size()))).empty()) {
      const Bracketed next = split_at_brackets(rest);
      if (next.bracket == 0 || (!next.head.empty() && split_assignment(next.head).value != "c"))
        cannot_read(rest);
      append_row(grid, row(next.inside));
      rest = next.tail;
    }
    return grid;
  }

  /// `[a b; c d]`.
  [[nodiscard]] Grid plain_rows(std::string_view inside) const {
    Grid grid;
    for (const std::string_view line : split_outside_brackets(inside, ";\n")) append_row(grid, row(line));
    return grid;
  }

  /// R's `matrix(c(...), nrow, ncol, byrow)`, which fills columns first unless told otherwise.
  Grid r_matrix(const std::vector<std::string_view>& arguments) {
    std::map<std::string, std::string_view> given;
    std::vector<std::string_view> unnamed;
    for (const std::string_view argument : arguments) {
      const Assignment named = split_assignment(argument);
      if (named.target.empty()) unnamed.push_back(named.value);
      given[lower(named.target)] = named.value;
    }
    for (const char* name : {"data", "nrow", "ncol", "byrow", "dimnames"}) {
      if (!unnamed.empty() && given.emplace(name, unnamed.front()).second) unnamed.erase(unnamed.begin());
    }
    const Bracketed data = split_at_brackets(given["data"]);
    if (data.head != "c" || data.bracket == 0 || !data.tail.empty()) cannot_read(arguments.front());
    const GridRow all = row(data.inside);
    const auto size = static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(all.cells.size()))));
    const bool as_declared = parse_count(given["nrow"]).value_or(size) == size &&
                             parse_count(given["ncol"]).value_or(size) == size;
    if (size * size != all.cells.size() || !as_declared) {
      refuse("line {}: these {} entries make no square matrix; give one for each pair of states", all.line,
             all.cells.size());
    }
    Grid grid;
    for (auto first = all.cells.begin(); first != all.cells.end();
         first += static_cast<std::ptrdiff_t>(size)) {
      append_row(grid, {all.line, {first, first + static_cast<std::ptrdiff_t>(size)}});
    }
    read_names(given["dimnames"], size);
    const bool by_row = std::any_of(given.begin(), given.end(), [](const auto& entry) {
      return entry.first.starts_with("by") && (lower(entry.second).starts_with('t') || entry.second == "1");
    });
    return by_row ? grid : transposed(grid);
  }

  Grid matrix(std::string_view value, int depth) {
    const Bracketed call = split_at_brackets(value);
    const bool flipped = call.tail == "'" || call.tail == ".'" || call.tail == ".T";
    if (call.bracket == 0 || depth > 8 || (!call.tail.empty() && !flipped)) cannot_read(value);
    const std::string name = lower(call.head.substr(call.head.rfind('.') + 1));
    const bool is_plain_name = std::all_of(call.head.begin(), call.head.end(),
                                           [](char c) { return is_letter(c) || c == '.' || c == '_'; });
    const auto arguments = split_outside_brackets(call.inside, ",");
    if (!is_plain_name || arguments.empty()) cannot_read(value);
    static constexpr std::array<std::string_view, 9> wrappers{
        "array", "asarray", "matrix", "mat", "tensor", "dataframe", "sparse", "matrixform", "n"};
    Grid grid;
    if (name.empty()) {
      grid = call.inside.find_first_of("[{") != none ? nested_rows(call.inside) : plain_rows(call.inside);
    } else if (name == "rbind" || name == "cbind") {
      grid = name == "rbind" ? nested_rows(call.inside) : transposed(nested_rows(call.inside));
    } else if (name == "matrix" && contains(lower(call.inside), "c(")) {
      grid = r_matrix(arguments);
    } else if (name == "t" || name == "transpose") {
      grid = transposed(matrix(arguments.front(), depth + 1));
    } else if (std::find(wrappers.begin(), wrappers.end(), name) != wrappers.end()) {
      grid = matrix(arguments.front(), depth + 1);
    } else {
      cannot_read(value);
    }
    return flipped ? transposed(grid) : grid;
  }

  std::string source_;
  std::vector<std::size_t> line_ends_;
  std::vector<std::string> names_;
};

}  // namespace

bool is_code(std::string_view text) {
  if (contains(text, "matrix(") || contains(text, "bind(")) return true;
  // A title may hold "[1/s]" and a name "{a}", but a matrix opens a statement or follows `=` or `(`.
  if (text.find_first_of("[{") == none) return false;
  const std::string source = without_comments(text);
  for (std::size_t at = source.find_first_of("[{"); at != none; at = source.find_first_of("[{", at + 1)) {
    const std::size_t before = at == 0 ? none : source.find_last_not_of(" \t", at - 1);
    const std::size_t after = source.find_first_not_of(" \t\n", at + 1);
    const bool opens = before == none || contains("=(*-\n", source.substr(before, 1));
    const std::size_t close = source.find_first_of("[]{}", at + 1);
    const bool has_more = close == none || contains("[{", source.substr(close, 1)) ||
                          std::string_view(source).substr(at, close - at).find_first_of(";\n") != none;
    if (opens && after != none && has_more) return true;
  }
  return false;
}

RawChain read_code(std::string_view text) { return CodeReader(text).read(); }

}  // namespace freshsim
