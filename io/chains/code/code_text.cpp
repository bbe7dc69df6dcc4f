#include "io/chains/code/code_text.hpp"

#include <algorithm>

#include "io/text/statements.hpp"
#include "io/text/text.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

/// Up to and with `closer`, or all of `text`.
std::size_t length_through(std::string_view text, std::string_view closer, std::size_t from) {
  const std::size_t at = text.find(closer, from);
  return at == not_found ? text.size() : at + closer.size();
}

/// MATLAB's block comments nest, and their marks stand alone on their lines.
std::size_t block_length(std::string_view text) {
  int depth = 0;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text();
    depth += line == "%{" || line == "#{" ? 1 : line == "%}" || line == "#}" ? -1 : 0;
    if (depth == 0) return line.data() + line.size() - text.data();
  }
  return text.size();
}

/// `//` is also Python's floor division, Julia's fraction and Mathematica's postfix call.
bool is_prose_line(std::string_view text) {
  const auto parts = words(text);
  return parts.size() > 1 && is_letter(parts[0].front()) && is_letter(parts[1].front()) &&
         !contains(text, "//");
}

}  // namespace

CodeText::CodeText(std::string_view text) : text_(text), code_(text) {
  for (std::size_t at = text.find('\n'); at != not_found; at = text.find('\n', at + 1))
    line_ends_.push_back(at);
  for (Lines lines(text); lines.next() && !percent_is_operator_;) {
    const std::string_view line = lines.text().substr(0, lines.text().find_first_of("%#"));
    percent_is_operator_ = contains(line, "np.") || contains(line, "<-") || line.starts_with("import ");
  }
  for (std::size_t at = 0; at < text.size();) {
    if (const std::size_t prompt = prompt_length(at)) {
      has_prompts_ = true;
      code_.replace(at, prompt, prompt, ' ');
      at += prompt;
    } else if (const std::size_t comment = comment_length(at)) {
      comments_.push_back(note(code().substr(at, comment)));
      code_.replace(at, comment, comment, ' ');
      at += comment;
    } else if (const std::size_t string = string_length(at)) {
      code_.replace(at, string, '"' + std::string(string - 2, '_') + '"');
      at += string;
    } else {
      ++at;
    }
  }
}

/// The last character before `at` on its line that is no blank, or a line end.
char CodeText::last_sign(std::size_t at) const {
  const std::size_t before = at == 0 ? not_found : code_.find_last_not_of(" \t", at - 1);
  return before == not_found ? '\n' : code_[before];
}

std::size_t CodeText::prompt_length(std::size_t at) const {
  if (at > 0 && text_[at - 1] != '\n') return 0;
  const std::string_view line = first_line(text_.substr(at, 20));
  for (const std::string_view prompt : {">>>", ">>", "> ", "julia>"}) {
    if (line.starts_with(prompt)) return prompt.size();
  }
  if (has_prompts_ && (line.starts_with("... ") || line.starts_with("+ "))) return line.find(' ');
  if (!line.starts_with("In [") && !line.starts_with("In[") && !line.starts_with("Out[")) return 0;
  const std::size_t close = line.find(']');
  return close == not_found ? 0 : std::min(line.find_first_not_of(":=", close + 1), line.size());
}

std::size_t CodeText::comment_length(std::size_t at) const {
  const std::string_view rest = text_.substr(at);
  if (!contains("%#/(.\\\"'", rest.substr(0, 1))) return 0;
  if (rest.starts_with("\"\"\"") || rest.starts_with("'''"))
    return length_through(rest, rest.substr(0, 3), 3);
  if (rest.starts_with("(*")) return length_through(rest, "*)", 2);
  if (rest.starts_with("/*")) return length_through(rest, "*/", 2);
  if (rest.starts_with("#=") && !rest.starts_with("#==")) return length_through(rest, "=#", 2);
  if (rest.starts_with("\\\n")) return 2;
  if (rest.front() == '%' || rest.front() == '#') {
    const bool opens_line = last_sign(at) == '\n';
    if (rest.front() == '%' && percent_is_operator_ && !opens_line) return 0;
    const std::string_view line = first_line(rest);
    return opens_line && trim(line.substr(1)) == "{" ? block_length(rest) : line.size();
  }
  if (rest.starts_with("//")) {
    const char before = last_sign(at);
    const bool is_comment =
        before == '\n' || before == ';' || before == ',' ||
        is_prose_line(rest.substr(2, std::min<std::size_t>(rest.substr(0, 200).find('\n'), 200) - 2));
    return is_comment ? first_line(rest).size() : 0;
  }
  if (rest.starts_with("...")) {
    // MATLAB's continuation ends a line. NumPy's dots for left-out entries stay, to be refused.
    const std::size_t end = rest.find_first_not_of(" \t", 3);
    if (end != not_found && (rest[end] == '\n' || rest[end] == '%' || is_letter(rest[end])))
      return length_through(rest, "\n", 0);
  }
  return 0;
}

std::size_t CodeText::string_length(std::size_t at) const {
  const char quote = text_[at];
  if (quote != '"' && quote != '\'') return 0;
  if (quote == '\'' && at > 0) {
    const char before = text_[at - 1];
    const bool is_prefix = at > 1 && (before == 'f' || before == 'r') && text_[at - 2] == '(';
    if (!is_prefix && (is_name_letter(before) || contains(")]}'.", {&before, 1}))) return 0;  // A transpose.
  }
  for (std::size_t end = at + 1; end < text_.size() && text_[end] != '\n'; ++end) {
    if (text_[end] == quote) return end + 1 - at;
    if (text_.substr(end, 2) == "\\\"") ++end;
  }
  return 0;
}

std::size_t CodeText::line_of(std::string_view part) const {
  const auto at = static_cast<std::size_t>(part.data() - code_.data());
  return std::lower_bound(line_ends_.begin(), line_ends_.end(), at) - line_ends_.begin() + 1;
}

std::size_t CodeText::indent_of(std::string_view part) const {
  const std::size_t line = line_of(part);
  const std::size_t start = line == 1 ? 0 : line_ends_[line - 2] + 1;
  return code_.find_first_not_of(" \t", start) - start;
}

std::string_view CodeText::as_typed(std::string_view part) const {
  return text_.substr(part.data() - code_.data(), part.size());
}

}  // namespace freshsim
