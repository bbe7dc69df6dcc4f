#include <cmath>

#include "io/chains/readers.hpp"
#include "io/text/number.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

// Storm's direct encoding.
namespace freshsim {
namespace {

void read_headers(Lines& lines, RawChain& raw) {
  bool takes_list = false;
  while (lines.next_without("//")) {
    const std::string line = lower(lines.text());
    if (line.starts_with("@model")) return;
    if (line.starts_with("@type")) {
      declare_type(raw, split(line, ":").back());
    } else if (line.starts_with("@nr_states") && lines.next_without("//")) {
      raw.declare_size(lines, lines.text());
    } else if (line.starts_with('@') ? !is_one_of(split(line, ":").front(),
                                                  "@value_type @parameters @reward_models @nr_choices")
                                     : !takes_list) {
      refuse("{}: the header {} is not read; export a CTMC whose rates are numbers",
             lines.place(lines.text()), in_quotes(lines.text()));
    }
    takes_list = is_one_of(line, "@parameters @reward_models @nr_choices");
  }
  refuse("line {}: the @model section is missing; export the file again", lines.number());
}

/// The rate after `!` on a state's line, and where that state's entries begin.
struct ExitRate {
  std::optional<double> rate;
  std::size_t line = 0;
  std::size_t first_entry = 0;
};

ExitRate read_exit_rate(const Lines& lines, std::string_view rest, const RawChain& raw) {
  ExitRate exit{std::nullopt, lines.number(), raw.entries.size()};
  if (!contains(rest, "!")) return exit;
  rest.remove_prefix(rest.find('!') + 1);
  const std::string_view word = take_word(rest);
  exit.rate = parse_number(word, contains(word, ",") ? DecimalMark::comma : DecimalMark::point);
  if (!exit.rate || !std::isfinite(*exit.rate) || *exit.rate < 0)
    refuse("{}: {} is no exit rate; give a number of zero or more", lines.place(word), in_quotes(word));
  return exit;
}

/// They follow the exit rate and the rewards in brackets. One with blanks is in quotes.
void read_propositions(std::string_view rest, State state, Propositions& found) {
  while (!(rest = trim(rest)).empty()) {
    const char first = rest.front();
    const std::size_t close =
        first == '[' || first == '"' ? rest.find(first == '[' ? ']' : '"', 1) : std::string_view::npos;
    const std::string_view word =
        close == std::string_view::npos ? take_word(rest) : rest.substr(1, close - 1);
    if (close != std::string_view::npos) rest.remove_prefix(close + 1);
    if (first != '[' && first != '!') found[std::string(word)].push_back(state);
  }
}

/// The entries are rates, which add up to the exit rate, or else the probabilities of its jump.
void apply(const ExitRate& exit, RawChain& raw) {
  if (!exit.rate) return;
  const auto entries = std::span(raw.entries).subspan(exit.first_entry);
  double sum = 0;
  for (const Transition& entry : entries) sum += entry.rate;
  // Storm prints six digits, and a person fewer.
  const double miss = std::abs(sum - *exit.rate);
  if (miss <= 2e-5 * sum) return;
  if (std::abs(sum - 1) <= 2e-3) {
    for (Transition& entry : entries) entry.rate *= *exit.rate / sum;
  } else if (miss > 0.01 * sum) {
    refuse(
        "line {}: the exit rate is {}, and the entries below add up to {:.6g}; make them add up to it, or to "
        "one",
        exit.line, *exit.rate, sum);
  }
}

}  // namespace

bool is_drn(std::string_view text) {
  Lines lines(text);
  return lines.next_without("//") && lower(lines.text().substr(0, 5)) == "@type";
}

RawChain read_drn(std::string_view text) {
  RawChain raw;
  raw.first_number = 0;
  raw.is_list = true;
  Lines lines(text);
  read_headers(lines, raw);
  std::string_view from;
  std::size_t states = 0;
  int actions = 0;
  ExitRate exit;
  while (lines.next_without("//")) {
    std::string_view rest = lines.text();
    if (const std::size_t colon = rest.find(':');
        is_digit(rest.front()) && colon != std::string_view::npos && !from.empty()) {
      raw.add_words(lines, from, trim(rest.substr(0, colon)), trim(rest.substr(colon + 1)));
      continue;
    }
    const std::string word = lower(take_word(rest));
    if (word == "state") {
      from = take_word(rest);
      if (raw.state(lines, from) != states++) {
        refuse("{}: expected state {}; list each state once, in order", lines.place(from), states - 1);
      }
      actions = 0;
      apply(exit, raw);
      exit = read_exit_rate(lines, rest, raw);
      read_propositions(rest, static_cast<State>(states - 1), raw.labels.propositions);
    } else if (word != "action" || ++actions > 1) {
      refuse(
          "{}: expected `state`, one `action` for each state, or `target : rate`; export the model as a CTMC",
          lines.place(lines.text()));
    }
  }
  apply(exit, raw);
  if (states < raw.size) {
    refuse("line {}, column 1: found {} states, fewer than the {} declared; export the file again",
           lines.number(), states, raw.size);
  }
  return raw;
}

}  // namespace freshsim
