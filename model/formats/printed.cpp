#include "model/formats/grid.hpp"
#include "model/formats/readers.hpp"
#include "model/strings.hpp"

// What R, MATLAB and Octave print at the prompt: blocks of columns, perhaps under a common factor.
namespace freshsim {
namespace {

bool starts_block(const std::string& line) {
  const auto parts = words(line);
  const bool numbered = parts.size() > 1 && is_digit(parts[1].front());
  return line.starts_with("[,") || (numbered && (parts[0] == "columns" || parts[0] == "column"));
}

std::optional<double> common_factor(const std::string& line) {
  return line.ends_with('*') ? parse_number(trim(std::string_view(line).substr(0, line.size() - 1)))
                             : std::nullopt;
}

bool is_prompt_or_title(const std::string& line) {
  return line.starts_with('>') || line.starts_with('%') || line.ends_with('=');
}

}  // namespace

bool is_printed(std::string_view text) {
  Lines lines(text);
  for (int seen = 0; seen < 6 && lines.next(); ++seen) {
    const std::string line = lower(lines.text().substr(0, 200));
    if (starts_block(line) || common_factor(line)) return true;
  }
  return false;
}

RawChain read_printed(std::string_view text) {
  Grid grid;
  double factor = 1;
  std::size_t row = 0;
  for (Lines lines(text); lines.next();) {
    const std::string line = lower(lines.text());
    if (is_prompt_or_title(line)) continue;
    if (const auto common = common_factor(line)) {
      factor = *common;
    } else if (starts_block(line)) {
      row = 0;
    } else {
      if (row == grid.size()) append_row(grid, {lines.number(), {}});
      for (const std::string_view word : words(lines.text())) {
        if (!word.ends_with(",]")) grid[row].cells.emplace_back(word);
      }
      ++row;
    }
  }
  RawChain raw = read_matrix(grid, DecimalMark::point);
  for (Transition& entry : raw.entries) entry.rate *= factor;
  if (!(factor > 0)) refuse("the common factor {} is not positive; correct it", factor);
  if (factor != 1)
    raw.warnings.emplace_back(
        "a printout under a common factor rounds small rates, perhaps to zero; writematrix keeps them");
  return raw;
}

}  // namespace freshsim
