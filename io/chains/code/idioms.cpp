#include "io/chains/code/idioms.hpp"

#include <algorithm>

#include "io/text/number.hpp"
#include "io/text/statements.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t longest_idiom = 200;

/// Without blanks and module names, and with `$` for the matrix and `#` for the sums of its rows.
std::string shape_of(std::string_view code, std::string_view matrix, const NameSet& known_sums) {
  std::string shape;
  while (!code.empty()) {
    const std::string_view name = leading_name(code);
    const std::size_t length = std::max<std::size_t>(name.size(), 1);
    if (name == matrix || name.starts_with(std::string(matrix) + ".")) {
      shape.append("$").append(name.substr(matrix.size()));
    } else if (known_sums.contains(name)) {
      shape += "#";
    } else if (!is_space(code.front())) {
      shape += code.substr(0, length);
    }
    code.remove_prefix(length);
  }
  shape = replace_all(replace_all(shape, "numpy.", "np."), "<-", "=");
  // NumPy's axis 1 runs along a row, and MATLAB's dimension 1 along a column.
  shape = replace_all(replace_all(shape, "np.sum($,1)", "#"), "np.", "");
  for (const std::string_view sums :
       words("sum($,2) sum($') sum($.') sum($,axis=1) sum($,axis=-1) $.sum(axis=1) $.sum(axis=-1) $.sum(1) "
             "$.sum(-1) rowSums($) apply($,1,sum) sum($,dims=2) sum($;dims=2) Total[$,{2}] Total/@$ "
             "Map[Total,$] vec(#) #[:]"))
    shape = replace_all(shape, sums, "#");
  for (const std::string_view maker : {"diagm(", "Diagonal("}) shape = replace_all(shape, maker, "diag(");
  return replace_all(replace_all(shape, "DiagonalMatrix[#]", "diag(#)"), ".=", "=");
}

/// `$(i,i) = -sum($(i,:))` and its like, inside a loop over the rows.
bool fills_one_row(const Bracketed& target, std::string_view value) {
  const std::string index(leading_name(target.inside));
  const bool doubled = target.tail.empty() ? target.inside == index + "," + index
                                           : target.inside == index && target.tail == "[" + index + "]";
  if (index.empty() || !doubled) return false;
  const std::string rows = replace_all(
      "-sum($(?,:)) -sum($[?,:]) -sum($[?]) -sum($[?,]) -sum($[?,-?]) -$[?].sum() -$[?,:].sum()", "?", index);
  return is_one_of(value, rows);
}

/// The name before the innermost bracket around `at` that has one in `functions`.
bool is_inside_call(std::string_view expression, std::size_t at, std::string_view functions) {
  int depth = 0;
  while (at-- > 0) {
    depth += depth_change(expression[at]);
    if (depth <= 0) continue;
    depth = 0;
    std::size_t start = at;
    while (start > 0 && is_name_letter(expression[start - 1])) --start;
    if (is_one_of(lower(expression.substr(start, at - start)), functions)) return true;
  }
  return false;
}

}  // namespace

bool is_row_sums(std::string_view expression, std::string_view matrix) {
  return expression.size() <= longest_idiom && shape_of(expression, matrix, {}) == "#";
}

DiagonalIdiom diagonal_expression(std::string_view expression, std::string_view matrix, const NameSet& sums) {
  if (expression.size() > longest_idiom) return DiagonalIdiom::none;
  const std::string shape = shape_of(expression, matrix, sums);
  if (is_one_of(shape, "$-diag(#) $+diag(-#) -diag(#)+$ diag(-#)+$")) return DiagonalIdiom::fills;
  return shape == "$-diag(diag($))" ? DiagonalIdiom::clears : DiagonalIdiom::none;
}

DiagonalIdiom diagonal_statement(std::string_view statement, std::string_view matrix, std::size_t size,
                                 const NameSet& sums) {
  if (statement.size() > longest_idiom) return DiagonalIdiom::none;
  const std::string shape = shape_of(statement, matrix, sums);
  if (is_one_of(shape, "$-=diag(#) $+=diag(-#) fill_diagonal($,-#)")) return DiagonalIdiom::fills;
  if (is_one_of(shape, "$-=diag(diag($)) fill_diagonal($,0) fill_diagonal($,0.0)"))
    return DiagonalIdiom::clears;
  const Assignment assignment = split_assignment(shape);
  const Bracketed target = split_at_brackets(assignment.target);
  if (target.head == "$" && fills_one_row(target, assignment.value)) return DiagonalIdiom::fills;
  const std::string_view inside = target.inside;
  const Bracketed index = split_at_brackets(inside);
  const bool is_diagonal =
      assignment.target == "diag($)" ||
      (target.head == "$" && target.tail.empty() &&
       ((index.tail.empty() && is_one_of(index.head, "diag_indices diag_indices_from diagind")) ||
        (index.tail.empty() && inside.starts_with("logical(eye(")) ||
        (index.head == "eye" && is_one_of(index.tail, "==1 >0")) ||
        inside == "1:" + std::to_string(size + 1) + ":end" ||
        (inside.starts_with("1:") && (inside.ends_with("+1:end") || inside.ends_with("+1):end")))));
  if (!is_diagonal) return DiagonalIdiom::none;
  if (assignment.value == (assignment.operation == '-' ? "#" : "-#")) return DiagonalIdiom::fills;
  return assignment.value == "0" ? DiagonalIdiom::clears : DiagonalIdiom::none;
}

bool works_in_place(std::string_view statement) {
  for (const std::string_view name : names_used(statement)) {
    const bool is_method = contains(name, ".") ? !name.starts_with("np.") && !name.starts_with("numpy.")
                                               : name.data() != statement.data() && *(name.data() - 1) == '.';
    if (is_method && is_one_of(function_name(name),
                               "pop reverse sort append insert remove clear extend fill resize put itemset"))
      return true;
  }
  return leading_name(statement) == "del" || contains(statement, "!(") || contains(statement, "out=") ||
         contains(statement, "<<-");
}

bool is_inert(std::string_view statement) {
  if (statement.starts_with('@')) statement.remove_prefix(1);  // Julia's macros.
  const std::string_view name = leading_name(statement);
  const std::string_view rest = trim(statement.substr(name.size()));
  if (name.empty())
    return statement.size() > 1 && statement.find_first_not_of("\"_") == std::string_view::npos;
  if (is_one_of(name, "import using") || (name == "from" && contains(rest, " import "))) return true;
  if (!split_assignment(statement).target.empty() || contains(rest, "<-") || contains(rest, "->"))
    return false;
  if (is_one_of(name,
                "clc clear clearvars close format syms hold grid figure pkg save assert show pass tic toc "
                "who whos"))
    return true;
  const Bracketed call = split_at_brackets(rest);
  if (call.bracket == 0 || !call.head.empty() || !call.tail.empty()) return false;
  return name.starts_with("plt.") ||
         is_one_of(
             function_name(name),
             "print println printf fprintf pprint disp display cat message show str summary view library "
             "require "
             "needs clear clearall rm options set_printoptions seed rng plot semilogx semilogy loglog bar "
             "imagesc "
             "spy xlabel ylabel title legend subplot save savez savetxt savemat saverds writematrix csvwrite "
             "dlmwrite writedlm to_csv export stopifnot assert_allclose") ||
         is_one_of(name, "write.csv write.table console.log steadyStates");
}

bool only_examines(std::string_view expression, std::string_view name, bool is_generator) {
  constexpr std::string_view examiners =
      "size shape len length numel nrow ncol dim dimensions rownames colnames sum rowsums colsums total max "
      "min diag "
      "diagonal trace det rank norm cond eig eigs eigen eigvals eigenvalues eigenvectors eigensystem expm "
      "matrixexp "
      "null null_space nullspace solve lstsq linsolve linearsolve all any allclose isequal "
      "ode45 odeint solve_ivp steadystates new ctmc continuousmarkovprocess";
  if (expression.size() > 10 * longest_idiom) return false;
  const auto at = static_cast<std::size_t>(name.data() - expression.data());
  if (contains(name, ".") && is_one_of(function_name(name), examiners)) return true;
  if (is_inside_call(expression, at, examiners)) return true;
  if (is_generator) {
    if (is_inside_call(expression, at, "exp inv pinv round") || contains(expression, "\\")) return true;
    for (const std::string_view other : names_used(expression)) {
      if (is_one_of(function_name(other), "eye identity identitymatrix vstack")) return true;
    }
    if (expression.starts_with('[') && contains(expression, "ones(")) return true;
  }
  const Bracketed index = split_at_brackets(expression.substr(at + name.size()));
  if (contains(name, ".") || index.bracket == 0 || !index.head.empty()) return false;
  const auto indices = split_outside_brackets(index.inside, ",");
  return std::any_of(indices.begin(), indices.end(),
                     [](std::string_view one) { return parse_count(one).has_value(); });
}

}  // namespace freshsim
