#include "io/chains/readers.hpp"
#include "model/strings.hpp"

// Storm's explicit transition list: the model's type, then `from to rate`, numbered from 0.
namespace freshsim {

bool is_storm(std::string_view text) {
  Lines lines(text);
  if (!lines.next_without("#") || lines.text().size() > 5) return false;
  const std::string type = lower(lines.text());
  if (type == "dtmc" || type == "mdp" || type == "pomdp") return true;
  // "CTMC" may also be the title of a table, whose first row does not begin with two state numbers.
  if ((type != "ctmc" && type != "ma") || !lines.next_without("#")) return false;
  const auto first = words(lines.text());
  const auto is_index = [](std::string_view word) {
    return word.find_first_not_of("0123456789") == std::string_view::npos;
  };
  return first.size() >= 2 && is_index(first[0]) && is_index(first[1]);
}

RawChain read_storm(std::string_view text) {
  Lines lines(text);
  lines.next_without("#");
  if (lower(lines.text()) != "ctmc" && !is_storm(text))
    refuse("line {}: expected the word ctmc; add it, or choose another --input-format", lines.number());
  RawChain raw;
  declare_type(raw, lines.text());
  raw.first_number = 0;
  raw.is_list = true;
  while (lines.next_without("#")) expect_end(lines, raw.add_line(lines));
  return raw;
}

}  // namespace freshsim
