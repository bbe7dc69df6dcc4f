#include "io/chains/code/scalars.hpp"

#include <muParser.h>

#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <utility>

#include "io/text/number.hpp"
#include "io/text/statements.hpp"
#include "io/text/word_list.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

[[noreturn]] void refuse_expression(std::string_view expression) {
  refuse("{} is not plain arithmetic; use numbers, names, + - * / ^, brackets, exp, log and sqrt",
         in_quotes(expression));
}

/// muParser's name for a function; empty for a cast, which changes nothing.
std::string function_for(std::string_view name, std::string_view expression) {
  std::string function = function_name(name);
  if (is_one_of(function, "exp sqrt abs log10 log2 sin cos min max pow")) return function;
  if (is_one_of(function, "log ln")) return "ln";
  if (is_one_of(function, "rational fraction")) return "ratio";
  if (!is_one_of(function, "float float64 double numeric int64") && name != "N")
    refuse_expression(expression);
  return function == "int64" ? "whole" : "";
}

/// Takes an operator or a bracket off `rest`. Zero for anything else.
char take_sign(std::string_view& rest) {
  static constexpr std::array<std::pair<std::string_view, char>, 9> spellings{{{"**", '^'},
                                                                               {".*", '*'},
                                                                               {"./", '/'},
                                                                               {".^", '^'},
                                                                               {"\u2212", '-'},
                                                                               {"\u00D7", '*'},
                                                                               {"\u00B7", '*'},
                                                                               {"[", '('},
                                                                               {"]", ')'}}};
  for (const auto& [spelling, sign] : spellings) {
    if (!rest.starts_with(spelling)) continue;
    rest.remove_prefix(spelling.size());
    return sign;
  }
  const char sign = rest.front();
  rest.remove_prefix(1);
  return contains("+-*/^(),", {&sign, 1}) ? sign : '\0';
}

/// MATLAB reads a^b^c from the left, and the others from the right.
bool has_stacked_powers(std::string_view formula) {
  std::vector<bool> in_power{false};
  char last = 0;
  for (const char c : formula) {
    if (c == '^' && in_power.back()) return true;
    const bool is_sign = (c == '-' || c == '+') && (last == '^' || last == 'e');
    if (contains("^*/+-,", {&c, 1}) && !is_sign) in_power.back() = c == '^';
    if (c == '(') in_power.push_back(false);
    if (c == ')' && in_power.size() > 1) in_power.pop_back();
    last = c;
  }
  return false;
}

}  // namespace

Scalars::Scalars(std::vector<Setting> settings) : settings_(std::move(settings)) {}
Scalars::~Scalars() = default;

void Scalars::define(std::string_view name, double value, NameSet used) {
  Scalar& scalar = scalars_[std::string(name)];
  scalar = {value, std::move(used), "", scalar.definitions + 1};
}

void Scalars::spoil(std::string_view name, std::string reason) {
  Scalar& scalar = scalars_[std::string(name)];
  scalar = {0, {}, std::move(reason), scalar.definitions + 1};
}

double Scalars::value_of(std::string_view name, NameSet& used) const {
  const auto found = scalars_.find(name);
  if (const Setting* setting = find_named(settings_, name)) {
    if (found != scalars_.end() && found->second.definitions > 1)
      refuse("{} is defined more than once, so --set could mean either; keep one definition",
             in_quotes(name));
    used.emplace(name);
    return setting->value;
  }
  if (found == scalars_.end()) {
    if (is_one_of(name, "pi Pi np.pi numpy.pi math.pi \u03C0")) return std::numbers::pi;
    refuse("the name {} is unknown; define it above, or pass --set {}=VALUE", in_quotes(name),
           printable(name.substr(0, 60)));
  }
  // Only the first cause is passed on, so that a long line of definitions gives a short message.
  if (!found->second.problem.empty()) throw InputError(found->second.problem);
  used.insert(found->second.settings.begin(), found->second.settings.end());
  return found->second.value;
}

/// The expression in muParser's spelling, with values in place of the names.
std::string Scalars::translated(std::string_view expression, NameSet& used, bool blanks_multiply) const {
  std::string formula;
  bool after_value = false;
  bool after_call = false;
  bool is_coefficient =
      false;  // A number that touches what follows, as in 2a, and is no divisor or exponent.
  for (std::string_view rest = expression; !(rest = trim(rest)).empty();) {
    const std::string_view name = leading_name(rest);
    double number = 0;
    const bool numeric = is_digit(rest.front()) || (rest.size() > 1 && rest[0] == '.' && is_digit(rest[1]));
    if (after_value && (numeric || !name.empty() || rest.front() == '(')) {
      if (!blanks_multiply && (!is_coefficient || numeric || is_one_of(name, "i j im")))
        refuse_expression(expression);
      formula += '*';
    }
    const bool may_open_square = std::exchange(after_call, false);
    is_coefficient = false;
    if (numeric) {
      const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
      if (error != std::errc()) refuse_expression(expression);
      rest.remove_prefix(end - rest.data());
      if (leading_name(rest) == "L") rest.remove_prefix(1);  // R's mark of an integer.
      is_coefficient = !rest.empty() && !is_space(rest.front()) && !formula.ends_with('/') &&
                       !formula.ends_with('^') && !formula.ends_with("^-") && !formula.ends_with("/-");
      formula += fmt::format("({})", number);
      after_value = true;
    } else if (!name.empty()) {
      rest.remove_prefix(name.size());
      after_call = rest.starts_with('[') || rest.starts_with('(');
      if (after_call && has(name)) refuse_expression(expression);
      formula += after_call ? function_for(name, expression) : fmt::format("({})", value_of(name, used));
      after_value = !after_call;
    } else {
      if (rest.front() == '[' && !may_open_square) refuse_expression(expression);
      const char sign = take_sign(rest);
      if (sign == 0) refuse_expression(expression);
      formula += sign;
      after_value = sign == ')';
    }
  }
  if (has_stacked_powers(formula))
    refuse("{} stacks powers, which languages read differently; add brackets", in_quotes(expression));
  return formula;
}

double Scalars::evaluate(std::string_view expression, NameSet& used, bool blanks_multiply) {
  if (expression.find_first_of(" ,{$") == std::string_view::npos) {
    if (const auto number = parse_number(expression); number && std::isfinite(*number)) return *number;
  }
  const std::string formula = translated(expression, used, blanks_multiply);
  double value = 0;
  try {
    if (!parser_) {
      parser_ = std::make_unique<mu::Parser>();
      // The optimiser regroups sums and products, which changes their last bits.
      parser_->EnableOptimizer(false);
      parser_->DefineFun(
          "pow", +[](double base, double exponent) { return std::pow(base, exponent); });
      parser_->DefineFun(
          "ratio", +[](double top, double bottom) { return top / bottom; });
      parser_->DefineFun(
          "whole", +[](double real) { return std::trunc(real); });
    }
    parser_->SetExpr(formula);
    value = parser_->Eval();
    if (parser_->GetNumResults() != 1) refuse_expression(expression);
  } catch (const mu::ParserError&) {
    refuse_expression(expression);
  }
  if (!std::isfinite(value)) refuse("{} comes to {}; give a finite number", in_quotes(expression), value);
  return value;
}

void Scalars::check_all_used(const NameSet& used) const {
  for (const Setting& setting : settings_) {
    if (used.contains(setting.name)) continue;
    if (has(setting.name))
      refuse("--set {0} has no effect, since {0} is unused in the matrix; leave it out",
             printable(setting.name));
    std::vector<std::string> known(used.begin(), used.end());
    for (const auto& [name, scalar] : scalars_) {
      if (scalar.problem.empty() && !used.contains(name)) known.push_back(name);
    }
    refuse("--set {}: the name is unknown here; {}", printable(setting.name),
           known.empty() ? "the matrix has no symbols, so leave it out" : "choose from " + some_of(known));
  }
}

}  // namespace freshsim
