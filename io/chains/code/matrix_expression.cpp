#include "io/chains/code/matrix_expression.hpp"

#include <algorithm>
#include <cmath>

#include "io/chains/code/matrix_literal.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr int deepest_nesting = 16;

/// The last `*` or `/` outside brackets, unless the expression is a sum.
std::size_t last_product_sign(std::string_view text) {
  std::size_t found = not_found;
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    depth += depth_change(text[at]);
    if (depth != 0 || at == 0) continue;
    if (text.substr(at, 2) == "**") {
      ++at;
    } else if (text[at] == '*' || text[at] == '/') {
      found = at;
    } else if (text[at] == '+' || text[at] == '-' || text.substr(at).starts_with("\u2212")) {
      const bool in_number = at > 1 && (text[at - 1] == 'e' || text[at - 1] == 'E') &&
                             (is_digit(text[at - 2]) || text[at - 2] == '.');
      if (!in_number && text[at - 1] != '^' && text[at - 1] != '*') return not_found;
    }
  }
  return found;
}

class ExpressionReader {
 public:
  explicit ExpressionReader(CodeScope& scope) : scope_(scope) {}

  CodeMatrix read(std::string_view text) {
    text = trim(text);
    if (text.empty() || ++depth_ > deepest_nesting) refuse_as_matrix(text, scope_);
    if (const std::size_t at = text.rfind("//");
        at != not_found && is_one_of(trim(text.substr(at + 2)), "Transpose MatrixForm N"))
      return read_if_flipped(text.substr(0, at), text.ends_with("Transpose"));
    if (const auto known = scope_.matrices.find(text); known != scope_.matrices.end()) {
      if (!known->second.problem.empty()) throw InputError(known->second.problem);
      CodeMatrix matrix = known->second;
      matrix.sources.emplace(text);
      return matrix;
    }
    if (const std::string_view name = first_matrix(text); !name.empty()) {
      if (const DiagonalIdiom idiom = diagonal_expression(text, name, scope_.row_sums);
          idiom != DiagonalIdiom::none) {
        CodeMatrix matrix = read(name);
        matrix.apply(idiom);
        return matrix;
      }
    }
    if (const std::size_t at = last_product_sign(text); at != not_found) return read_product(text, at);
    for (const std::string_view suffix : {".'", "'", ".T", ".transpose()", ".copy()", ".astype(float)"}) {
      if (text.ends_with(suffix))
        return read_if_flipped(text.substr(0, text.size() - suffix.size()),
                               !is_one_of(suffix, ".copy() .astype(float)"));
    }
    return read_call(text);
  }

 private:
  CodeMatrix read_if_flipped(std::string_view text, bool flipped) {
    CodeMatrix matrix = read(text);
    if (flipped) matrix.transpose();
    return matrix;
  }

  [[nodiscard]] std::string_view first_matrix(std::string_view text) const {
    for (const std::string_view name : names_used(text)) {
      if (const std::string_view matrix = scope_.matrix_in(name); !matrix.empty()) return matrix;
    }
    return {};
  }

  CodeMatrix read_product(std::string_view text, std::size_t at) {
    std::string_view left = trim(text.substr(0, text[at - 1] == '.' ? at - 1 : at));
    std::string_view right = trim(text.substr(at + 1));
    if (text[at] == '*' && !has_matrix_literal(left) && first_matrix(left).empty()) std::swap(left, right);
    CodeMatrix matrix = read(left);
    const double factor = scope_.scalar(right, matrix.settings);
    at_place(cited(scope_.text.note(text)), [&] { matrix.scale(text[at] == '*' ? factor : 1 / factor); });
    return matrix;
  }

  CodeMatrix read_call(std::string_view text) {
    const Bracketed call = split_at_brackets(text);
    if (call.bracket == 0 || !call.tail.empty() || leading_name(call.head) != call.head)
      refuse_as_matrix(text, scope_);
    if (auto literal = read_matrix_literal(call, scope_)) return std::move(*literal);
    const std::string function = function_name(call.head);
    const bool flips = is_one_of(function, "t transpose permutedims");
    const bool keeps =
        function.empty() || is_one_of(function,
                                      "array asarray matrix mat tensor dataframe sparse full double copy "
                                      "csr_matrix csr_array csc_matrix matrixform n float64");
    const auto arguments = split_outside_brackets(call.inside, ",");
    if ((!flips && !keeps) || arguments.empty()) refuse_as_matrix(text, scope_);
    CodeMatrix matrix = read_if_flipped(arguments.front(), flips);
    for (const std::string_view argument : std::span(arguments).subspan(1)) {
      const Assignment named = split_assignment(argument);
      if (function == "dataframe" && is_one_of(named.target, "index columns") &&
          !scope_.names(named.value).empty()) {
        at_place(cited(scope_.text.note(argument)), [&] { matrix.name_states(scope_.names(named.value)); });
      } else if (!is_float_type(named) &&
                 !is_one_of(scope_.text.as_typed(argument),
                            "dtype='float' dtype='float64' dtype=\"float\" dtype=\"float64\"")) {
        refuse_as_matrix(argument, scope_);
      }
    }
    return matrix;
  }

  CodeScope& scope_;
  int depth_ = 0;
};

}  // namespace

bool CodeMatrix::is_generator() const {
  return raw.declares_rates || std::any_of(raw.entries.begin(), raw.entries.end(),
                                           [](const Transition& entry) { return entry.rate < 0; });
}

void CodeMatrix::scale(double factor) {
  if (!(factor > 0) || !std::isfinite(factor))
    refuse("the factor is {}; give a finite one above zero", factor);
  for (Transition& entry : raw.entries) {
    const bool was_zero = entry.rate == 0;
    entry.rate *= factor;
    if (!std::isfinite(entry.rate) || (entry.rate == 0 && !was_zero))
      refuse("the factor {} takes a rate past the limits; change the unit of time", factor);
  }
}

void CodeMatrix::transpose() {
  for (Transition& entry : raw.entries) std::swap(entry.from, entry.to);
}

void CodeMatrix::apply(DiagonalIdiom idiom) {
  std::erase_if(raw.entries, [](const Transition& entry) { return entry.from == entry.to; });
  raw.declares_rates = raw.declares_rates || idiom == DiagonalIdiom::fills;
}

void CodeMatrix::name_states(std::vector<std::string> names) {
  if (names.empty()) return;
  if (!raw.names.empty() && raw.names != names)
    refuse("the rows and the columns have different names; give both the same ones, in the same order");
  raw.names = std::move(names);
}

std::string_view CodeScope::matrix_in(std::string_view name) const {
  while (!name.empty() && !matrices.contains(name))
    name = name.substr(0, contains(name, ".") ? name.rfind('.') : 0);
  return name;
}

double CodeScope::scalar(std::string_view expression, NameSet& used, bool blanks_multiply) {
  try {
    return scalars.evaluate(expression, used, blanks_multiply);
  } catch (const InputError& error) {
    // A fault in an earlier definition has its own line.
    if (std::string_view(error.what()).starts_with("line ")) throw;
    refuse("line {}: {}", text.line_of(expression), error.what());
  }
}

std::vector<std::string> CodeScope::names(std::string_view expression) const {
  if (const auto known = name_lists.find(expression); known != name_lists.end()) return known->second;
  const Bracketed list = split_at_brackets(expression);
  if (!list.tail.empty() || (!list.head.empty() && list.head != "c")) return {};
  std::vector<std::string> found;
  for (const std::string_view item : split_outside_brackets(list.inside, ",; \n")) {
    const bool quoted = item.size() > 1 && item.front() == '"' && item.back() == '"';
    if (!quoted && !is_digit(item.front())) return {};
    if (!quoted && item.find_first_not_of("0123456789") != not_found) return {};
    found.emplace_back(text.as_typed(quoted ? item.substr(1, item.size() - 2) : item));
  }
  return found;
}

bool has_matrix_literal(std::string_view expression) {
  for (const std::string_view name : names_used(expression)) {
    if (is_one_of(name, "matrix rbind cbind structure")) return true;
  }
  const Bracketed list =
      split_at_brackets(expression.substr(std::min(expression.find_first_of("[{"), expression.size())));
  if (list.bracket == 0) return expression.find_first_of("[{") != not_found;
  if (contains(list.inside, "\"")) return false;
  if (trim(list.inside).starts_with('[') || trim(list.inside).starts_with('{')) return true;
  const auto rows = split_outside_brackets(list.inside, ";\n");
  return rows.size() > 1 && std::any_of(rows.begin(), rows.end(), [](std::string_view row) {
           return words(row).size() > 1 || split_row(row).size() > 1;
         });
}

CodeMatrix read_matrix_expression(std::string_view expression, CodeScope& scope) {
  return ExpressionReader(scope).read(expression);
}

void read_dimension_names(std::string_view expression, const CodeScope& scope, CodeMatrix& matrix) {
  for (const std::string_view side : split_outside_brackets(split_at_brackets(expression).inside, ",")) {
    const Assignment named = split_assignment(side);
    at_place(cited(scope.text.note(side)), [&] { matrix.name_states(scope.names(named.value)); });
    const bool labels_rows = side.data() == trim(split_at_brackets(expression).inside).data();
    if (labels_rows && !named.target.empty() && ends_in(named.target) == std::vector{End::to})
      matrix.raw.notes.from_columns = cited(scope.text.note(side));
  }
}

}  // namespace freshsim
