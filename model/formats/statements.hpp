#pragma once

#include <string>
#include <string_view>
#include <vector>

// The little that MATLAB, Python, R and Mathematica share: comments, brackets and assignments.
namespace freshsim {

/// `text` with its comments and line continuations blanked, so that everything keeps its position.
std::string without_comments(std::string_view text);

/// The trimmed pieces between any of `separators` that stand outside brackets and strings. Empty ones are
/// dropped.
std::vector<std::string_view> split_outside_brackets(std::string_view text, std::string_view separators);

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
};
Assignment split_assignment(std::string_view statement);

}  // namespace freshsim
