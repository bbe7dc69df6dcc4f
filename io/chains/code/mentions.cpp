#include "io/chains/code/mentions.hpp"

#include "model/strings.hpp"

namespace freshsim {
namespace {

bool has_token(Tokens some, std::string_view list) {
  return std::any_of(some.begin(), some.end(), [&](const Token& token) { return token.is(list); });
}

/// From a finished generator, people also make the balance equations, the chain in discrete time and the flow
/// p Q.
bool is_only_examined(Tokens all, std::size_t at, const CodeScope& scope) {
  constexpr std::string_view examiners =
      "size shape len length numel nrow ncol dim dimensions rownames colnames sum rowsums colsums total max "
      "min diag diagonal trace det rank norm cond eig eigs eigen eigvals eigenvalues eigenvectors "
      "eigensystem expm "
      "matrixexp null null_space nullspace solve lstsq linsolve linearsolve all any allclose isequal ode45 "
      "odeint "
      "solve_ivp steadystates new ctmc continuousmarkovprocess";
  const std::string_view name = all[at].text;
  const auto matrix = scope.matrices.find(scope.matrix_in(name));
  const auto is_negative = [](const Transition& entry) { return entry.rate < 0; };
  const bool is_generator =
      matrix != scope.matrices.end() && (matrix->first == usual_name || matrix->second.raw.declares_rates ||
                                         std::ranges::any_of(matrix->second.raw.entries, is_negative));
  if (contains(name, ".") && is_one_of(function_name(name), examiners)) return true;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const std::string function = all[k].kind == Token::name ? function_name(all[k].text) : "";
    const bool encloses = k + 1 < at && k + 1 + all[k + 1].reach > at;
    if (encloses &&
        (is_one_of(function, examiners) || (is_generator && is_one_of(function, "exp inv pinv round"))))
      return true;
    if (is_generator && (all[k].is("\\") || is_one_of(function, "eye identity identitymatrix vstack") ||
                         (function == "ones" && all[0].is("["))))
      return true;
  }
  if (const auto vector = scope.others.find(all[0].text);
      is_generator && all.size() == 3 && all[1].is("* @ %*% .") && vector != scope.others.end())
    return vector->second.kind == CodeValue::numbers;
  if (at + 1 == all.size() || all[at + 1].reach == 0 || contains(name, ".")) return false;
  const std::vector<Tokens> indices = split_outside(all.subspan(at + 2, all[at + 1].reach - 1), ",");
  return std::any_of(indices.begin(), indices.end(),
                     [](Tokens index) { return index.size() == 1 && index[0].kind == Token::number; });
}

}  // namespace

bool is_inert(Tokens statement) {
  if (statement.size() > 1 && statement[0].is("@")) statement = statement.subspan(1);  // Julia's macros.
  const Token& first = statement[0];
  if (first.kind == Token::string) return statement.size() == 1;
  if (first.is("import using") || (first.is("from") && has_token(statement, "import"))) return true;
  if (has_token(statement, "<- ->") || find_outside(statement, [](const Token& token) {
                                         return token.is("= := += -= *= /=");
                                       }) < statement.size())
    return false;
  if (first.is("clc clear clearvars close format syms hold grid figure pkg save assert show pass tic toc who "
               "whos"))
    return true;
  return statement.size() > 2 && statement[1].reach + 2 == statement.size() &&
         (first.text.starts_with("plt.") || first.is("write.csv write.table console.log steadyStates") ||
          is_one_of(function_name(first.text),
                    "print println printf fprintf pprint disp display cat message show str summary view "
                    "library require needs clear clearall rm options set_printoptions seed rng plot semilogx "
                    "semilogy loglog bar "
                    "imagesc spy xlabel ylabel title legend subplot save savez savetxt savemat saverds "
                    "writematrix csvwrite "
                    "dlmwrite writedlm to_csv export stopifnot assert_allclose"));
}

bool works_in_place(Tokens statement) {
  for (std::size_t k = 0; k < statement.size(); ++k) {
    const std::string_view name = statement[k].text;
    const bool is_method = contains(name, ".") ? !name.starts_with("np.") && !name.starts_with("numpy.")
                                               : k > 0 && statement[k - 1].is(".");
    if (statement[k].kind == Token::name && is_method &&
        is_one_of(function_name(name),
                  "pop reverse sort append insert remove clear extend fill resize put itemset"))
      return true;
    if (k > 1 && ((statement[k - 1].is("!") && statement[k].is("(")) ||
                  (statement[k - 1].is("out") && statement[k].is("="))))
      return true;
  }
  return statement[0].is("del") || has_token(statement, "<<-");
}

bool has_matrix_literal(Tokens expression) {
  if (has_token(expression, "matrix rbind cbind structure")) return true;
  const auto open =
      std::find_if(expression.begin(), expression.end(), [](const Token& token) { return token.is("[ {"); });
  if (open == expression.end() || open->reach == 0) return open != expression.end();
  const std::vector<Tokens> rows = split_outside({open + 1, open + open->reach}, "; \n");
  if (rows.empty() ||
      std::any_of(open, open + open->reach, [](const Token& token) { return token.kind == Token::string; }))
    return false;
  return rows[0][0].is("[ {") ||
         (rows.size() > 1 && std::any_of(rows.begin(), rows.end(), [](Tokens row) {
            return find_outside(row.subspan(1),
                                [](const Token& token) { return token.follows_blank || token.is(","); }) +
                           2 <
                       row.size() ||
                   (row.size() == 2 && row[1].follows_blank);
          }));
}

NameSet sources_of(Tokens expression, const CodeScope& scope) {
  constexpr std::size_t longest_examined = 1000;
  NameSet sources;
  for (std::size_t at = 0; at < expression.size(); ++at) {
    const std::string_view name = expression[at].text;
    const std::string_view source = scope.functions.contains(name) ? name : scope.matrix_in(name);
    if (expression[at].kind != Token::name || source.empty() || sources.contains(source)) continue;
    if (expression.size() > longest_examined || !is_only_examined(expression, at, scope))
      sources.emplace(source);
  }
  return sources;
}

}  // namespace freshsim
