#include "io/text/statements.hpp"

#include <algorithm>

#include "model/strings.hpp"

namespace freshsim {

bool is_name_letter(char c) {
  return is_letter(c) || is_digit(c) || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

std::string_view leading_name(std::string_view text) {
  const auto is_letter_at = [&](std::size_t at) {
    // The typeset minus, times sign and middle dot are operators.
    const std::string_view rest = text.substr(at);
    return !rest.empty() && is_name_letter(rest.front()) && !rest.starts_with("\u2212") &&
           !rest.starts_with("\u00D7") && !rest.starts_with("\u00B7");
  };
  const auto starts_name = [&](std::size_t at) { return is_letter_at(at) && !is_digit(text[at]); };
  if (!starts_name(0)) return text.substr(0, 0);
  std::size_t end = 1;
  while (end < text.size() && (is_letter_at(end) || (text[end] == '.' && starts_name(end + 1)))) ++end;
  return text.substr(0, end);
}

std::string function_name(std::string_view name) { return lower(name.substr(name.rfind('.') + 1)); }

std::vector<std::string_view> names_used(std::string_view text) {
  std::vector<std::string_view> names;
  while (!text.empty()) {
    const std::string_view name = leading_name(text);
    if (!name.empty()) names.push_back(name);
    text.remove_prefix(text.starts_with("\u2212") ? 3 : std::max<std::size_t>(name.size(), 1));
  }
  return names;
}

int depth_change(char c) {
  return c == '(' || c == '[' || c == '{' ? 1 : c == ')' || c == ']' || c == '}' ? -1 : 0;
}

std::vector<std::string_view> split_outside_brackets(std::string_view text, std::string_view delimiters) {
  std::vector<std::string_view> pieces;
  int depth = 0;
  for (std::size_t start = 0, at = 0; at <= text.size(); ++at) {
    if (at < text.size()) {
      depth += depth_change(text[at]);
      if (depth > 0 || delimiters.find(text[at]) == std::string_view::npos) continue;
    }
    if (const auto piece = trim(text.substr(start, at - start)); !piece.empty()) pieces.push_back(piece);
    start = at + 1;
  }
  return pieces;
}

Bracketed split_at_brackets(std::string_view text) {
  const std::size_t open = text.find_first_of("([{");
  int depth = 0;
  for (std::size_t at = open; at < text.size(); ++at) {
    depth += depth_change(text[at]);
    if (depth == 0) {
      return {trim(text.substr(0, open)), text[open], text.substr(open + 1, at - open - 1),
              trim(text.substr(at + 1))};
    }
  }
  return {text, 0, text.substr(text.size()), text.substr(text.size())};
}

Assignment split_assignment(std::string_view statement) {
  int depth = 0;
  for (std::size_t at = 0; at < statement.size(); ++at) {
    depth += depth_change(statement[at]);
    if (depth != 0) continue;
    const std::string_view pair = statement.substr(at, 2);
    if (pair == "==" || pair == "<=" || pair == ">=" || pair == "!=" || pair == "~=") {
      ++at;
    } else if (pair == "<-" || pair == ":=" || pair == ".=") {
      return {trim(statement.substr(0, at)), trim(statement.substr(at + 2))};
    } else if (pair == "+=" || pair == "-=" || pair == "*=" || pair == "/=") {
      const std::size_t end = at > 0 && statement[at - 1] == '.' ? at - 1 : at;
      return {trim(statement.substr(0, end)), trim(statement.substr(at + 2)), pair.front()};
    } else if (pair.front() == '=') {
      return {trim(statement.substr(0, at)), trim(statement.substr(at + 1))};
    }
  }
  return {{}, statement};
}

}  // namespace freshsim
