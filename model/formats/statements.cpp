#include "model/formats/statements.hpp"

#include <algorithm>

#include "model/strings.hpp"

namespace freshsim {
namespace {

int depth_change(char c) {
  return c == '(' || c == '[' || c == '{' ? 1 : c == ')' || c == ']' || c == '}' ? -1 : 0;
}

}  // namespace

std::string without_comments(std::string_view text) {
  std::string kept(text);
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view rest = text.substr(at);
    std::size_t length = 0;
    if (rest.starts_with('%') || rest.starts_with('#') || rest.starts_with("//")) {
      length = rest.find('\n');
    } else if (rest.starts_with("(*")) {
      length = std::min(rest.find("*)"), rest.size()) + 2;
    } else if (rest.starts_with("...")) {
      // MATLAB's continuation ends a line. NumPy's dots for left-out entries stay, to be refused.
      const std::size_t end = std::min(rest.find_first_not_of(". \t", 3), rest.size());
      if (end < rest.size() && (rest[end] == '\n' || rest[end] == '%'))
        length = std::min(rest.find('\n'), rest.size()) + 1;
    }
    length = std::min(length, rest.size());
    kept.replace(at, length, length, ' ');
    at += length > 0 ? length - 1 : 0;
  }
  return kept;
}

std::vector<std::string_view> split_outside_brackets(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  int depth = 0;
  bool quoted = false;
  for (std::size_t start = 0, at = 0; at <= text.size(); ++at) {
    if (at < text.size()) {
      quoted = text[at] != '\n' && quoted != (text[at] == '"');
      depth += quoted ? 0 : depth_change(text[at]);
      if (depth > 0 || quoted || separators.find(text[at]) == std::string_view::npos) continue;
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
  return {text, 0, {}, {}};
}

Assignment split_assignment(std::string_view statement) {
  int depth = 0;
  for (std::size_t at = 0; at < statement.size(); ++at) {
    depth += depth_change(statement[at]);
    const std::size_t length = statement[at] == '='                                                 ? 1
                               : statement.substr(at, 2) == "<-" || statement.substr(at, 2) == ":=" ? 2
                                                                                                    : 0;
    if (depth == 0 && length > 0) return {trim(statement.substr(0, at)), trim(statement.substr(at + length))};
  }
  return {{}, statement};
}

}  // namespace freshsim
