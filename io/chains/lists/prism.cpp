#include <algorithm>

#include "io/chains/readers.hpp"
#include "model/strings.hpp"

// PRISM's explicit export: `states transitions`, then `from to rate [action]` or `from rate:to rate:to`,
// numbered from 0. In a .pexp file this is the section headed "# Transitions".
namespace freshsim {
namespace {

bool is_whole(std::string_view word) {
  return !word.empty() && std::all_of(word.begin(), word.end(), is_digit);
}

bool is_transitions_heading(std::string_view line) {
  if (!line.starts_with('#')) return false;
  const std::string heading = lower(trim(line.substr(1)));
  return heading == "transitions" || heading.starts_with("transitions (");
}

bool is_other_heading(std::string_view line) {
  const std::string heading = lower(trim(line.substr(1)));
  return heading.starts_with("states") || heading.starts_with("labels") ||
         heading.starts_with("observations") || contains(heading, "reward");
}

/// Moves to the line of counts. Returns the heading above it, if there is one.
std::string find_counts(std::string_view text, Lines& lines) {
  std::string heading;
  for (Lines search(text); trim(text).starts_with('#') && heading.empty() && search.next();) {
    if (!is_transitions_heading(search.text())) continue;
    heading = lower(search.text());
    lines = search;
  }
  lines.next_without("#");
  return heading;
}

std::size_t read_row_form(const Lines& lines, RawChain& raw) {
  std::string_view rest = lines.text();
  const std::string_view from = take_word(rest);
  std::size_t found = 0;
  for (auto word = take_word(rest); !word.empty(); word = take_word(rest), ++found) {
    const auto parts = split(word, ":");
    if (parts.size() < 2 || parts.size() > 3)
      refuse("{}: expected rate:target, not {}; correct it", lines.place(word), in_quotes(word));
    raw.add_words(lines, from, parts[1], parts[0]);
  }
  return found;
}

}  // namespace

bool is_prism(std::string_view text) {
  Lines lines(text);
  const bool headed = contains(find_counts(text, lines), "(");
  const auto counts = words(lines.text().substr(0, 100));
  if (counts.size() < 2 || counts.size() > 4 || !std::all_of(counts.begin(), counts.end(), is_whole))
    return false;
  if (headed) return true;
  // A table's first row, or its numbered columns, begin with 0 or 1.
  if (counts[0] == "0" || counts[0] == "1" || !lines.next_without("#")) return false;
  const auto first = words(lines.text().substr(0, 1000));
  return is_whole(first[0]) && (first.size() > counts.size() || contains(lines.text(), ":"));
}

RawChain read_prism(std::string_view text) {
  Lines lines(text);
  const std::string heading = find_counts(text, lines);
  RawChain raw;
  raw.first_number = 0;
  raw.is_list = true;
  if (contains(heading, "(")) declare_type(raw, split(split(heading, "(")[1], ")")[0]);
  std::string_view rest = lines.text();
  raw.declare_size(lines, take_word(rest));
  const DeclaredCount count(lines, take_word(rest));
  if (!rest.empty()) declare_type(raw, "MDP");
  count.reserve(raw, text);
  std::size_t found = 0;
  while (lines.next()) {
    if (lines.text().starts_with('#')) {
      if (is_other_heading(lines.text())) break;
    } else if (contains(lines.text(), ":")) {
      found += read_row_form(lines, raw);
    } else {
      rest = raw.add_line(lines);
      // An action's name may follow, but a further number means that the line was misread.
      if (const std::string_view action = take_word(rest); !action.empty() && is_digit(action.front()))
        expect_end(lines, action);
      if (!rest.empty()) expect_end(lines, rest);
      ++found;
    }
  }
  count.check(found, lines);
  return raw;
}

}  // namespace freshsim
