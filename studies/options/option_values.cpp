// The checks of the options that take more than a call of one parser.
#include "studies/options/option_values.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "io/text/number.hpp"
#include "io/text/spec.hpp"
#include "io/text/suggestion.hpp"
#include "io/text/text.hpp"
#include "model/family.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim::option_values {

std::string one_of(Text text, const std::vector<Text>& choices) {
  std::string choice = lower(text);
  if (std::find(choices.begin(), choices.end(), choice) != choices.end()) return choice;
  refuse("{} is unknown{}", in_quotes(text), suggestion(text, choices));
}

bool parse_switch(Text text) { return one_of(text, {"true", "false"}) == "true"; }

std::string parse_name(Text text) {
  if (text.empty()) refuse("the value is empty; give a name, or leave the option out");
  return std::string(text);
}

std::string parse_path(const Options& options, Text text) {
  return path_in(options.folder, parse_name(text));
}

double parse_events(Text text) { return static_cast<double>(parse_whole(text, 1, limits::events)); }

void add_estimator(Options& options, Text text) {
  if (options.estimators.size() == limits::estimators) {
    refuse("there are more than {} estimators, the limit for one run; split them over several",
           limits::estimators);
  }
  options.estimators.push_back(parse_estimator(text, options.folder));
}

void set_state_rates(Options& options, Text text) {
  options.rated_states.clear();
  if (!contains(text, "=")) {
    options.state_rates = parse_positive_list(text);
    return;
  }
  options.state_rates.clear();
  for (const Text item : split(text, ",")) {
    const std::size_t sign = item.rfind('=');
    if (sign == Text::npos)
      refuse("{} names no state; write every rate as NAME=RATE, or none", in_quotes(item));
    options.rated_states.emplace_back(trim(item.substr(0, sign)));
    options.state_rates.push_back(parse_positive(trim(item.substr(sign + 1))));
  }
}

/// A cost is the score, or else the weight of an AoII.
void set_score(Options& options, Text option, Score score) {
  options.score_options.insert(option);
  if (options.score_options.size() == 1) {
    options.score = std::move(score);
    options.cost.clear();
    return;
  }
  const Score& metric = option == "metric" ? score : options.score;
  if (!std::holds_alternative<Aoii>(metric))
    refuse("--cost and --metric each set the score; give only one of them, unless the metric is an aoii");
  const Aoii& plain = std::get<Aoii>(metric);
  const Score weighted =
      Aoii{plain.power, plain.deadline, *cost_in(option == "metric" ? options.score : score)};
  options.score = weighted;
}

void set_log_kind(Options& options, const std::string& kind) {
  if (!options.log.kind.empty() && options.log.kind != kind)
    refuse("the rows cannot be both {} and {}; give one kind", options.log.kind, kind);
  options.log.kind = kind;
}

double parse_target(Text text) {
  const double target = parse_number(text).value_or(NAN);
  if (!std::isfinite(target)) refuse("{} is not a finite number; give a score, such as 0.9", in_quotes(text));
  return target;
}

double parse_assurance(Text text) {
  const double assurance = parse_number(text).value_or(NAN);
  if (!(assurance >= 0.5 && assurance < 1))
    refuse("{} is not a chance from 0.5 to below 1; give one such as 0.9", in_quotes(text));
  return assurance;
}

void set_states(Options& options, Text text) {
  const auto ends = split(text, ":");
  if (ends.size() > 2) refuse("{} is not a range; write 5 or 3:8", in_quotes(text));
  options.fewest_states = static_cast<State>(parse_whole(ends.front(), 2, limits::dense_states));
  options.most_states =
      static_cast<State>(parse_whole(ends.back(), options.fewest_states, limits::dense_states));
}

void set_search_rates(Options& options, Text text) {
  const auto ends = split(text, ":");
  options.search_low = parse_positive(ends.front());
  options.search_high = parse_positive(ends.back());
  if (ends.size() != 2 || options.search_low >= options.search_high)
    refuse("{} is not a range; write 0.1:10", in_quotes(text));
}

double parse_mismatch(Text text) {
  const double mismatch = parse_positive(text);
  if (mismatch > 5)
    refuse("{} would scale rates by many decades; give at most 5, such as 0.5", in_quotes(text));
  return mismatch;
}

void set_plot(Options& options, Text text) {
  options.plot = parse_path(options, text);
  const std::string name = lower(text);
  if (!name.ends_with(".svg") && !name.ends_with(".pdf") && !name.ends_with(".png")) {
    refuse("{} does not show the format; end the name with .svg, .pdf or .png", in_quotes(text));
  }
}

void set_plot_size(Options& options, Text text) {
  PlotStyle& style = options.plot_style;
  const std::string size = replace_all(replace_all(lower(text), "in", ""), ",", "x");
  const auto sides = split(size, "x");
  style.width = size == "column" ? 3.4 : size == "page" ? 7 : parse_number(trim(sides[0])).value_or(NAN);
  style.height = sides.size() == 2 ? parse_number(trim(sides[1])).value_or(NAN) : 0;
  if (sides.size() > 2 || !(style.width >= 2 && style.width <= 40) ||
      (sides.size() == 2 && !(style.height >= 1.5 && style.height <= 40)))
    refuse("{} is no size; give column, page, or inches such as 3.5x2.5, from 2x1.5 to 40x40",
           in_quotes(text));
}

void set_phases(Options& options, Text text) {
  options.phases =
      lower(text) == "auto" ? std::nullopt : std::optional<std::size_t>(parse_whole(text, 1, limits::phases));
  options.phases_given = true;
}

void set_precision(Options& options, Text text) {
  options.effort.precision = parse_positive(text);
  options.effort.precision_is_relative = false;
  options.precision_given = true;
}

void set_engine(Options& options, Text text) {
  using enum sim::EngineKind;
  const std::string name = one_of(text, {"vector", "reference", "gpu"});
  options.effort.engine = name == "vector" ? vector : name == "gpu" ? gpu : reference;
  if (!options.max_events_given) options.effort.max_events = name == "gpu" ? 1e14 : sim::Effort().max_events;
}

void set_method(Options& options, Text text) {
  const std::string name = one_of(text, {"auto", "paths", "cycles"});
  options.effort.method.reset();
  if (name != "auto") options.effort.method = name == "paths" ? sim::Method::paths : sim::Method::cycles;
}

std::vector<double> parse_weights(Text text) {
  std::vector<double> weights;
  for (const Text weight : split(text, ",")) weights.push_back(parse_non_negative(weight));
  return weights;
}

std::vector<Text> estimator_names() {
  std::vector<Text> names;
  for (const EstimatorInfo& info : estimator_table()) names.push_back(info.name);
  return names;
}

void add_range(Options& options, Text text) {
  const std::size_t sign = std::min(text.find('='), text.size());
  const std::vector<Text> ends = split(text.substr(std::min(sign + 1, text.size())), ":");
  const Options::Range range{std::string(trim(text.substr(0, sign))),
                             parse_number(ends.front()).value_or(NAN),
                             parse_number(ends.back()).value_or(NAN)};
  if (ends.size() != 2 || range.name.empty() || !(range.low < range.high) ||
      std::isinf(range.high - range.low))
    refuse("{} is no range of a constant; write NAME=LOW:HIGH, such as lambda=0.1:10", in_quotes(text));
  if (find_named(options.ranges, range.name) != nullptr)
    refuse("{} has two ranges; keep one", in_quotes(range.name));
  if (options.ranges.size() == limits::searched_constants)
    refuse("a search has a limit of {} constants; fix some with --set", limits::searched_constants);
  options.ranges.push_back(range);
}

std::string parse_family(const Options& options, Text text) {
  const bool is_built_in = std::ranges::count(family_names(), lower(text)) > 0;
  std::error_code ignored;
  return !is_built_in && std::filesystem::is_directory(parse_path(options, text), ignored)
             ? parse_path(options, text)
             : lower(text);
}

}  // namespace freshsim::option_values
