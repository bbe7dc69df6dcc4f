#include "io/chains/code/assignments.hpp"

#include <cmath>

#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t most_matrices = 200;

/// `Q` in `const Q`, `double Q[3][3]` and `Q: np.ndarray`.
Tokens undeclared(Tokens target) {
  const std::size_t size = target.size();
  while (target.size() > 1 && target[0].is("const let var static final auto double float"))
    target = target.subspan(1);
  return target.size() < size || (size > 1 && target[1].is(":")) ? target.first(1) : target;
}

/// The reason if `work` is refused, and else nothing.
std::string problem_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

}  // namespace

std::size_t find_assignment(Tokens statement) {
  return find_outside(statement,
                      [](const Token& token) { return token.is("= <- := .= += -= *= /= .*= ./= .-= .+="); });
}

void Assignments::assign() {
  std::vector<Tokens> targets;
  Tokens value = statement;
  for (std::size_t at = 0; (at = find_assignment(value)) < value.size(); value = value.subspan(at + 1)) {
    if (at == 0 || at + 1 == value.size() || targets.size() > 16 ||
        (!targets.empty() && !value[at].is("= <-")))
      refuse_statement();
    targets.push_back(value.first(at));
  }
  const Token& sign = statement[targets[0].size()];
  for (Tokens target : targets) {
    if (target[0].reach + 1 == target.size() && target.size() > 2)
      target = target.subspan(1, target.size() - 2);
    const std::vector<Tokens> names = split_outside(target, ",");
    const std::vector<Tokens> values = split_outside(value, ",");
    // Python assigns all at once, so a name on both sides would be read too late.
    const bool pairs = names.size() == values.size() &&
                       std::ranges::find_first_of(value, target, [](const Token& a, const Token& b) {
                         return a.kind == Token::name && a.text == b.text;
                       }) == value.end();
    if (names.size() == 1) assign_one(undeclared(target), sign, value);
    for (std::size_t k = 0; names.size() > 1 && k < names.size(); ++k)
      pairs ? assign_one(names[k], sign, values[k]) : spoil_all(names[k]);
  }
}

void Assignments::assign_one(Tokens target, const Token& sign, Tokens value) {
  const char operation = sign.is("= <- := .=") ? '=' : sign.text[sign.text.size() - 2];
  const std::string_view name = target[0].text;
  if (target.size() == 1 && target[0].kind == Token::name &&
      (scope_.matrix_in(name).empty() || scope_.matrices.contains(name)))
    return operation == '=' ? define(name, value) : update(name, operation, value);
  const std::optional<Node> part = parse_expression(target, scope_.text.language);
  if (part && part->kind == Node::call && problem_of([&] { assign_part(*part, operation, value); }).empty())
    return;
  if (target[0].kind == Token::name && scope_.matrix_in(name).empty() && !sources_of(value, scope_).empty() &&
      sources_of(target, scope_).empty() && !target[0].is("diag"))
    define(name, statement);
  spoil_all(target);
}

void Assignments::define(std::string_view name, Tokens value) {
  Variable made;
  Evaluator evaluator(scope_, made);
  made.problem =
      problem_of([&] { static_cast<CodeValue&>(made) = evaluator.value(evaluator.parsed(value)); });
  const auto old = scope_.matrices.find(name);
  const bool must_be_matrix =
      old != scope_.matrices.end() || name == usual_name || name == wanted_ || name == unnamed;
  if (!made.problem.empty()) made.sources = sources_of(value, scope_);
  const bool is_matrix =
      must_be_matrix || (made.problem.empty() ? made.kind == CodeValue::matrix
                                              : !made.sources.empty() || has_matrix_literal(value));
  made.line = scope_.text.note(statement).line;
  if (made.problem.empty() && is_matrix && made.kind != CodeValue::matrix)
    made.problem =
        fmt::format("{} is no square matrix; give a row of rates for each state", scope_.cite(value));
  if (made.problem.empty() && old != scope_.matrices.end() && !made.sources.contains(name) &&
      !old->second.is_blank())
    made.problem = fmt::format("{} replaces the matrix of line {}; keep one, or give each a name of its own",
                               scope_.cite(statement), old->second.line);
  const auto before = scope_.others.find(name);
  made.definitions = before == scope_.others.end() ? 1 : before->second.definitions + 1;
  if (is_conditional || (!is_matrix && made.definitions > 1 && !scope_.functions.empty()))
    made.problem = not_run();
  // In Python a row of a matrix is no copy.
  if (value.size() > 1 && value[1].is("[") && scope_.text.language != Language::r)
    made.viewed = scope_.matrix_in(value[0].text);
  if (is_matrix && before != scope_.others.end()) scope_.others.erase(before);
  (is_matrix ? scope_.matrices : scope_.others).insert_or_assign(std::string(name), std::move(made));
  if (scope_.matrices.size() > most_matrices)
    refuse("the file passes the limit of {} matrices; keep only the generator", most_matrices);
}

/// `a *= b` is `a = a * (b)`, but for what else it may change.
void Assignments::update(std::string_view name, char sign, Tokens value) {
  Variable made;
  Evaluator evaluator(scope_, made);
  made.problem = problem_of([&] {
    const Node whole{
        Node::binary, {&sign, 1}, statement, {{Node::name, name, statement}, evaluator.parsed(value)}};
    static_cast<CodeValue&>(made) = evaluator.value(whole);
  });
  const auto matrix = scope_.matrices.find(name);
  if (matrix != scope_.matrices.end() && made.problem.empty() && (sign == '+' || sign == '-')) {
    static_cast<CodeValue&>(matrix->second) = std::move(made);  // Only the diagonal has changed.
  } else if (matrix != scope_.matrices.end() && !is_conditional) {
    change_in_place(name, [&](Variable& changed) {
      made.sources = changed.sources;
      made.line = changed.line;
      changed = std::move(made);
    });
  } else if (is_conditional || !made.problem.empty() || made.kind != CodeValue::number ||
             !scope_.functions.empty()) {
    spoil(name);
  } else {
    made.definitions = scope_.others[std::string(name)].definitions + 1;
    scope_.others[std::string(name)] = std::move(made);
  }
}

/// `diag(Q)`, `Q(i,i)`, `Q(1:n+1:end)`, `Q(logical(eye(n)))`, `Q[np.diag_indices(n)]` and their like.
bool Assignments::is_diagonal(const Node& target, std::span<const Node> indices, Variable& matrix) const {
  if (target.parts[0].head == "diag") return true;
  if (indices.size() != 1)
    return indices.size() == 2 && indices[0].kind == Node::name && indices[1].kind == Node::name &&
           indices[0].head == indices[1].head;
  const Node& index = indices[0];
  Variable unused;
  const auto is = [&](const Node& node, double value) {
    return Evaluator(scope_, unused).number(node) == value;
  };
  const auto calls = [](const Node& node, std::string_view list) {
    return node.kind == Node::call && is_one_of(function_name(node.parts[0].head), list);
  };
  if (index.kind != Node::binary)
    return calls(index, "diag_indices diag_indices_from diagind") ||
           (calls(index, "logical") && index.parts.size() == 2 && calls(index.parts[1], "eye"));
  const Node& left = index.parts[0];
  if (index.head != ":")
    return calls(left, "eye") && is_one_of(index.head, "== >") &&
           is(index.parts[1], index.head == ">" ? 0 : 1);
  return index.parts[1].head == "end" && left.head == ":" && left.kind == Node::binary &&
         is(left.parts[0], 1) && is(left.parts[1], static_cast<double>(matrix.raw.size + 1));
}

bool Assignments::set_diagonal(Variable& matrix, const Node& value, char sign, std::string_view index) {
  Variable unused;
  CodeValue given = Evaluator(scope_, unused).value(value);
  if (sign == '-') given.scalar = -given.scalar;
  const bool clears = sign == '=' && given.kind == CodeValue::number && given.scalar == 0;
  if (!clears && !(contains("=+-", {&sign, 1}) && given.kind == CodeValue::sums && given.index == index &&
                   matrix.is_balanced_by(given)))
    return false;
  matrix.drop_diagonal(!clears);
  return true;
}

bool Assignments::fills_diagonal() {
  if (function_name(statement[0].text) != "fill_diagonal") return false;
  const std::optional<Node> call = parse_expression(statement, scope_.text.language);
  const auto matrix =
      call && call->parts.size() == 3 ? scope_.matrices.find(call->parts[1].head) : scope_.matrices.end();
  bool done = false;
  if (matrix != scope_.matrices.end())
    problem_of([&] {
      done = !matrix->second.problem.empty() || set_diagonal(matrix->second, call->parts[2], '=', "");
    });
  return done;
}

/// Refuses what it does not understand.
void Assignments::assign_part(const Node& target, char sign, Tokens value) {
  const Node& whole = target.parts[0].kind == Node::call ? target.parts[0].parts[0] : target.parts[0];
  std::vector<Node> indices(target.parts.begin() + 1, target.parts.end());
  if (&whole != target.parts.data())
    indices.insert(indices.begin(), target.parts[0].parts.begin() + 1, target.parts[0].parts.end());
  const bool is_attribute = is_one_of(whole.head, "diag rownames colnames dimnames") && indices.size() == 1;
  const auto found = scope_.matrices.find(is_attribute ? indices[0].head : whole.head);
  if (found == scope_.matrices.end() || whole.kind != Node::name) refuse_statement();
  Variable& matrix = found->second;
  Evaluator evaluator(scope_, matrix);
  const std::optional<Node> given = parse_expression(value, scope_.text.language);
  if (is_attribute && whole.head != "diag") {
    const std::string problem = !given ? "" : problem_of([&] {
      if (whole.head == "dimnames") return evaluator.name_dimensions(*given, matrix);
      at_place(scope_.cite(statement), [&] { matrix.name_states(evaluator.names(*given)); });
    });
    if (matrix.problem.empty()) matrix.problem = problem;
    return;
  }
  if (given && is_diagonal(target, indices, matrix) &&
      set_diagonal(matrix, *given, sign, indices.size() == 2 ? indices[0].head : ""))
    return;
  if (!matrix.from_zeros || is_conditional || sign != '=' || indices.size() != 2) refuse_statement();
  change_in_place(found->first, [&](Variable& /*matrix*/) {
    const auto state = [&](const Node& index) {
      const double first = scope_.text.language == Language::python ? 0 : 1;
      const double position = evaluator.number(index) - first;
      if (position < 0 || position >= static_cast<double>(matrix.raw.size) ||
          position != std::floor(position))
        refuse("{} lies outside the matrix; number its {} states from {}", scope_.cite(statement),
               matrix.raw.size, first);
      return static_cast<std::size_t>(position);
    };
    matrix.raw.add(state(indices[0]), state(indices[1]),
                   evaluator.number(given ? *given : evaluator.parsed(value)),
                   [&] { return scope_.cite(statement); });
  });
}

void Assignments::change_in_place(std::string_view name, const std::function<void(Variable&)>& change) {
  Variable& matrix = scope_.matrices.find(name)->second;
  for (auto& [other_name, other] : scope_.matrices) {
    const bool related = other.sources.contains(name) || matrix.sources.contains(other_name) ||
                         std::ranges::find_first_of(other.sources, matrix.sources) != other.sources.end();
    if (&other != &matrix && related && other.problem.empty()) other.problem = not_run();
  }
  if (!matrix.problem.empty()) return;
  if (std::string problem = problem_of([&] { change(matrix); }); !problem.empty())
    matrix.problem = std::move(problem);
}

void Assignments::spoil(std::string_view name) {
  if (const std::string_view matrix = scope_.matrix_in(name); !matrix.empty())
    return change_in_place(matrix, [&](Variable& changed) { changed.problem = not_run(); });
  Variable& other = scope_.others[std::string(name)];
  other.problem = not_run();
  ++other.definitions;
  if (scope_.matrices.contains(other.viewed)) spoil(other.viewed);
}

/// Spoils what `target` begins with, any matrix in it, and in MATLAB's `[a b] = ...` each name.
void Assignments::spoil_all(Tokens target) {
  const bool is_known = scope_.others.contains(target[0].text) || !scope_.matrix_in(target[0].text).empty();
  const bool is_words = target.size() > 1 && target[1].kind == Token::name;
  if ((target[0].kind != Token::name && !target[0].is("~")) ||
      (is_words && !is_known && !statement[0].is("[")))
    refuse_statement();
  for (const Token& token : target) {
    if (token.kind == Token::name &&
        (&token == target.data() || is_words || !scope_.matrix_in(token.text).empty()))
      spoil(token.text);
  }
}

void Assignments::refuse_statement() const {
  refuse(
      "{} is not understood, and code is not run; remove it if it leaves the matrix alone, or save the "
      "matrix as CSV",
      scope_.cite(statement));
}

std::string Assignments::not_run() const {
  return fmt::format(
      "{} could change the matrix, and code is not run; write the final values out, or save the matrix as "
      "CSV",
      scope_.cite(statement));
}

}  // namespace freshsim
