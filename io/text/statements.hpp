#pragma once

#include <string>
#include <string_view>
#include <vector>

// The little that MATLAB, Python, R and Mathematica share: names, brackets and assignments.
namespace freshsim {

/// Whether `c` may stand in a name, in any script.
bool is_name_letter(char c);
/// The name that `text` begins with, with any dotted parts, as in `np.array`. Empty if there is none.
std::string_view leading_name(std::string_view text);
/// The last part of a dotted name, in lower case.
std::string function_name(std::string_view name);
/// Every name in `text`.
std::vector<std::string_view> names_used(std::string_view text);
/// How a bracket changes the depth of nesting.
int depth_change(char c);

/// The trimmed pieces between any of `delimiters` that stand outside brackets. Empty ones are
/// dropped.
std::vector<std::string_view> split_outside_brackets(std::string_view text, std::string_view delimiters);

/// `head(inside)tail`, split at the first opening bracket of any kind and its partner.
struct Bracketed {
  std::string_view head;
  char bracket = 0;  ///< Zero if there is none, or it never closes.
  std::string_view inside;
  std::string_view tail;
};
Bracketed split_at_brackets(std::string_view text);

struct Assignment {
  std::string_view target;  ///< Empty for a bare expression.
  std::string_view value;
  char operation = 0;  ///< The `*` of `*=`, and so on.
};
Assignment split_assignment(std::string_view statement);

}  // namespace freshsim
