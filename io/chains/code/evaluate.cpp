// Arithmetic, and the few functions that keep a matrix's rates or make its diagonal.
#include <cmath>
#include <numbers>

#include "io/chains/code/scope.hpp"
#include "io/chains/grid.hpp"
#include "model/strings.hpp"

namespace freshsim {

void Evaluator::refuse_node(const Node& node) const {
  refuse(
      "{} is not understood, and code is not run; use numbers, names, + - * / ^, exp, log and sqrt in "
      "matching brackets, or save the final matrix as CSV",
      scope_.cite(node.tokens));
}

Node Evaluator::parsed(Tokens tokens) const {
  std::optional<Node> node = parse_expression(tokens, scope_.text.language);
  if (!node) refuse_node({Node::gap, "", tokens});
  return std::move(*node);
}

double Evaluator::literal_number(const Node& node) const {
  std::optional<double> found = parse_number(node.head);
  if (!found) found = parse_number(replace_all(replace_all(node.head, "_", ""), "L", ""));
  // In Julia 2d-3 is twice d less three, and only MATLAB ends its lines with semicolons.
  if (!found || !std::isfinite(*found) ||
      (contains(node.head, "d") && scope_.others.contains("d") && !contains(scope_.text.code, ";\n")))
    refuse_node(node);
  return *found;
}

double Evaluator::number(const Node& node) {
  if (node.kind == Node::number) return literal_number(node);
  const CodeValue found = value(node);
  if (found.kind != CodeValue::number) refuse_node(node);
  return found.scalar;
}

CodeValue Evaluator::value(const Node& node) {
  if (node.kind == Node::number) return {CodeValue::number, literal_number(node)};
  if (node.kind == Node::name) return named(node, node.head);
  if (node.kind == Node::list) return listed(node);
  if (node.kind == Node::member) return applied(node, node.head, value(node.parts[0]), {});
  if (node.kind != Node::negated && node.kind != Node::binary && node.kind != Node::call) refuse_node(node);
  CodeValue found = node.kind == Node::binary ? binary(node)
                    : node.kind == Node::call ? call(node)
                                              : value(node.parts[0]);
  if (node.kind == Node::negated && found.kind != CodeValue::number && found.kind < CodeValue::sums)
    refuse_node(node);
  if (node.kind == Node::negated) found.scalar = -found.scalar;
  if (!std::isfinite(found.scalar))
    refuse("{} comes to {}; give a finite number", scope_.cite(node.tokens), found.scalar);
  return found;
}

CodeValue Evaluator::named(const Node& node, std::string_view name) {
  const bool is_matrix = scope_.matrices.contains(name);
  const auto& known = is_matrix ? scope_.matrices : scope_.others;
  const auto found = known.find(name);
  const std::size_t line = scope_.text.line_of(name);
  if (const Setting* setting = is_matrix ? nullptr : find_named(scope_.settings, name)) {
    if (found != known.end() && found->second.definitions > 1)
      refuse("line {}: {} is defined more than once, so --set could mean either; keep one definition", line,
             in_quotes(name));
    into_.settings.emplace(name);
    return {CodeValue::number, setting->value};
  }
  if (found != known.end()) {
    // Only the first cause is passed on, so that a long line of definitions gives a short message.
    if (!found->second.problem.empty()) throw InputError(found->second.problem);
    into_.settings.insert(found->second.settings.begin(), found->second.settings.end());
    if (is_matrix) into_.sources.insert(found->second.sources.begin(), found->second.sources.end());
    if (is_matrix) into_.sources.emplace(name);
    return found->second;
  }
  if (!scope_.matrix_in(name).empty())
    return applied(node, name.substr(name.rfind('.') + 1), named(node, name.substr(0, name.rfind('.'))), {});
  if (is_one_of(name, "pi Pi np.pi numpy.pi math.pi \u03C0")) return {CodeValue::number, std::numbers::pi};
  if (is_one_of(name, "TRUE FALSE") || (scope_.text.language == Language::r && is_one_of(name, "T F")))
    return {CodeValue::number, name.front() == 'T' ? 1.0 : 0.0};
  refuse("line {}: the name {} is unknown; define it above, or pass --set {}=VALUE", line, in_quotes(name),
         printable(name.substr(0, 60)));
}

CodeValue Evaluator::binary(const Node& node) {
  const char sign = node.head == "**" ? '^' : node.head.back();
  if (node.head == "//" && node.parts[1].kind == Node::name)
    return applied(node, node.parts[1].head, value(node.parts[0]), {});
  if (node.head == "/@" && node.parts[0].head == "Total")
    return sums_of(node, "rowsums", value(node.parts[1]), {});
  // In Python ^ is an exclusive or.
  if (!contains("+-*/^", {&sign, 1}) || node.head == "//" ||
      (node.head == "^" && scope_.text.language == Language::python))
    refuse_node(node);
  CodeValue left = value(node.parts[0]);
  CodeValue right = value(node.parts[1]);
  if (left.kind == CodeValue::number && right.kind == CodeValue::number) {
    const double a = left.scalar;
    const double b = right.scalar;
    return {CodeValue::number, sign == '+'   ? a + b
                               : sign == '-' ? a - b
                               : sign == '*' ? a * b
                               : sign == '/' ? a / b
                                             : std::pow(a, b)};
  }
  if (sign == '-') right.scalar = -right.scalar;
  if ((sign == '*' && left.kind == CodeValue::number) || (sign == '+' && left.is_spread))
    std::swap(left, right);
  if ((sign == '*' || sign == '/') && right.kind == CodeValue::number &&
      (left.kind == CodeValue::matrix || left.kind >= CodeValue::sums)) {
    at_place(scope_.cite(node.tokens), [&] { left.scale(sign == '*' ? right.scalar : 1 / right.scalar); });
    return left;
  }
  if ((sign != '+' && sign != '-') || !right.is_spread || !left.is_balanced_by(right)) refuse_node(node);
  left.drop_diagonal(right.kind == CodeValue::sums);
  return left;
}

CodeValue Evaluator::call(const Node& node) {
  const Node& callee = node.parts[0];
  const Arguments arguments = Arguments(node.parts).subspan(1);
  if (callee.kind == Node::member && node.head == "(")
    return applied(node, callee.head, value(callee.parts[0]), arguments);
  const std::string_view name = callee.head;
  if (callee.kind != Node::name || scope_.matrices.contains(name) || scope_.others.contains(name) ||
      (node.head == "[" && !scope_.matrix_in(name).empty())) {
    // R finds a function even where a variable has its name.
    if (scope_.text.language != Language::r || node.head != "(" || callee.kind != Node::name)
      return indexed(node);
  } else if (!scope_.matrix_in(name).empty()) {
    return applied(node, name.substr(name.rfind('.') + 1), named(node, name.substr(0, name.rfind('.'))),
                   arguments);
  }
  if (arguments.empty() || scope_.functions.contains(name)) refuse_node(node);
  if (name == "c") return items(arguments);
  if (name == "zeros" && arguments.size() > 1 && arguments[0].head == "Float64")
    return applied(node, name, value(arguments[1]), arguments.subspan(2));
  if (is_one_of(name, "rbind cbind")) {
    CodeValue matrix = stacked(node, arguments);
    if (name == "cbind") matrix.transpose();
    return matrix;
  }
  if (name == "structure" ||
      (is_one_of(name, "matrix Matrix") && (arguments.size() > 1 || arguments[0].kind != Node::list)))
    return r_matrix(node, name == "structure");
  if (name == "Map" && arguments.size() == 2 && arguments[0].head == "Total")
    return sums_of(node, "rowsums", value(arguments[1]), {});
  return applied(node, name, value(arguments[0]), arguments.subspan(1));
}

/// An entry of a list, or the row of a matrix that a loop's variable picks.
CodeValue Evaluator::indexed(const Node& node) {
  CodeValue whole = value(node.parts[0]);
  const Arguments indices = Arguments(node.parts).subspan(1);
  if (whole.kind >= CodeValue::sums && indices.size() == 1 && indices[0].kind == Node::gap) return whole;
  if (whole.kind == CodeValue::numbers && indices.size() == 1 && function_name(node.parts[0].head) == "shape")
    return {CodeValue::number, whole.list[0]};
  if (whole.kind != CodeValue::matrix || indices.empty() || indices.size() > 2 ||
      indices[0].kind != Node::name ||
      (indices.size() == 1 ? node.head == "("
                           : indices[1].kind != Node::gap && (indices[1].kind != Node::negated ||
                                                              indices[1].parts[0].head != indices[0].head)))
    refuse_node(node);
  return {.kind = CodeValue::row,
          .list = whole.rates_out(),
          .is_turned = whole.is_turned,
          .index = indices[0].head};
}

CodeValue Evaluator::applied(const Node& node, std::string_view function, CodeValue first, Arguments more) {
  const std::string name = is_one_of(function, "' .'") ? "t" : function_name(function);
  const auto is_float_type = [&](const Node& argument) {
    const Node& type =
        argument.kind == Node::keyword && argument.head == "dtype" ? argument.parts[0] : argument;
    return type.kind <= Node::name &&
           is_one_of(function_name(replace_all(replace_all(type.head, "'", ""), "\"", "")),
                     "float float64 float32 double");
  };
  while (!more.empty() && (is_float_type(more.back()) || more.back().kind == Node::gap))
    more = more.first(more.size() - 1);
  if (name == "zeros" || (name == "sparse" && first.kind == CodeValue::number)) {
    std::vector<double> sides = first.kind == CodeValue::number ? std::vector{first.scalar} : first.list;
    for (const Node& side : more) sides.push_back(number(side));
    // With one side, MATLAB makes a square and NumPy a vector.
    if (sides.size() == 1 && !contains(function, ".")) sides.push_back(sides[0]);
    return zeros(node, std::move(sides));
  }
  if (first.kind == CodeValue::number) return {CodeValue::number, arithmetic(node, name, first.scalar, more)};
  if (is_one_of(name, "sum rowsums apply total")) return sums_of(node, function, std::move(first), more);
  if (is_one_of(name, "size shape length len numel nrow ncol dim") && first.kind < CodeValue::row) {
    const auto size = static_cast<double>(
        first.kind == CodeValue::matrix ? first.raw.size : first.list.size() + first.raw.names.size());
    if (first.kind == CodeValue::matrix && is_one_of(name, "size shape dim") && more.empty())
      return {CodeValue::numbers, 0, {size, size}};
    // R and Julia count all of a matrix's entries.
    const bool counts_all =
        name == "numel" || (name == "length" && scope_.text.language != Language::matlab &&
                            scope_.text.language != Language::mathematica);
    if (first.kind == CodeValue::matrix || more.empty())
      return {CodeValue::number, first.kind == CodeValue::matrix && counts_all ? size * size : size};
  }
  if (is_one_of(name, "diag diagm diagonal diagonalmatrix") && more.empty() &&
      first.kind == CodeValue::matrix)
    return {CodeValue::diagonal, 1, first.rates_out(), {}, first.is_turned};
  if (is_one_of(name, "diag diagm diagonal diagonalmatrix") && more.empty() &&
      first.kind >= CodeValue::sums) {
    first.is_spread = !first.is_spread;
    return first;
  }
  const bool turns = is_one_of(name, "t transpose permutedims");
  if (!turns &&
      !is_one_of(
          name,
          "array asarray matrix mat tensor dataframe sparse full double copy astype csr_matrix csr_array "
          "csc_matrix matrixform n float64") &&
      !(name == "vec" && first.kind >= CodeValue::sums))
    refuse_node(node);
  if (turns) first.transpose();
  for (const Node& argument : more) {
    const bool is_named =
        name == "dataframe" && argument.kind == Node::keyword && is_one_of(argument.head, "index columns");
    std::vector<std::string> given = is_named ? names(argument.parts[0]) : std::vector<std::string>();
    if (given.empty() && !is_float_type(argument)) refuse_node(argument);
    at_place(scope_.cite(argument.tokens), [&] { first.name_states(std::move(given)); });
  }
  return first;
}

CodeValue Evaluator::sums_of(const Node& node, std::string_view function, CodeValue matrix, Arguments more) {
  const std::string name = function_name(function);
  if (matrix.kind == CodeValue::row && more.empty() && name == "sum")
    return {.kind = CodeValue::sums,
            .scalar = 1,
            .list = matrix.list,
            .is_turned = matrix.is_turned,
            .index = matrix.index};
  if (matrix.kind != CodeValue::matrix || more.size() > (name == "apply" ? 2 : 1) ||
      (name == "apply" && (more.size() != 2 || more[1].head != "sum")))
    refuse_node(node);
  const CodeValue axis =
      more.empty() ? CodeValue() : value(more[0].kind == Node::keyword ? more[0].parts[0] : more[0]);
  // NumPy's axis 1 and R's margin 1 run along a row, and MATLAB's dimension 1 along a column.
  const bool counts_from_zero = name == "apply" || contains(function, ".") ||
                                node.parts[0].head != function || node.parts[0].kind == Node::member ||
                                (!more.empty() && more[0].head == "axis");
  const bool by_rows =
      name == "rowsums" ||
      (name == "total" ? axis.list == std::vector{2.0} : std::abs(axis.scalar) == (counts_from_zero ? 1 : 2));
  if (!by_rows && more.empty() && scope_.text.language != Language::matlab) refuse_node(node);
  if (!by_rows) matrix.transpose();
  return {CodeValue::sums, 1, matrix.rates_out(), {}, matrix.is_turned};
}

double Evaluator::arithmetic(const Node& node, const std::string& function, double first, Arguments more) {
  using Function = double (*)(double);
  static const std::map<std::string, Function> of_one{
      {"exp", std::exp}, {"sqrt", std::sqrt},   {"abs", std::fabs},  {"log", std::log},
      {"ln", std::log},  {"log10", std::log10}, {"log2", std::log2}, {"sin", std::sin},
      {"cos", std::cos}, {"int64", std::trunc}};
  if (more.empty() && of_one.contains(function)) return of_one.at(function)(first);
  if (more.empty() && is_one_of(function, "float float64 double numeric n")) return first;
  if (more.size() == 1 && function == "pow") return std::pow(first, number(more[0]));
  if (more.size() == 1 && is_one_of(function, "rational fraction")) return first / number(more[0]);
  if (!is_one_of(function, "min max")) refuse_node(node);
  for (const Node& other : more)
    first = function == "min" ? std::min(first, number(other)) : std::max(first, number(other));
  return first;
}

}  // namespace freshsim
