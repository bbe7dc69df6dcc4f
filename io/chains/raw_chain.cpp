#include "io/chains/raw_chain.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/number.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

std::size_t count_within(const Lines& lines, std::string_view word, std::size_t limit,
                         std::string_view what) {
  const auto count = parse_count(word);
  if (count && *count <= limit) return *count;
  if (parse_number(word).value_or(0) > static_cast<double>(limit)) {
    refuse("{}: {} {} pass the limit of {}; use a smaller model", lines.place(word), in_quotes(word), what,
           limit);
  }
  refuse("{}: expected a whole number of {}, not {}; correct the line", lines.place(word), what,
         in_quotes(word));
}

}  // namespace

bool RawChain::is_acceptable(bool on_diagonal, double rate) const {
  return std::isfinite(rate) && (rate >= 0 || on_diagonal) &&
         entries.size() < limits::transitions + limits::states;
}

void RawChain::refuse_entry(double rate, const std::string& place) const {
  if (!std::isfinite(rate)) refuse("{}: the rate {} is not finite; give a finite number", place, rate);
  if (!is_acceptable(false, 0)) {
    refuse("{}: the transitions pass the limit of {}; use a smaller model", place, limits::transitions);
  }
  refuse("{}: the rate {} is negative; only the diagonal may be", place, rate);
}

void RawChain::declare_size(const Lines& lines, std::string_view word) {
  size = count_within(lines, word, limits::states, "states");
  size_is_declared_ = true;
}

std::size_t RawChain::state(const Lines& lines, std::string_view word) {
  const auto number = parse_count(word);
  if (!number)
    refuse("{}: expected a state's number, not {}; correct the line", lines.place(word), in_quotes(word));
  if (*number < first_number || *number - first_number >= (size_is_declared_ ? size : limits::states)) {
    refuse("{}: there is no state {}; this file numbers its {} states from {}", lines.place(word), *number,
           size_is_declared_ ? std::to_string(size) : fmt::format("at most {}", limits::states),
           first_number);
  }
  size = std::max<std::size_t>(size, *number - first_number + 1);
  return *number - first_number;
}

void RawChain::add_words(const Lines& lines, std::string_view from, std::string_view to,
                         std::string_view rate) {
  const std::size_t row = state(lines, from);
  const std::size_t column = state(lines, to);
  if (rate.empty()) refuse("{}: the rate is missing; write `from to rate`", lines.place(rate));
  // These formats never group digits, so a comma can only be decimal.
  const auto value = parse_number(rate, contains(rate, ",") ? DecimalMark::comma : DecimalMark::point);
  if (!value) refuse("{}: {} is not a number; give the rate as one", lines.place(rate), in_quotes(rate));
  add(row, column, *value, [&] { return lines.place(rate); });
}

std::string_view RawChain::add_line(const Lines& lines) {
  std::string_view rest = lines.text();
  const std::string_view from = take_word(rest);
  const std::string_view to = take_word(rest);
  add_words(lines, from, to, take_word(rest));
  return rest;
}

DeclaredCount::DeclaredCount(const Lines& lines, std::string_view word)
    : count_(count_within(lines, word, limits::transitions, "transitions")) {}

void DeclaredCount::check(std::size_t found, const Lines& lines) const {
  if (found == count_) return;
  refuse("line {}, column 1: found {} transitions, {} than the {} declared; {}", lines.number(), found,
         found < count_ ? "fewer" : "more", count_,
         found < count_ ? "the file may be cut short, so export it again" : "correct the count");
}

void keep_last_assignments(std::vector<Transition>& entries) {
  const auto cell = [](const Transition& t) { return std::pair(t.from, t.to); };
  std::reverse(entries.begin(), entries.end());
  std::stable_sort(entries.begin(), entries.end(),
                   [&](const auto& a, const auto& b) { return cell(a) < cell(b); });
  entries.erase(std::unique(entries.begin(), entries.end(),
                            [&](const auto& a, const auto& b) { return cell(a) == cell(b); }),
                entries.end());
}

void declare_type(RawChain& raw, std::string_view model_type) {
  const std::string type = lower(trim(model_type));
  if (type != "ctmc" && type != "dtmc")
    refuse(
        "the file calls itself {}, a model with choices, in discrete or continuous time; export a CTMC, or a "
        "DTMC for --discrete",
        in_quotes(model_type));
  raw.declares_rates = type == "ctmc";
  if (!raw.declares_rates) raw.discrete_type = type;
}

void expect_end(const Lines& lines, std::string_view rest) {
  rest = trim(rest);
  if (!rest.empty()) refuse("{}: unexpected {}; remove it", lines.place(rest), in_quotes(rest));
}

}  // namespace freshsim
