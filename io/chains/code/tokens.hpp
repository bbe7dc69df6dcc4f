#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/text/notes.hpp"
#include "io/text/word_list.hpp"

namespace freshsim {

/// `lists` has nested lists and no other sign of a language: Python, Julia, JSON or a typed literal.
enum class Language { matlab, python, lists, r, julia, mathematica };

struct Token {
  enum Kind : char { name, number, string, sign, line_end };

  std::string_view text;  ///< A part of the code. A name has its dots, as in `np.array`.
  Kind kind;
  bool follows_blank;
  std::uint32_t reach = 0;  ///< From an opening bracket to its partner, in tokens. Zero if there is none.

  /// Whether it is one of these names or signs.
  [[nodiscard]] bool is(std::string_view list) const { return kind != string && is_one_of(text, list); }
  [[nodiscard]] bool opens() const { return kind == sign && (text == "(" || text == "[" || text == "{"); }
};

using Tokens = std::span<const Token>;

/// Pasted code, without its comments, prompts and line continuations.
class CodeText {
 public:
  explicit CodeText(std::string_view text);
  CodeText(const CodeText&) = delete;
  CodeText& operator=(const CodeText&) = delete;

  [[nodiscard]] std::size_t line_of(std::string_view part) const;
  [[nodiscard]] std::size_t indent_of(const Token& token) const;
  /// `some` must not be empty.
  [[nodiscard]] Note note(Tokens some) const;

  const std::string code;
  const Language language;
  std::vector<Token> tokens;
  std::vector<Note> comments;
  bool has_prompts = false;  ///< It is a session, so some lines are output.

 private:
  [[nodiscard]] std::size_t prompt_length(std::string_view rest) const;
  [[nodiscard]] std::size_t comment_length(std::string_view rest) const;
  [[nodiscard]] Token token_at(std::string_view rest, bool follows_blank) const;

  std::vector<std::size_t> line_ends_;
};

/// The first token outside brackets that `holds` of, or the size.
template <class Test>
std::size_t find_outside(Tokens some, const Test& holds) {
  std::size_t at = 0;
  while (at < some.size() && !holds(some[at]))
    at += some[at].opens() && some[at].reach == 0 ? some.size() : some[at].reach + 1;
  return std::min(at, some.size());
}

/// The pieces between any of these signs outside brackets, less the empty ones. A line end is `\n`.
std::vector<Tokens> split_outside(Tokens some, std::string_view signs);

/// The length of the name that `text` begins with, in any script.
std::size_t name_length(std::string_view text);
/// The last part of a dotted name, in lower case.
std::string function_name(std::string_view name);

}  // namespace freshsim
