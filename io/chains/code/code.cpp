#include <algorithm>

#include "io/chains/code/assignments.hpp"
#include "io/chains/code/code_choice.hpp"
#include "io/chains/readers.hpp"
#include "io/text/number.hpp"
#include "io/text/statements.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

// Code pasted from MATLAB, Python, R, Julia or Mathematica. It is not run. Each statement defines a scalar or
// a matrix, is known to change neither, or spoils what it assigns to; any other is refused.
namespace freshsim {
namespace {

constexpr int deepest_block = 16;
constexpr std::string_view block_words =
    "for parfor while if elif elseif else switch case otherwise try catch except with";

bool is_prose(std::string_view statement) {
  const auto parts = words(statement);
  return (parts.size() > 1 || statement.ends_with(':')) && is_letter(statement.front()) &&
         !is_one_of(parts.front(), "load run source global del") &&
         statement.find_first_of("=[]{}<>*/+\\^|\"") == not_found &&
         split_at_brackets(statement).head != leading_name(statement);
}

/// R's arrows, NumPy's `out=`, Julia's `!` and Mathematica's loops assign from inside an expression.
bool may_assign(std::string_view expression) {
  return contains(expression, "->") || contains(expression, "<-") || contains(expression, "!(") ||
         contains(replace_all(replace_all(expression, "axis=", ""), "==", ""), "=");
}

class CodeReader {
 public:
  CodeReader(std::string_view text, const ReadOptions& options)
      : scope_(text, options.settings), wanted_(options.matrix) {}

  RawChain read() {
    read_block(scope_.text.code());
    std::vector<std::string> warnings;
    CodeMatrix& matrix = scope_.matrices.at(choose_in_code(scope_, wanted_, warnings));
    if (!matrix.problem.empty()) throw InputError(matrix.problem);
    scope_.scalars.check_all_used(matrix.settings);
    RawChain raw = std::move(matrix.raw);
    if (matrix.from_zeros) keep_last_assignments(raw.entries);
    raw.warnings = std::move(warnings);
    for (const Note& line : prose_) raw.notes.read(line);
    // Where the code turns or completes the matrix, a comment may speak of an earlier step.
    if (matrix.sources.empty() && !raw.declares_rates) {
      for (const Note& comment : scope_.text.comments()) raw.notes.read_direction(comment);
    }
    return raw;
  }

 private:
  void read_block(std::string_view code) {
    const auto statements = split_outside_brackets(code, ";\n");
    for (std::size_t i = 0; i < statements.size(); ++i) {
      std::string_view statement = statements[i];
      if (statement.ends_with('=') || statement.ends_with("<-")) {
        if (i + 1 < statements.size() && has_matrix_literal(statements[i + 1])) {
          ++i;
          statement = {statement.data(), statements[i].data() + statements[i].size()};
        } else if (scope_.text.has_prompts()) {
          continue;
        }
      }
      if (blocks_.inline_depth == 0 && blocks_.indent && scope_.text.indent_of(statement) <= *blocks_.indent)
        blocks_.indent.reset();
      // In MATLAB a comma also ends a statement.
      const auto parts = split_outside_brackets(statement, ",");
      const bool several = parts.size() > 1 && !scope_.is_python &&
                           (!split_assignment(parts[0]).target.empty() ||
                            is_one_of(leading_name(statement), block_words) || is_inert(parts[0]));
      for (const std::string_view part : several ? parts : std::vector{statement}) read_statement(part);
    }
  }

  void read_statement(std::string_view statement) {
    const std::string_view word = leading_name(statement);
    const std::string_view rest = trim(statement.substr(word.size()));
    if (is_one_of(word, block_words) && !rest.starts_with('=')) return open_block(statement, word, rest);
    if (is_one_of(word, "function def") && !rest.starts_with('(')) return open_function(statement, rest);
    assignments_.spoil_if_changed_in_place(statement);
    if (is_one_of(statement, "end endfor endif endwhile endfunction")) {
      blocks_.open -= blocks_.open > 0 ? 1 : 0;
    } else if (is_one_of(statement, "return break continue")) {
      blocks_.may_have_left = blocks_.may_have_left || statement == "return";
    } else if (word == "return") {
      read_expression(rest);
    } else if (!assignments_.sets_diagonal(statement) && !is_inert(statement) && !is_output(statement)) {
      const Assignment assignment = split_assignment(statement);
      if (assignment.target.empty()) return read_expression(statement);
      assignments_.assign(statement, assignment);
    }
  }

  void open_block(std::string_view statement, std::string_view word, std::string_view rest) {
    if (statement.starts_with("if __name__") && statement.ends_with(':')) return;
    std::string_view head = rest;
    std::string_view body;
    const auto sides = split_outside_brackets(statement, ":");
    if (statement.ends_with(':')) {
      blocks_.indent = std::min(blocks_.indent.value_or(not_found), scope_.text.indent_of(statement));
    } else if (sides.size() > 1 && (scope_.is_python || contains(sides[0], " in range("))) {
      head = sides[0].substr(word.size());
      body = statement.substr(sides[1].data() - statement.data());
    } else if (const Bracketed group = split_at_brackets(rest);
               group.head.empty() && group.bracket != 0 &&
               (group.bracket == '{' || group.tail.starts_with('{') || !leading_name(group.tail).empty())) {
      head = group.bracket == '{' ? group.head : group.inside;
      body = group.bracket == '{' ? rest : group.tail;
    } else if (!is_one_of(word, "else elseif case otherwise catch")) {
      ++blocks_.open;
    }
    const bool loops = word.ends_with("for");
    if (!split_assignment(loops ? split_assignment(head).value : head).target.empty())
      assignments_.refuse_statement(statement);
    if (loops) {
      // The loop's variable takes new values, and through it the rows of a matrix can be changed.
      for (const std::string_view name :
           names_used(head.substr(0, std::min(head.find('='), head.find(" in ")))))
        assignments_.spoil(name, statement);
      for (const std::string& name : assignments_.sources_of(head)) assignments_.spoil(name, statement);
    }
    if (++blocks_.inline_depth > deepest_block) assignments_.refuse_statement(statement);
    if (body.starts_with('{')) {
      const Bracketed braces = split_at_brackets(body);
      if (braces.bracket == 0) assignments_.refuse_statement(statement);
      read_block(braces.inside);
      body = braces.tail;
    }
    read_block(body);
    --blocks_.inline_depth;
  }

  /// A function that wraps the whole file is read as its body. A later one may never be called.
  void open_function(std::string_view statement, std::string_view rest) {
    const Bracketed call = split_at_brackets(split_assignment(rest).value);
    if (!call.tail.empty() && !call.tail.ends_with(':')) assignments_.refuse_statement(statement);
    if (!scope_.matrices.empty()) {
      if (statement.ends_with(':'))
        blocks_.indent = std::min(blocks_.indent.value_or(not_found), scope_.text.indent_of(statement));
      blocks_.open += statement.ends_with(':') ? 0 : 1;
    }
    assignments_.functions.emplace(leading_name(call.head));
    for (const std::string_view parameter : split_outside_brackets(call.inside, ",")) {
      if (scope_.scalars.has(leading_name(parameter))) assignments_.spoil(leading_name(parameter), statement);
    }
  }

  /// Numbers that a prompt has echoed.
  [[nodiscard]] bool is_output(std::string_view statement) const {
    const auto parts = words(statement);
    return scope_.text.has_prompts() && std::all_of(parts.begin(), parts.end(), [](std::string_view part) {
             return part.starts_with("[,") || part.ends_with(",]") ||
                    (!contains(part, ",") && parse_number(part));
           });
  }

  void read_expression(std::string_view expression) {
    const std::string_view shown =
        trim(expression.substr(0, expression.ends_with("MatrixForm") ? expression.rfind("//") : not_found));
    if (scope_.matrices.contains(shown) || scope_.scalars.has(shown) ||
        (assignments_.functions.contains(split_at_brackets(shown).head) && shown.ends_with("()")))
      return;
    const auto names = names_used(expression);
    const bool uses_matrix = std::any_of(
        names.begin(), names.end(), [&](std::string_view name) { return !scope_.matrix_in(name).empty(); });
    // Two words may be a command of MATLAB's.
    if (is_prose(expression) && (scope_.matrices.empty() || words(expression).size() > 2))
      return prose_.push_back(scope_.text.note(expression));
    if (uses_matrix && assignments_.sources_of(expression).empty() && !may_assign(expression)) return;
    if (!uses_matrix && !has_matrix_literal(expression)) {
      if (scope_.matrices.empty() && expression.starts_with('[')) read_matrix_expression(expression, scope_);
      assignments_.refuse_statement(expression);
    }
    assignments_.define_matrix(unnamed, expression, expression);
    // What is not understood may work in place.
    const std::string& problem = scope_.matrices.find(unnamed)->second.problem;
    if (uses_matrix && !problem.empty()) throw InputError(problem);
  }

  CodeScope scope_;
  std::string wanted_;
  Assignments assignments_{scope_, wanted_};
  Blocks& blocks_ = assignments_.blocks;
  std::vector<Note> prose_;
};

}  // namespace

bool is_code(std::string_view text) {
  if (text.find_first_of("[{(") == not_found) return false;
  const CodeText pasted(text);
  const std::string_view source = pasted.code();
  for (const std::string_view call : {"matrix(", "bind(", "structure(", "zeros(", "sparse(", "Float64["}) {
    if (contains(source, call)) return true;
  }
  // A title may hold "[1/s]" and a name "{a}", but a matrix opens a statement or follows `=` or `(`.
  for (std::size_t at = source.find_first_of("[{"); at != not_found;
       at = source.find_first_of("[{", at + 1)) {
    const std::size_t before = at == 0 ? not_found : source.find_last_not_of(" \t", at - 1);
    const std::size_t after = source.find_first_not_of(" \t\n", at + 1);
    const bool opens = before == not_found || contains("=(*-\n[", source.substr(before, 1));
    const std::size_t close = source.find_first_of("[]{}", at + 1);
    const bool has_more = close == not_found || contains("[{", source.substr(close, 1)) ||
                          source.substr(at, close - at).find_first_of(";\n") != not_found;
    if (opens && after != not_found && has_more) return true;
  }
  return false;
}

RawChain read_code(std::string_view text, const ReadOptions& options) {
  return CodeReader(text, options).read();
}

}  // namespace freshsim
