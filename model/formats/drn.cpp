#include "model/formats/readers.hpp"
#include "model/strings.hpp"

// Storm's direct encoding. The exit rate after `!` is rounded, so only the transitions are read.
namespace freshsim {
namespace {

void read_headers(Lines& lines, RawChain& raw) {
  while (lines.next_without("//")) {
    const std::string line = lower(lines.text());
    if (line.starts_with("@model")) return;
    if (line.starts_with("@type")) {
      const std::string_view type = split(line, ":").back();
      if (type != "ctmc") refuse_discrete_time(type);
      raw.declares_rates = true;
    } else if (line.starts_with("@nr_states") && lines.next_without("//")) {
      raw.declare_size(lines, lines.text());
    }
  }
  refuse("line {}: the @model section is missing; export the file again", lines.number());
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
    } else if (word != "action" || ++actions > 1) {
      refuse(
          "{}: expected `state`, one `action` for each state, or `target : rate`; export the model as a CTMC",
          lines.place(lines.text()));
    }
  }
  if (states < raw.size) {
    refuse("line {}, column 1: found {} states, fewer than the {} declared; export the file again",
           lines.number(), states, raw.size);
  }
  return raw;
}

}  // namespace freshsim
