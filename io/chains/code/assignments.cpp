#include "io/chains/code/assignments.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t most_matrices = 200;
constexpr std::size_t longest_cascade = 16;  // a = b = c = ...

/// `Q` in `const Q`, `double Q[3][3]` and `Q: np.ndarray`.
std::string_view undeclared(std::string_view target) {
  for (std::string_view rest = target;
       is_one_of(take_word(rest), "const let var static final auto double float") && !rest.empty();)
    target = leading_name(trim(rest));
  const std::string_view name = leading_name(target);
  return trim(target.substr(name.size())).starts_with(':') ? name : target;
}

}  // namespace

bool Assignments::sets_diagonal(std::string_view statement) {
  for (const std::string_view name : names_used(statement.substr(0, 100))) {
    const auto found = scope_.matrices.find(name);
    const DiagonalIdiom idiom =
        found == scope_.matrices.end()
            ? DiagonalIdiom::none
            : diagonal_statement(statement, name, found->second.raw.size, scope_.row_sums);
    if (idiom == DiagonalIdiom::none) continue;
    found->second.apply(idiom);
    return true;
  }
  return false;
}

NameSet Assignments::sources_of(std::string_view expression) const {
  NameSet sources;
  for (const std::string_view name : names_used(expression)) {
    const std::string_view source = functions.contains(name) ? name : scope_.matrix_in(name);
    if (source.empty() || sources.contains(source)) continue;
    const auto matrix = scope_.matrices.find(source);
    const bool is_generator =
        source == usual_name || (matrix != scope_.matrices.end() && matrix->second.is_generator());
    if (is_generator && multiplies_vector(expression, name)) continue;
    if (!only_examines(expression, name, is_generator)) sources.emplace(source);
  }
  return sources;
}

void Assignments::assign(std::string_view statement, Assignment assignment) {
  std::vector<std::string_view> targets{assignment.target};
  for (Assignment next; !(next = split_assignment(assignment.value)).target.empty();
       assignment.value = next.value) {
    if (next.operation != 0 || assignment.operation != 0 || targets.size() > longest_cascade)
      refuse_statement(statement);
    targets.push_back(next.target);
  }
  for (std::string_view target : targets) {
    const Bracketed group = split_at_brackets(target);
    if (group.head.empty() && group.tail.empty()) target = group.inside;
    const auto names = split_outside_brackets(target, group.head.empty() ? ", " : ",");
    const auto values = split_outside_brackets(assignment.value, ",");
    if (names.size() == 1) {
      assign_one(statement, {undeclared(target), assignment.value, assignment.operation});
      continue;
    }
    // Python assigns all at once, so a name on both sides would be read too late.
    const auto used = names_used(assignment.value);
    const bool pairs = names.size() == values.size() &&
                       std::find_first_of(used.begin(), used.end(), names.begin(), names.end()) == used.end();
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (pairs) assign_one(statement, {names[i], values[i], assignment.operation});
      if (!pairs) spoil_all(names[i], statement);
    }
  }
}

void Assignments::define_matrix(std::string_view name, std::string_view value, std::string_view statement) {
  CodeMatrix matrix;
  try {
    matrix = read_matrix_expression(value, scope_);
  } catch (const InputError& error) {
    matrix.problem = error.what();
    matrix.sources = sources_of(value);
  }
  const auto old = scope_.matrices.find(name);
  if (matrix.problem.empty() && old != scope_.matrices.end() && !matrix.sources.contains(name) &&
      !old->second.is_blank())
    matrix.problem =
        fmt::format("{} replaces the matrix of line {}; keep one, or give each a name of its own",
                    cited(scope_.text.note(statement)), old->second.line);
  if (blocks.is_conditional()) matrix.problem = not_run(statement);
  if (scope_.scalars.has(name)) scope_.scalars.spoil(name, not_run(statement));
  matrix.line = scope_.text.line_of(statement);
  scope_.matrices.insert_or_assign(std::string(name), std::move(matrix));
  if (scope_.matrices.size() > most_matrices)
    refuse("the file passes the limit of {} matrices; keep only the generator", most_matrices);
}

void Assignments::spoil(std::string_view name, std::string_view statement) {
  if (const std::string_view matrix = scope_.matrix_in(name); !matrix.empty())
    return change_in_place(matrix, statement, [&](CodeMatrix&) { throw InputError(not_run(statement)); });
  if (const auto view = views_.find(name); view != views_.end()) spoil(view->second, statement);
  forget(name);
  scope_.scalars.spoil(name, not_run(statement));
}

void Assignments::refuse_statement(std::string_view statement) const {
  refuse(
      "{} is not understood, and code is not run; remove it if it leaves the matrix alone, or save the "
      "matrix as CSV",
      cited(scope_.text.note(statement)));
}

bool Assignments::multiplies_vector(std::string_view expression, std::string_view matrix) const {
  const std::string_view vector = leading_name(expression);
  if (!vectors_.contains(vector) || matrix.data() + matrix.size() != expression.data() + expression.size())
    return false;
  return is_one_of(trim(expression.substr(vector.size(), expression.size() - vector.size() - matrix.size())),
                   "* @ %*% .");
}

void Assignments::assign_one(std::string_view statement, const Assignment& assignment) {
  const auto [name, value, operation] = assignment;
  if (name.empty() || leading_name(name) != name ||
      (!scope_.matrix_in(name).empty() && !scope_.matrices.contains(name)))
    return assign_part(statement, assignment);
  if (scope_.matrices.contains(name))
    return operation == 0 ? define_matrix(name, value, statement) : scale(name, assignment, statement);
  const bool again = scope_.scalars.has(name);
  if (operation != 0 && views_.contains(name)) return spoil(name, statement);
  forget(name);
  if (operation == 0 && (name == usual_name || name == wanted_ || has_matrix_literal(value) ||
                         !sources_of(value).empty() || makes_zeros(value)))
    return define_matrix(name, value, statement);
  if (blocks.is_conditional() || (again && !functions.empty())) return spoil(name, statement);
  if (operation == 0) note_kind(name, value);
  try {
    NameSet used;
    double number = value == "TRUE"    ? 1
                    : value == "FALSE" ? 0
                                       : scope_.scalar(value, used, scope_.is_mathematica);
    if (operation != 0) {
      const double old = scope_.scalar(name, used);
      number = operation == '+'   ? old + number
               : operation == '-' ? old - number
               : operation == '*' ? old * number
                                  : old / number;
    }
    scope_.scalars.define(name, number, std::move(used));
  } catch (const InputError& error) {
    scope_.scalars.spoil(name, error.what());
  }
}

void Assignments::note_kind(std::string_view name, std::string_view value) {
  if (auto names = scope_.names(value); !names.empty()) scope_.name_lists.emplace(name, std::move(names));
  if (value.starts_with('[') || value.starts_with('{') || value.starts_with("c(") ||
      contains(value, "array(["))
    vectors_.emplace(name);
  for (const std::string_view used : names_used(value.substr(0, 100))) {
    if (!scope_.matrix_in(used).empty() && is_row_sums(value, scope_.matrix_in(used)))
      scope_.row_sums.emplace(name);
  }
  // In Python a row of a matrix is no copy.
  const Bracketed part = split_at_brackets(value);
  if (part.bracket == '[' && scope_.matrices.contains(part.head) && !scope_.is_r)
    views_.emplace(name, part.head);
}

void Assignments::forget(std::string_view view) {
  const std::string name(view);
  scope_.name_lists.erase(name);
  scope_.row_sums.erase(name);
  vectors_.erase(name);
  views_.erase(name);
}

bool Assignments::makes_zeros(std::string_view value) {
  if (!contains(value, "zeros(") && !value.starts_with("sparse(")) return false;
  try {
    return read_matrix_expression(value, scope_).from_zeros;
  } catch (const InputError&) {
    return false;
  }
}

void Assignments::scale(std::string_view name, const Assignment& assignment, std::string_view statement) {
  if (blocks.is_conditional() || (assignment.operation != '*' && assignment.operation != '/'))
    return spoil(name, statement);
  change_in_place(name, statement, [&](CodeMatrix& matrix) {
    const double factor = scope_.scalar(assignment.value, matrix.settings);
    at_place(cited(scope_.text.note(statement)),
             [&] { matrix.scale(assignment.operation == '*' ? factor : 1 / factor); });
  });
}

void Assignments::assign_part(std::string_view statement, const Assignment& assignment) {
  const Bracketed target = split_at_brackets(assignment.target);
  const auto named = scope_.matrices.find(trim(target.inside));
  if (named != scope_.matrices.end() && target.tail.empty() &&
      is_one_of(target.head, "rownames colnames dimnames")) {
    if (target.head == "dimnames") return read_dimension_names(assignment.value, scope_, named->second);
    return at_place(cited(scope_.text.note(statement)),
                    [&] { named->second.name_states(scope_.names(assignment.value)); });
  }
  const auto found = scope_.matrices.find(target.head);
  if (found == scope_.matrices.end() || !found->second.from_zeros || blocks.is_conditional() ||
      assignment.operation != 0) {
    if (found == scope_.matrices.end() && !sources_of(assignment.value).empty() && !target.head.empty() &&
        leading_name(target.head) == target.head && scope_.matrix_in(target.head).empty())
      define_matrix(target.head, statement, statement);
    return spoil_all(assignment.target, statement);
  }
  change_in_place(target.head, statement, [&](CodeMatrix& matrix) {
    auto indices = split_outside_brackets(target.inside, ",");
    if (const Bracketed second = split_at_brackets(target.tail);
        second.bracket == '[' && second.head.empty() && second.tail.empty()) {
      indices.push_back(second.inside);
    } else if (!target.tail.empty()) {
      indices.clear();
    }
    if (indices.size() != 2) throw InputError(not_run(statement));
    const auto state = [&](std::string_view index) {
      const double first = scope_.is_python ? 0 : 1;
      const double position = scope_.scalar(index, matrix.settings) - first;
      if (position < 0 || position >= static_cast<double>(matrix.raw.size) ||
          position != std::floor(position))
        refuse("{} lies outside the matrix; number its {} states from {}", cited(scope_.text.note(statement)),
               matrix.raw.size, first);
      return static_cast<std::size_t>(position);
    };
    matrix.raw.add(state(indices[0]), state(indices[1]), scope_.scalar(assignment.value, matrix.settings),
                   [&] { return cited(scope_.text.note(statement)); });
  });
}

void Assignments::change_in_place(std::string_view name, std::string_view statement,
                                  const std::function<void(CodeMatrix&)>& change) {
  CodeMatrix& matrix = scope_.matrices.find(name)->second;
  for (auto& [other_name, other] : scope_.matrices) {
    const bool related =
        other.sources.contains(name) || matrix.sources.contains(other_name) ||
        std::find_first_of(other.sources.begin(), other.sources.end(), matrix.sources.begin(),
                           matrix.sources.end()) != other.sources.end();
    if (&other != &matrix && related && other.problem.empty()) other.problem = not_run(statement);
  }
  try {
    if (matrix.problem.empty()) change(matrix);
  } catch (const InputError& error) {
    matrix.problem = error.what();
  }
}

void Assignments::spoil_all(std::string_view target, std::string_view statement) {
  if (leading_name(target).empty() && target != "~") refuse_statement(statement);
  const bool has_blanks = words(split_at_brackets(target).head).size() > 1;
  if (has_blanks && !scope_.scalars.has(leading_name(target)) &&
      scope_.matrix_in(leading_name(target)).empty())
    refuse_statement(statement);
  for (const std::string_view name : names_used(target)) {
    if (name.data() == target.data() || !scope_.matrix_in(name).empty()) spoil(name, statement);
  }
}

std::string Assignments::not_run(std::string_view statement) const {
  return fmt::format(
      "{} could change the matrix, and code is not run; write the final values out, or save the matrix as "
      "CSV",
      cited(scope_.text.note(statement)));
}

void Assignments::spoil_if_changed_in_place(std::string_view statement) {
  if (!works_in_place(statement)) return;
  for (const std::string_view name : names_used(statement)) {
    if (!scope_.matrix_in(name).empty() || views_.contains(name)) spoil(name, statement);
  }
}

}  // namespace freshsim
