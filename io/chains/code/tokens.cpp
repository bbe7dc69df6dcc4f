#include "io/chains/code/tokens.hpp"

#include "io/text/number.hpp"
#include "io/text/text.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

std::string with_plain_signs(std::string_view text) {
  return replace_all(replace_all(replace_all(with_plain_exponents(text), "\u2212", "-"), "\u00D7", "*"),
                     "\u00B7", "*");
}

Language language_of(std::string_view text) {
  Language found = Language::matlab;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text().substr(0, lines.text().find_first_of("%#"));
    const auto has = [&](std::string_view list) {
      const std::vector<std::string_view> signs = words(list);
      return std::any_of(signs.begin(), signs.end(),
                         [&](std::string_view sign) { return contains(line.substr(0, 300), sign); });
    };
    if (has("np. numpy") || line.starts_with("import ") || line.starts_with("def ")) return Language::python;
    if (has("<- matrix(c( rbind( cbind( structure( byrow")) return Language::r;
    if (has("Float64 julia> dims=") || line.starts_with("using ")) return Language::julia;
    if (has("{{")) return Language::mathematica;
    if (has("[[") || line.starts_with("],") || line.ends_with("],")) found = Language::lists;
  }
  return found;
}

/// Up to and with `closer`, or all of `text`.
std::size_t length_through(std::string_view text, std::string_view closer, std::size_t from) {
  const std::size_t at = text.find(closer, from);
  return at == nowhere ? text.size() : at + closer.size();
}

/// MATLAB's block comments nest, and their marks stand alone on their lines.
std::size_t block_length(std::string_view text) {
  int depth = 0;
  for (Lines lines(text); lines.next();) {
    depth += is_one_of(lines.text(), "%{ #{") ? 1 : is_one_of(lines.text(), "%} #}") ? -1 : 0;
    if (depth == 0) return lines.text().data() + lines.text().size() - text.data();
  }
  return text.size();
}

/// With an exponent as any of the languages writes it, and R's mark of an integer.
std::size_t number_length(std::string_view text, Language language) {
  const auto digits_from = [&](std::size_t at) {
    while (at < text.size() && (is_digit(text[at]) || (text[at] == '_' && at > 0 && is_digit(text[at - 1]))))
      ++at;
    return at;
  };
  std::size_t end = digits_from(0);
  if (text.substr(end).starts_with('.') && !text.substr(end).starts_with("...")) end = digits_from(end + 1);
  const bool has_mark =
      end < text.size() && contains(language == Language::matlab ? "eEdD" : "eE", text.substr(end, 1));
  std::size_t at = end + (text.substr(end).starts_with("*^") ? 2 : has_mark ? 1 : 0);
  if (at > end && at < text.size() && (text[at] == '-' || text[at] == '+')) ++at;
  if (at > end && digits_from(at) > at) end = digits_from(at);
  return end + (name_length(text.substr(end)) == 1 && text[end] == 'L' ? 1 : 0);
}

}  // namespace

std::size_t name_length(std::string_view text) {
  const auto starts_name = [&](std::size_t at) {
    return at < text.size() &&
           (is_letter(text[at]) || text[at] == '_' || static_cast<unsigned char>(text[at]) >= 0x80);
  };
  std::size_t end = 0;
  while (starts_name(end) || (end > 0 && end < text.size() &&
                              (is_digit(text[end]) || (text[end] == '.' && starts_name(end + 1)))))
    ++end;
  return end;
}

std::string function_name(std::string_view name) { return lower(name.substr(name.rfind('.') + 1)); }

CodeText::CodeText(std::string_view text) : code(with_plain_signs(text)), language(language_of(text)) {
  for (std::size_t at = code.find('\n'); at != nowhere; at = code.find('\n', at + 1))
    line_ends_.push_back(at);
  std::vector<std::size_t> open;
  bool follows_blank = true;
  for (std::string_view rest = code; !rest.empty();) {
    std::size_t skipped = rest.front() != '\n' && is_space(rest.front()) ? 1 : 0;
    if (skipped == 0 && (rest.size() == code.size() || *(rest.data() - 1) == '\n'))
      has_prompts |= (skipped = prompt_length(rest)) > 0;
    if (skipped == 0 && (skipped = comment_length(rest)) > 0)
      comments.push_back({line_of(rest), rest.substr(0, skipped)});
    if (skipped == 0) {
      const Token& token = tokens.emplace_back(token_at(rest, follows_blank));
      if (token.opens()) open.push_back(tokens.size() - 1);
      if (token.kind == Token::sign && token.is(") ] }") && !open.empty()) {
        tokens[open.back()].reach = static_cast<std::uint32_t>(tokens.size() - 1 - open.back());
        open.pop_back();
      }
    }
    follows_blank = skipped > 0 || rest.front() == '\n';
    rest.remove_prefix(skipped > 0 ? skipped : tokens.back().text.size());
  }
}

std::size_t CodeText::prompt_length(std::string_view rest) const {
  const std::string_view line = rest.substr(0, std::min<std::size_t>(rest.substr(0, 20).find('\n'), 20));
  for (const std::string_view prompt : {">>>", ">>", "> ", "julia>"}) {
    if (line.starts_with(prompt)) return prompt.size();
  }
  if (has_prompts && (line.starts_with("... ") || line.starts_with("+ "))) return line.find(' ');
  if ((!line.starts_with("In [") && !line.starts_with("In[") && !line.starts_with("Out[")) ||
      !contains(line, "]"))
    return 0;
  return std::min(line.find_first_not_of(":=", line.find(']') + 1), line.size());
}

std::size_t CodeText::comment_length(std::string_view rest) const {
  if (!contains("%#/(.\\\"'", rest.substr(0, 1))) return 0;
  if (rest.starts_with("\"\"\"") || rest.starts_with("'''"))
    return length_through(rest, rest.substr(0, 3), 3);
  if (rest.starts_with("(*") && language != Language::python) return length_through(rest, "*)", 2);
  if (rest.starts_with("/*")) return length_through(rest, "*/", 2);
  if (rest.starts_with("#=") && !rest.starts_with("#==")) return length_through(rest, "=#", 2);
  if (rest.starts_with("\\\n")) return 2;
  if (rest.starts_with("...")) {
    // MATLAB's continuation ends a line. NumPy's dots for left-out entries stay, to be refused.
    const std::size_t end = rest.find_first_not_of(" \t", 3);
    return end != nowhere && (rest[end] == '\n' || rest[end] == '%' || is_letter(rest[end]))
               ? length_through(rest, "\n", 0)
               : 0;
  }
  if (rest.front() != '%' && rest.front() != '#' && !rest.starts_with("//")) return 0;
  const std::string_view line = rest.substr(0, rest.find('\n'));
  const bool opens_line = tokens.empty() || tokens.back().kind == Token::line_end;
  if (opens_line && trim(line.substr(1)) == "{") return block_length(rest);
  // After a value, `%` and `//` are operators in some languages, and no operand is two words.
  const std::vector<std::string_view> after = words(line.substr(rest.front() == '/' ? 2 : 1, 200));
  const bool is_prose = after.size() > 1 && is_letter(after[0].front()) && is_letter(after[1].front()) &&
                        !contains(line.substr(2), "//");
  const bool is_new_word = after.size() == 1 && name_length(after[0]) == after[0].size() &&
                           code.find(after[0]) >= code.size() - rest.size();
  const bool is_percent_comment =
      language == Language::matlab || language == Language::mathematica ||
      (language == Language::lists && (is_prose || is_new_word || (!opens_line && tokens.back().is("]"))));
  return rest.front() == '#' || opens_line || tokens.back().is("; ,") ||
                 (rest.front() == '%' ? is_percent_comment : is_prose)
             ? line.size()
             : 0;
}

Token CodeText::token_at(std::string_view rest, bool follows_blank) const {
  const auto token = [&](Token::Kind kind, std::size_t length) {
    return Token{rest.substr(0, length), kind, follows_blank};
  };
  const char first = rest.front();
  if (first == '\n') return token(Token::line_end, 1);
  if (is_digit(first) || (first == '.' && rest.size() > 1 && is_digit(rest[1])))
    return token(Token::number, number_length(rest, language));
  const std::size_t dot =
      first == '.' && (follows_blank || tokens.back().is(", (")) ? 1 : 0;  // As in R's `.Dim`.
  if (const std::size_t length = name_length(rest.substr(dot))) return token(Token::name, dot + length);
  const bool is_transpose = first == '\'' && !follows_blank && language != Language::python &&
                            language != Language::r &&
                            (tokens.back().kind != Token::sign || tokens.back().is(") ] } '"));
  for (std::size_t end = 1;
       (first == '"' || first == '\'') && !is_transpose && end < rest.size() && rest[end] != '\n'; ++end) {
    if (rest[end] == first) return token(Token::string, end + 1);
    if (rest.substr(end, 2) == "\\\"") ++end;
  }
  if (rest.starts_with("--") && rest.find_first_of(" \t\n,;]", 2) == 2) return token(Token::sign, 2);
  for (const std::size_t length : {3, 2}) {
    if (rest.size() >= length &&
        is_one_of(rest.substr(0, length),
                  "<<- .*= ./= .-= .+= %*% <- -> := .= += -= *= /= == <= >= != ~= ** .* ./ .^ .' // /@ /."))
      return token(Token::sign, rest.starts_with("/.") && rest.size() > 2 && is_digit(rest[2]) ? 1 : length);
  }
  return token(Token::sign, 1);
}

std::size_t CodeText::line_of(std::string_view part) const {
  return std::lower_bound(
             line_ends_.begin(), line_ends_.end(), part.data() - code.data(),
             [](std::size_t end, std::ptrdiff_t at) { return end < static_cast<std::size_t>(at); }) -
         line_ends_.begin() + 1;
}

std::size_t CodeText::indent_of(const Token& token) const {
  const std::size_t line = line_of(token.text);
  std::size_t start = line == 1 ? 0 : line_ends_[line - 2] + 1;
  start += prompt_length(std::string_view(code).substr(start));
  return code.find_first_not_of(" \t", start) - start;
}

Note CodeText::note(Tokens some) const {
  return {line_of(some.front().text),
          {some.front().text.data(), some.back().text.data() + some.back().text.size()}};
}

std::vector<Tokens> split_outside(Tokens some, std::string_view signs) {
  std::vector<Tokens> pieces;
  while (!some.empty()) {
    const std::size_t end = find_outside(some, [&](const Token& token) { return token.is(signs); });
    if (end > 0) pieces.push_back(some.first(end));
    some = some.subspan(std::min(end + 1, some.size()));
  }
  return pieces;
}

}  // namespace freshsim
