#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

// ASCII-only helpers: unlike <cctype> they do not depend on the locale.
namespace freshsim {

constexpr bool is_space(char c) { return c <= ' ' && (c == ' ' || c == '\t' || c == '\n' || c == '\r'); }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

/// Removes the first blank-separated word from `text` and returns it.
constexpr std::string_view take_word(std::string_view& text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  std::size_t length = 0;
  while (length < text.size() && !is_space(text[length])) ++length;
  const std::string_view word = text.substr(0, length);
  text.remove_prefix(length);
  return word;
}

std::string lower(std::string_view text);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);
/// The trimmed pieces between separators.
std::vector<std::string_view> split(std::string_view text, std::string_view separator);
std::vector<std::string_view> words(std::string_view text);
std::string join(std::span<const std::string> pieces, std::string_view separator);

/// User text with control characters replaced, so that it cannot drive a terminal or break a line.
std::string printable(std::string_view text);
/// User text for a message: printable, shortened and in quotes.
std::string in_quotes(std::string_view text);
/// The first few of `names` for a message, and how many more there are.
std::string some_of(std::span<const std::string> names);
/// One word for a POSIX shell.
std::string shell_word(std::string_view text);

/// The `name` members of a table's rows, for a message that lists the choices.
template <class Table>
std::string names_in(const Table& table) {
  std::string list;
  for (const auto& row : table) list += (list.empty() ? "" : ", ") + std::string(row.name);
  return list;
}

/// The row of a table with this `name`, or null.
template <class Table>
const typename Table::value_type* find_named(const Table& table, std::string_view name) {
  for (const auto& row : table) {
    if (row.name == name) return &row;
  }
  return nullptr;
}

}  // namespace freshsim
