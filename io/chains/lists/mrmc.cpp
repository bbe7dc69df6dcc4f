#include "io/chains/readers.hpp"
#include "model/strings.hpp"

// MRMC's transition list: `STATES n`, `TRANSITIONS m`, then `from to rate`, numbered from 1.
namespace freshsim {
namespace {

std::string_view declaration(Lines& lines, std::string_view keyword) {
  lines.next_without("#");
  const auto parts = words(lines.text());
  if (parts.size() != 2 || lower(parts[0]) != keyword) {
    refuse("line {}: expected the word {} and a count; correct the line", lines.number(), keyword);
  }
  return parts[1];
}

}  // namespace

bool is_mrmc(std::string_view text) {
  Lines lines(text);
  const auto declares = [&](std::string_view keyword) {
    std::string_view rest = lines.next_without("#") ? lines.text() : "";
    return lower(take_word(rest).substr(0, 20)) == keyword;
  };
  return declares("states") && declares("transitions");
}

RawChain read_mrmc(std::string_view text) {
  RawChain raw;
  raw.is_list = true;
  Lines lines(text);
  raw.declare_size(lines, declaration(lines, "states"));
  const DeclaredCount count(lines, declaration(lines, "transitions"));
  std::size_t found = 0;
  for (; lines.next_without("#"); ++found) expect_end(lines, raw.add_line(lines));
  count.check(found, lines);
  return raw;
}

}  // namespace freshsim
