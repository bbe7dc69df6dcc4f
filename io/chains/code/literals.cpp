// Lists and matrices whose entries are written out.
#include <cmath>

#include "io/chains/code/scope.hpp"
#include "io/chains/grid.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

std::string unquoted_name(std::string_view text) {
  return std::string(text.front() == '"' || text.front() == '\'' ? text.substr(1, text.size() - 2) : text);
}

/// NaN stands for an entry that is left out, as the diagonal may be.
void add_numbers(Grid& grid, std::size_t line, std::span<const double> numbers) {
  GridRow row{line, {}};
  for (const double number : numbers)
    row.cells.push_back(std::isnan(number) ? "" : fmt::format("{}", number));
  append_row(grid, std::move(row));
}

}  // namespace

CodeValue Evaluator::items(Arguments nodes) {
  CodeValue found{!nodes.empty() && nodes[0].kind == Node::string ? CodeValue::names : CodeValue::numbers};
  for (const Node& node : nodes) {
    if ((node.kind == Node::string) != (found.kind == CodeValue::names)) refuse_node(node);
    const bool is_left_out =
        node.kind == Node::gap ||
        (node.kind == Node::name && (is_placeholder(node.head) || is_one_of(node.head, "None np.nan")));
    if (found.kind == CodeValue::names) found.raw.names.push_back(unquoted_name(node.head));
    if (found.kind == CodeValue::numbers) found.list.push_back(is_left_out ? NAN : number(node));
  }
  return found;
}

CodeValue Evaluator::listed(const Node& node) {
  if (node.parts.empty() || node.parts[0].parts.empty()) refuse_node(node);
  const Node& first = node.parts[0].parts[0];
  if (node.head == "(" && node.parts[0].parts.size() == 1) return value(first);
  const bool is_nested = first.kind == Node::list && (first.head != "(" || first.parts[0].parts.size() > 1);
  const bool is_column = std::all_of(node.parts.begin(), node.parts.end(),
                                     [](const Node& row) { return row.parts.size() == 1; });
  if (!is_nested && node.parts.size() > 1 && !is_column && first.kind != Node::string)
    return stacked(node, node.parts);
  if (node.parts.size() == 1 && !is_nested) return items(node.parts[0].parts);
  std::vector<Node> all;
  for (const Node& row : node.parts) {
    for (const Node& cell : row.parts) {
      const auto is_comma = [](const Token& token) { return token.is(","); };
      if (is_nested && &cell != row.parts.data() && !(cell.tokens.data() - 1)->is(", \n") &&
          std::any_of(cell.tokens.begin(), cell.tokens.end(), is_comma))
        refuse("line {}: lists side by side are columns in Julia; put commas between them if they are rows",
               scope_.text.line_of(cell.tokens[0].text));
      if (is_nested && (cell.kind != Node::list || cell.parts.size() != 1)) refuse_node(cell);
      all.push_back(is_nested ? cell.parts[0] : cell);
    }
  }
  return is_nested ? stacked(node, all) : items(all);
}

CodeValue Evaluator::stacked(const Node& node, Arguments rows) {
  Grid grid;
  CodeValue matrix{CodeValue::matrix};
  std::vector<std::string> given;
  for (const Node& row : rows) {
    if (row.kind == Node::keyword) given.push_back(unquoted_name(row.head));
    const CodeValue entries =
        row.kind == Node::row ? items(row.parts) : value(row.kind == Node::keyword ? row.parts[0] : row);
    if (entries.kind != CodeValue::numbers) refuse_node(node);
    add_numbers(grid, scope_.text.line_of(row.tokens[0].text), entries.list);
  }
  matrix.raw = read_matrix(grid);
  matrix.name_states(std::move(given));
  return matrix;
}

/// `matrix(c(...), nrow, ncol, byrow)`, which fills columns first unless told otherwise, or what `dput`
/// writes. R takes a keyword's first letters for it, and the other arguments in order.
CodeValue Evaluator::r_matrix(const Node& node, bool is_structure) {
  std::vector<std::string_view> open =
      words(is_structure ? "data dim dimnames" : "data nrow ncol byrow dimnames");
  std::map<std::string_view, const Node*> given;
  for (const bool by_keyword : {true, false}) {
    for (const Node& argument : Arguments(node.parts).subspan(1)) {
      if ((argument.kind == Node::keyword) != by_keyword) continue;
      const std::string key = by_keyword ? replace_all(lower(argument.head), ".", "") : "";
      const auto name = std::find_if(open.begin(), open.end(),
                                     [&](std::string_view full) { return full.starts_with(key); });
      if (name == open.end()) refuse_node(argument);
      given[*name] = by_keyword ? argument.parts.data() : &argument;
      open.erase(name);
    }
  }
  if (!given.contains("data") || is_structure != given.contains("dim")) refuse_node(node);
  std::vector<double> sides = is_structure ? value(*given["dim"]).list : std::vector<double>();
  for (const char* side : {"nrow", "ncol"}) {
    if (given.contains(side)) sides.push_back(number(*given[side]));
  }
  CodeValue matrix = value(*given["data"]);
  if (matrix.kind == CodeValue::number && matrix.scalar == 0) {
    matrix = zeros(node, sides);
  } else {
    const std::size_t line = scope_.text.line_of(node.tokens[0].text);
    const auto size = static_cast<std::size_t>(std::lround(std::sqrt(matrix.list.size())));
    if (matrix.kind != CodeValue::numbers) refuse_node(node);
    if (size * size != matrix.list.size() ||
        std::count(sides.begin(), sides.end(), size) != std::ssize(sides))
      refuse("line {}: these {} entries make no square matrix; give one for each pair of states", line,
             matrix.list.size());
    Grid grid;
    for (std::size_t row = 0; row < size; ++row)
      add_numbers(grid, line, std::span(matrix.list).subspan(row * size, size));
    matrix = {.kind = CodeValue::matrix, .raw = read_matrix(grid)};
    if (!given.contains("byrow") || number(*given["byrow"]) == 0) matrix.transpose();
  }
  if (given.contains("dimnames")) name_dimensions(*given["dimnames"], matrix);
  return matrix;
}

CodeValue Evaluator::zeros(const Node& node, std::vector<double> sides) {
  if (sides.size() != 2 || sides[0] != sides[1] || sides[0] != std::floor(sides[0]) || sides[0] < 2 ||
      sides[0] > static_cast<double>(limits::states))
    refuse("{} is no size of a generator; give equal sides, from 2 to the limit of {}",
           scope_.cite(node.tokens), limits::states);
  CodeValue matrix{.kind = CodeValue::matrix, .from_zeros = true};
  matrix.raw.size = static_cast<std::size_t>(sides[0]);
  matrix.raw.is_list = true;
  return matrix;
}

std::vector<std::string> Evaluator::names(const Node& node) {
  try {
    CodeValue found = value(node);
    for (const double number : found.list) found.raw.names.push_back(fmt::format("{}", number));
    return found.kind == CodeValue::names || found.kind == CodeValue::numbers ? found.raw.names
                                                                              : std::vector<std::string>();
  } catch (const InputError&) {
    return {};
  }
}

void Evaluator::name_dimensions(const Node& node, CodeValue& matrix) {
  for (std::size_t k = 1; node.kind == Node::call && k < node.parts.size(); ++k) {
    const Node& side = node.parts[k];
    at_place(scope_.cite(side.tokens),
             [&] { matrix.name_states(names(side.kind == Node::keyword ? side.parts[0] : side)); });
    if (k == 1 && side.kind == Node::keyword && ends_in(side.head) == std::vector{End::to})
      matrix.raw.notes.from_columns = scope_.cite(side.tokens);
  }
}

}  // namespace freshsim
