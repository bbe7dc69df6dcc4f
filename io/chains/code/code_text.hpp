#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/text/notes.hpp"

namespace freshsim {

/// What a search of text gives if it finds nothing.
constexpr std::size_t not_found = std::string_view::npos;

/// Pasted code with its comments, prompts and line continuations blanked and the insides of its strings
/// masked, so that everything keeps its position. Must not outlive the text.
class CodeText {
 public:
  explicit CodeText(std::string_view text);

  [[nodiscard]] std::string_view code() const { return code_; }
  [[nodiscard]] const std::vector<Note>& comments() const { return comments_; }
  /// Whether this is a session at a prompt, so that some lines are output.
  [[nodiscard]] bool has_prompts() const { return has_prompts_; }

  // Each takes a part of code().
  [[nodiscard]] std::size_t line_of(std::string_view part) const;
  [[nodiscard]] std::size_t indent_of(std::string_view part) const;
  [[nodiscard]] std::string_view as_typed(std::string_view part) const;
  [[nodiscard]] Note note(std::string_view part) const { return {line_of(part), as_typed(part)}; }

 private:
  [[nodiscard]] std::size_t comment_length(std::size_t at) const;
  [[nodiscard]] std::size_t string_length(std::size_t at) const;
  [[nodiscard]] std::size_t prompt_length(std::size_t at) const;
  [[nodiscard]] char last_sign(std::size_t at) const;

  std::string_view text_;
  std::string code_;
  std::vector<std::size_t> line_ends_;
  std::vector<Note> comments_;
  bool percent_is_operator_ = false;
  bool has_prompts_ = false;
};

}  // namespace freshsim
