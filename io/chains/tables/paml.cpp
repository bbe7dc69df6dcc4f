#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/chains/readers.hpp"
#include "io/text/number.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

// A reversible model as PAML, IQ-TREE and RAxML take it: the lower triangle of the exchangeabilities s, then
// the frequencies pi, then free text. The rate from i to j is s_ij pi_j.
namespace freshsim {
namespace {

constexpr std::string_view amino_acids = "ARNDCQEGHILKMFPSTWYV";
/// Frequencies are often published to three decimals.
constexpr double rounding_of_frequency = 5e-4;

/// The numbers that the current line begins with, and what follows them.
std::string_view take_numbers(const Lines& lines, std::vector<double>& numbers) {
  std::string_view rest = lines.text();
  for (std::string_view next = rest; !rest.empty(); rest = next) {
    std::string_view word = take_word(next);
    if (word.ends_with(';')) word.remove_suffix(1);
    const auto number = contains(word, ",") ? std::nullopt : parse_number(word);
    if (!number) break;
    numbers.push_back(*number);
  }
  return trim(rest);
}

/// The first line below the numbers that has a short word for each state.
std::vector<std::string> find_names(Lines lines, std::size_t size) {
  for (int seen = 0; seen < 3; ++seen, lines.next()) {
    const auto parts = words(lines.text());
    if (parts.size() == size && std::all_of(parts.begin(), parts.end(), [&](std::string_view part) {
          return part.size() <= 3 && part.size() == parts[0].size() && is_letter(part.front());
        }))
      return {parts.begin(), parts.end()};
  }
  std::vector<std::string> names;
  for (const char letter : size == amino_acids.size() ? amino_acids : "") names.emplace_back(1, letter);
  return names;
}

}  // namespace

bool is_paml(std::string_view text) {
  Lines lines(text);
  for (std::size_t row = 1; row <= 3; ++row) {
    if (!lines.next_without("#")) return row == 3;
    std::vector<double> numbers;
    if (lines.text().size() > 1000 || !take_numbers(lines, numbers).empty() || numbers.size() != row)
      return false;
  }
  return true;
}

RawChain read_paml(std::string_view text) {
  std::vector<double> numbers;
  Lines lines(text);
  std::size_t last_line = 1;
  for (bool more = true; more && lines.next_without("#");) {
    const std::size_t before = numbers.size();
    more = take_numbers(lines, numbers).empty();
    if (numbers.size() == before) continue;
    last_line = lines.number();
    if (!std::all_of(numbers.begin() + before, numbers.end(),
                     [](double number) { return number >= 0 && std::isfinite(number); }))
      refuse(
          "line {}: an exchangeability or a frequency is negative or not finite; give the triangle without "
          "its diagonal",
          last_line);
    if (numbers.size() > limits::table_states * (limits::table_states + 1) / 2)
      refuse("line {}: the triangle passes the limit of {} states; list the transitions as from,to,rate",
             last_line, limits::table_states);
  }
  RawChain raw;
  raw.size = static_cast<std::size_t>(std::sqrt(2.0 * static_cast<double>(numbers.size())));
  if (raw.size < 2 || raw.size * (raw.size + 1) / 2 != numbers.size()) {
    refuse(
        "line {}: these {} numbers are no lower triangle with frequencies; give n (n - 1) / 2 "
        "exchangeabilities, then n frequencies",
        last_line, numbers.size());
  }
  const auto frequencies = std::span(numbers).last(raw.size);
  const double total = std::accumulate(frequencies.begin(), frequencies.end(), 0.0);
  if (std::abs(total - 1) > std::max(0.011, rounding_of_frequency * static_cast<double>(raw.size)))
    refuse("line {}: the frequencies add up to {:.6g}; end the triangle with {} that add up to one",
           last_line, total, raw.size);
  double mean_rate = 0;
  for (std::size_t i = 1, at = 0; i < raw.size; ++i) {
    for (std::size_t j = 0; j < i; ++j, ++at) {
      const auto place = [&] { return fmt::format("row {}, column {}", i, j + 1); };
      raw.add(i, j, numbers[at] * frequencies[j] / total, place);
      raw.add(j, i, numbers[at] * frequencies[i] / total, place);
      mean_rate += 2 * numbers[at] * frequencies[i] * frequencies[j] / (total * total);
    }
  }
  // Exchangeabilities have no unit. Those programs all count time in expected substitutions.
  for (Transition& entry : raw.entries) entry.rate /= mean_rate;
  if (std::abs(mean_rate - 1) > 1e-3)
    raw.warnings.push_back(fmt::format(
        "the rates are divided by {:.6g}, so that a unit of time holds one substitution on average",
        mean_rate));
  raw.names = find_names(lines, raw.size);
  raw.declares_rates = true;
  return raw;
}

}  // namespace freshsim
