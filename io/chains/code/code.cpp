#include "io/chains/code/assignments.hpp"
#include "io/chains/code/code_choice.hpp"
#include "io/chains/readers.hpp"
#include "io/text/number.hpp"
#include "model/strings.hpp"

// Code pasted from MATLAB, Python, R, Julia or Mathematica. It is not run. Each statement defines a scalar or
// a matrix, is known to change neither, or spoils what it assigns to; any other is refused.
namespace freshsim {
namespace {

constexpr int deepest_block = 16;
constexpr std::string_view block_words =
    "for parfor while if elif elseif else switch case otherwise try catch except with";

bool is_prose(Tokens statement) {
  return statement.size() > 1 && statement[0].kind == Token::name &&
         !statement[0].is("load run source global del") && !statement[1].is("(") &&
         std::none_of(statement.begin(), statement.end(),
                      [](const Token& token) {
                        return token.kind == Token::string ||
                               (token.kind == Token::sign &&
                                token.text.find_first_of("=[]{}<>*/+\\^|%") != std::string_view::npos);
                      }) &&
         (statement.back().is(":") || std::any_of(statement.begin() + 1, statement.end(),
                                                  [](const Token& token) { return token.follows_blank; }));
}

class CodeReader {
 public:
  CodeReader(std::string_view text, const ReadOptions& options)
      : scope_{CodeText(text), options.settings}, wanted_(options.matrix) {}

  RawChain read() {
    read_block(scope_.text.tokens);
    std::vector<std::string> warnings;
    Variable& matrix = scope_.matrices.at(choose_in_code(scope_, wanted_, warnings));
    if (!matrix.problem.empty()) throw InputError(matrix.problem);
    check_settings_are_used(scope_, matrix);
    RawChain raw = std::move(matrix.raw);
    if (matrix.from_zeros) keep_last_assignments(raw.entries);
    raw.warnings = std::move(warnings);
    for (const Note& line : prose_) raw.notes.read(line);
    // Where the code turns or completes the matrix, a comment may speak of an earlier step.
    if (matrix.sources.empty() && !raw.declares_rates) {
      for (const Note& comment : scope_.text.comments) raw.notes.read_direction(comment);
    }
    return raw;
  }

 private:
  void read_block(Tokens code) {
    const std::vector<Tokens> statements = split_outside(code, "; \n");
    for (std::size_t k = 0; k < statements.size(); ++k) {
      Tokens statement = statements[k];
      if (statement.back().is("= <-") && k + 1 < statements.size() && has_matrix_literal(statements[k + 1])) {
        ++k;
        statement = {statement.begin(), statements[k].end()};
      }
      if (statement.back().is("=") ? scope_.text.has_prompts || statement[0].is(unnamed)
                                   : scope_.text.has_prompts && is_output(statement))
        continue;
      if (inline_depth_ == 0 && indent_ && scope_.text.indent_of(statement[0]) <= *indent_) indent_.reset();
      // In MATLAB a comma also ends a statement.
      const std::vector<Tokens> parts = split_outside(statement, ",");
      const bool several =
          parts.size() > 1 && scope_.text.language != Language::python &&
          (find_assignment(parts[0]) < parts[0].size() || statement[0].is(block_words) || is_inert(parts[0]));
      for (const Tokens part : several ? parts : std::vector{statement}) read_statement(part);
    }
  }

  void read_statement(Tokens statement) {
    assignments_.statement = statement;
    assignments_.is_conditional = open_blocks_ > 0 || inline_depth_ > 0 || indent_ || may_have_left_;
    const bool is_alone = statement.size() == 1;
    if (statement[0].is(block_words) && (is_alone || !statement[1].is("="))) return open_block(statement);
    if (statement[0].is("function def") && !is_alone && !statement[1].is("("))
      return open_function(statement);
    for (const Token& token : works_in_place(statement) ? statement : Tokens()) {
      const auto other = scope_.others.find(token.text);
      if (!scope_.matrix_in(token.text).empty() ||
          (other != scope_.others.end() && other->second.kind != CodeValue::number) ||
          (other != scope_.others.end() && !other->second.viewed.empty()))
        assignments_.spoil(token.text);
    }
    if (is_alone && statement[0].is("end endfor endif endwhile endfunction")) {
      open_blocks_ -= open_blocks_ > 0 ? 1 : 0;
    } else if (statement[0].is("return break continue")) {
      may_have_left_ = may_have_left_ || (is_alone && statement[0].is("return"));
      if (!is_alone) read_expression(statement.subspan(1));
    } else if (!is_inert(statement) && !assignments_.fills_diagonal()) {
      find_assignment(statement) < statement.size() ? assignments_.assign() : read_expression(statement);
    }
  }

  void open_block(Tokens statement) {
    if (statement.size() > 1 && statement[1].is("__name__") && statement.back().is(":")) return;
    Tokens head = statement.subspan(1);
    Tokens body;
    const std::size_t colon = find_outside(head, [](const Token& token) { return token.is(":"); });
    const std::size_t after = head.empty() || head[0].is("{") ? 0 : head[0].reach + 1;
    const bool is_python =
        scope_.text.language == Language::python || (head.size() > 2 && head[2].is("range"));
    if (statement.back().is(":")) {
      begin_indent(statement);
    } else if (colon < head.size() && is_python) {
      body = head.subspan(colon + 1);
      head = head.first(colon);
    } else if (after != 1 && after < head.size() &&
               (head[after].is("{") || head[after].kind == Token::name)) {
      body = head.subspan(after);
      head = head.first(after);
    } else if (!statement[0].is("else elseif case otherwise catch")) {
      ++open_blocks_;
    }
    if (!head.empty() && head[0].reach + 1 == head.size() && head.size() > 1)
      head = head.subspan(1, head.size() - 2);
    const std::size_t range = statement[0].is("for parfor")
                                  ? find_outside(head, [](const Token& token) { return token.is("= in"); })
                                  : 0;
    const Tokens rest = head.subspan(std::min(range + 1, head.size()));
    if (find_assignment(rest) < rest.size() || ++inline_depth_ > deepest_block)
      assignments_.refuse_statement();
    // The loop's variable takes new values, and through it the rows of a matrix can be changed.
    for (const Token& token : head.first(range)) {
      if (token.kind == Token::name) assignments_.spoil(token.text);
    }
    for (const std::string& name : range > 0 ? sources_of(head, scope_) : NameSet()) assignments_.spoil(name);
    if (!body.empty() && body[0].is("{")) {
      if (body[0].reach == 0) assignments_.refuse_statement();
      read_block(body.subspan(1, body[0].reach - 1));
      body = body.subspan(body[0].reach + 1);
    }
    read_block(body);
    --inline_depth_;
  }

  void begin_indent(Tokens statement) {
    indent_ = std::min(indent_.value_or(SIZE_MAX), scope_.text.indent_of(statement[0]));
  }

  /// A function that wraps the whole file is read as its body. A later one may never be called.
  void open_function(Tokens statement) {
    const std::size_t sign = find_assignment(statement);
    const Tokens call = statement.subspan(sign + 1 < statement.size() ? sign + 1 : 1);
    if (call.size() > 1 && call[1].reach + 2 != call.size() && !call.back().is(":"))
      assignments_.refuse_statement();
    if (!scope_.matrices.empty()) call.back().is(":") ? begin_indent(statement) : void(++open_blocks_);
    scope_.functions.emplace(call[0].text);
    for (std::size_t k = 2; k < call.size(); ++k) {
      if (call[k - 1].is("( ,") && scope_.others.contains(call[k].text)) assignments_.spoil(call[k].text);
    }
  }

  /// Numbers that a prompt has echoed.
  [[nodiscard]] bool is_output(Tokens statement) const {
    const std::vector<std::string_view> parts = words(scope_.text.note(statement).text);
    return std::all_of(parts.begin(), parts.end(), [](std::string_view part) {
      return part.starts_with("[,") || part.ends_with(",]") || (!contains(part, ",") && parse_number(part));
    });
  }

  void read_expression(Tokens expression) {
    const Tokens shown = expression.size() > 2 && expression.back().is("MatrixForm")
                             ? expression.first(expression.size() - 2)
                             : expression;
    if (shown.size() == 1 ? scope_.matrices.contains(shown[0].text) || scope_.others.contains(shown[0].text)
                          : shown.size() == 3 && shown[1].is("(") && scope_.functions.contains(shown[0].text))
      return;
    const auto has = [&](const auto& holds) {
      return std::any_of(expression.begin(), expression.end(), holds);
    };
    const bool uses_matrix = has([&](const Token& token) {
      return token.kind == Token::name && !scope_.matrix_in(token.text).empty();
    });
    // Two words may be a command of MATLAB's.
    if (is_prose(expression) &&
        (scope_.matrices.empty() || words(scope_.text.note(expression).text).size() > 2))
      return prose_.push_back(scope_.text.note(expression));
    // R's arrows and Mathematica's loops assign from inside an expression.
    const bool may_assign = has([&](const Token& token) {
      return &token != expression.data() && token.is("-> <- = += -= *= /= := !") &&
             !(&token - 1)->is("axis dims");
    });
    if (uses_matrix && sources_of(expression, scope_).empty() && !may_assign) return;
    if (!uses_matrix && !has_matrix_literal(expression) &&
        !(scope_.matrices.empty() && expression[0].is("[")))
      assignments_.refuse_statement();
    assignments_.define(unnamed, expression);
    // What is not understood may work in place.
    const std::string& problem = scope_.matrices.find(unnamed)->second.problem;
    if (!problem.empty() && (uses_matrix || !has_matrix_literal(expression))) throw InputError(problem);
  }

  CodeScope scope_;
  std::string wanted_;
  Assignments assignments_{scope_, wanted_};
  std::vector<Note> prose_;
  // The loops and conditions around a statement.
  int open_blocks_ = 0;                ///< Those that `end` closes.
  int inline_depth_ = 0;               ///< Those within the current statement.
  std::optional<std::size_t> indent_;  ///< Of the outermost one that indentation closes.
  bool may_have_left_ = false;         ///< A `return` has been passed.
};

}  // namespace

bool is_code(std::string_view text) {
  if (text.find_first_of("[{(") == std::string_view::npos) return false;
  const CodeText pasted(text.substr(0, 1U << 18U));
  const Tokens all = pasted.tokens;
  for (std::size_t at = 0; at + 1 < all.size(); ++at) {
    const bool is_maker = all[at].is("rbind cbind structure sparse") ||
                          function_name(all[at].text) == "zeros" || all[at].text.ends_with("matrix");
    if (!all[at + 1].follows_blank &&
        (all[at + 1].is("(") ? is_maker : all[at].is("Float64") && all[at + 1].is("[")))
      return true;
    // A title may hold "[1/s]" and a name "{a}", but a matrix opens a statement or follows `=` or `(`.
    if (!all[at].is("[ {") || (at > 0 && !all[at - 1].is("= <- := .= ( * .* - [ \n"))) continue;
    const auto close = std::find_if(all.begin() + static_cast<std::ptrdiff_t>(at) + 1, all.end(),
                                    [](const Token& token) { return token.is("[ ] { } ; \n"); });
    if (close == all.end() || !close->is("] }")) return true;
  }
  return false;
}

RawChain read_code(std::string_view text, const ReadOptions& options) {
  return CodeReader(text, options).read();
}

}  // namespace freshsim
