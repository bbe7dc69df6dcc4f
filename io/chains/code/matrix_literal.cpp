#include "io/chains/code/matrix_literal.hpp"

#include <algorithm>
#include <cmath>

#include "io/chains/grid.hpp"
#include "io/text/word_list.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

using Cells = std::vector<std::string_view>;

class LiteralReader {
 public:
  LiteralReader(const Bracketed& call, CodeScope& scope) : call_(call), scope_(scope) {}

  /// `[a b; c d]`.
  CodeMatrix plain_rows() {
    const Cells rows = split_outside_brackets(call_.inside, ";\n");
    for (const std::string_view row : rows) {
      // A dash or a star for the diagonal is no operator.
      const Cells plain = words(row);
      const bool marked =
          plain.size() == rows.size() && is_placeholder(plain[grid_.size()]) && !contains(row, ",");
      add_row(row, marked ? plain : split_row(row));
    }
    matrix_.raw = read_matrix(grid_);
    return std::move(matrix_);
  }

  /// `[[a, b], [c, d]]`, `{{a, b}, {c, d}}` or `c(a, b), c(c, d)`.
  CodeMatrix nested_rows() {
    std::vector<std::string> names;
    for (std::string_view rest = trim(call_.inside); !rest.empty();) {
      const Bracketed next = split_at_brackets(rest);
      const Assignment head = split_assignment(next.head);
      if (next.bracket == 0 || (!next.head.empty() && head.value != "c")) refuse_as_matrix(rest, scope_);
      if (!head.target.empty()) names.emplace_back(unquoted(head.target));
      const bool has_commas = split_outside_brackets(next.inside, ",").size() > 1;
      add_row(rest, has_commas ? split_outside_brackets(next.inside, ",") : split_row(next.inside));
      rest = next.tail;
      if (has_commas && rest.starts_with('[') &&
          scope_.text.line_of(rest) == scope_.text.line_of(next.inside.substr(next.inside.size()))) {
        refuse("line {}: lists side by side are columns in Julia; put commas between them if they are rows",
               scope_.text.line_of(rest));
      }
      if (rest.starts_with(',') || rest.starts_with(';')) rest = trim(rest.substr(1));
    }
    matrix_.raw = read_matrix(grid_);
    matrix_.name_states(std::move(names));
    return std::move(matrix_);
  }

  /// R's `matrix(c(...), nrow, ncol, byrow)`, which fills columns first unless told otherwise.
  CodeMatrix r_matrix() {
    auto given = arguments({"data", "nrow", "ncol", "byrow", "dimnames"});
    std::vector<double> sides;
    for (const char* side : {"nrow", "ncol"}) {
      if (given.contains(side)) sides.push_back(side_length(given[side]));
    }
    if (given["data"] == "0" && sides.size() == 2) {
      blank(sides);
    } else {
      read_flat(given["data"], sides);
      if (!given.contains("byrow") || !is_true(given["byrow"])) matrix_.transpose();
    }
    if (given.contains("dimnames")) read_dimension_names(given["dimnames"], scope_, matrix_);
    return std::move(matrix_);
  }

  /// What R's `dput` writes.
  CodeMatrix r_structure() {
    auto given = arguments({"data", "dim", "dimnames"});
    if (!given.contains("dim")) refuse_as_matrix(call_.inside, scope_);
    std::vector<double> sides;
    for (const std::string_view side : vector_items(given["dim"])) sides.push_back(side_length(side));
    read_flat(given["data"], sides);
    matrix_.transpose();
    if (given.contains("dimnames")) read_dimension_names(given["dimnames"], scope_, matrix_);
    return std::move(matrix_);
  }

  CodeMatrix zeros() {
    Cells sides = split_outside_brackets(call_.inside, ",");
    std::erase_if(sides, [](std::string_view argument) { return is_float_type(split_assignment(argument)); });
    if (sides.size() == 1 && (sides[0].starts_with('(') || sides[0].starts_with('[')) &&
        split_at_brackets(sides[0]).tail.empty())
      sides = split_outside_brackets(split_at_brackets(sides[0]).inside, ",");
    std::vector<double> lengths;
    for (const std::string_view side : sides) lengths.push_back(side_length(side));
    // With one side, MATLAB makes a square and NumPy a vector.
    if (lengths.size() == 1 && !contains(call_.head, ".")) lengths.push_back(lengths.front());
    blank(lengths);
    return std::move(matrix_);
  }

 private:
  [[nodiscard]] std::string_view unquoted(std::string_view text) const {
    const bool quoted = text.size() > 1 && text.front() == '"';
    return scope_.text.as_typed(quoted ? text.substr(1, text.size() - 2) : text);
  }

  void add_row(std::string_view place, const Cells& cells) {
    GridRow row{scope_.text.line_of(place), {}};
    for (const std::string_view cell : cells) {
      const bool left_out =
          row.cells.size() == grid_.size() && (is_placeholder(cell) || is_one_of(cell, "None np.nan"));
      row.cells.push_back(
          left_out ? "" : fmt::format("{}", scope_.scalar(cell, matrix_.settings, call_.bracket == '{')));
    }
    append_row(grid_, std::move(row));
  }

  /// A call's arguments by name. R takes a name's first letters for it, and the rest in order.
  std::map<std::string_view, std::string_view> arguments(std::initializer_list<std::string_view> names) {
    std::map<std::string_view, std::string_view> given;
    Cells in_order;
    for (const std::string_view argument : split_outside_brackets(call_.inside, ",")) {
      const Assignment named = split_assignment(argument);
      if (named.target.empty()) {
        in_order.push_back(argument);
        continue;
      }
      const std::string key = replace_all(lower(named.target), ".", "");
      const auto* name = std::find_if(names.begin(), names.end(),
                                      [&](std::string_view full) { return full.starts_with(key); });
      if (name == names.end() || !given.emplace(*name, named.value).second)
        refuse_as_matrix(argument, scope_);
    }
    for (const std::string_view name : names) {
      if (!in_order.empty() && given.emplace(name, in_order.front()).second) in_order.erase(in_order.begin());
    }
    if (!in_order.empty() || !given.contains("data")) refuse_as_matrix(call_.inside, scope_);
    return given;
  }

  [[nodiscard]] Cells vector_items(std::string_view text) const {
    const Bracketed list = split_at_brackets(text);
    if (list.head != "c" || list.bracket == 0 || !list.tail.empty()) refuse_as_matrix(text, scope_);
    return split_outside_brackets(list.inside, ",");
  }

  double side_length(std::string_view text) {
    const Bracketed call = split_at_brackets(text);
    const bool counts_names =
        is_one_of(call.head, "length len numel") && call.tail.empty() && !scope_.names(call.inside).empty();
    return counts_names ? static_cast<double>(scope_.names(call.inside).size())
                        : scope_.scalar(text, matrix_.settings);
  }

  bool is_true(std::string_view text) {
    if (!scope_.scalars.has(text) && is_one_of(text, "TRUE T FALSE F")) return text.front() == 'T';
    return scope_.scalar(text, matrix_.settings) != 0;
  }

  void read_flat(std::string_view data, const std::vector<double>& sides) {
    const Cells all = vector_items(data);
    const std::ptrdiff_t size = std::lround(std::sqrt(static_cast<double>(all.size())));
    const bool as_declared = std::all_of(sides.begin(), sides.end(),
                                         [&](double side) { return side == static_cast<double>(size); });
    if (size * size != std::ssize(all) || !as_declared) {
      refuse("line {}: these {} entries make no square matrix; give one for each pair of states",
             scope_.text.line_of(data), all.size());
    }
    for (auto first = all.begin(); first != all.end(); first += size) add_row(*first, {first, first + size});
    matrix_.raw = read_matrix(grid_);
  }

  void blank(const std::vector<double>& sides) {
    if (sides.size() != 2 || sides[0] != sides[1] || sides[0] != std::floor(sides[0]) || sides[0] < 2 ||
        sides[0] > static_cast<double>(limits::states)) {
      refuse("{} is no size of a generator; give equal sides, from 2 to the limit of {}",
             cited(scope_.text.note(call_.inside)), limits::states);
    }
    matrix_.raw.size = static_cast<std::size_t>(sides[0]);
    matrix_.raw.is_list = matrix_.from_zeros = true;
  }

  Bracketed call_;
  CodeScope& scope_;
  Grid grid_;
  CodeMatrix matrix_;
};

}  // namespace

std::vector<std::string_view> split_row(std::string_view row) {
  Cells cells;
  for (const std::string_view piece : split_outside_brackets(row, ",")) {
    bool joins = false;
    const std::size_t first = cells.size();
    for (const std::string_view word : split_outside_brackets(piece, " \t\n")) {
      // `a - b` is one entry, and `a -b` two.
      joins = joins || is_one_of(word, "+ - \u2212") || contains("*/^", word.substr(0, 1)) ||
              word.starts_with(".*") || word.starts_with("./") || word.starts_with(".^");
      if (joins && cells.size() > first) {
        cells.back() = {cells.back().data(), word.data() + word.size()};
      } else {
        cells.push_back(word);
      }
      joins = contains("+-*/^", word.substr(word.size() - 1)) || word.ends_with("\u2212");
    }
  }
  return cells;
}

bool is_float_type(const Assignment& argument) {
  return (argument.target.empty() || argument.target == "dtype") &&
         is_one_of(function_name(argument.value), "float float64 float32 double");
}

void refuse_as_matrix(std::string_view part, const CodeScope& scope) {
  refuse(
      "{} is not understood as a matrix, and code is not run; write the rates out in matching brackets, or "
      "save the final matrix as CSV",
      cited(scope.text.note(part)));
}

std::optional<CodeMatrix> read_matrix_literal(const Bracketed& call, CodeScope& scope) {
  LiteralReader reader(call, scope);
  const std::string_view inside = trim(call.inside);
  const bool nested = inside.starts_with('[') || inside.starts_with('{');
  if (call.head == "Float64" && call.bracket == '[') return reader.plain_rows();
  if (call.head.empty() && call.bracket != '(') return nested ? reader.nested_rows() : reader.plain_rows();
  if (call.head == "rbind") return reader.nested_rows();
  if (call.head == "cbind") {
    CodeMatrix matrix = reader.nested_rows();
    matrix.transpose();
    return matrix;
  }
  if (call.head == "structure") return reader.r_structure();
  if (is_one_of(call.head, "matrix Matrix") && !nested && contains(inside, ",")) return reader.r_matrix();
  if (function_name(call.head) == "zeros" || (call.head == "sparse" && !nested && contains(inside, ",")))
    return reader.zeros();
  return std::nullopt;
}

}  // namespace freshsim
