#include "studies/options/option_table.hpp"

#include <fmt/format.h>

#include "io/inputs/costs.hpp"
#include "io/inputs/rate_columns.hpp"
#include "io/inputs/scenario_specs.hpp"
#include "io/inputs/study_files.hpp"
#include "io/logs/time_formats.hpp"
#include "io/text/number.hpp"
#include "io/text/spec.hpp"
#include "io/text/word_list.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "studies/fleet/schedulers.hpp"
#include "studies/options/option_values.hpp"
#include "studies/own/own_code.hpp"

namespace freshsim {
namespace {

using namespace option_values;  // NOLINT(google-build-using-namespace): the table is all that uses them.

// A member of the options, which may lie in a member of theirs.
#define AT(member) (+[](Options & options) -> auto& { return options.member; })

/// The default is what the member starts as, unless that is zero or nothing.
template <class Member, class Parse>
OptionValue into(Member& (*member)(Options&), Parse parse) {
  OptionValue value{[=](Options& options, Text text) { member(options) = static_cast<Member>(parse(text)); }};
  if constexpr (std::is_arithmetic_v<Member> || std::is_same_v<Member, std::string>) {
    static Options untouched;
    if (member(untouched) != Member()) value.fallback = fmt::to_string(member(untouched));
  }
  return value;
}

OptionValue flag(bool& (*member)(Options&)) { return into(member, parse_switch); }
OptionValue name(std::string& (*member)(Options&)) { return into(member, parse_name); }
OptionValue path(std::string& (*member)(Options&)) {
  return {[=](Options& options, Text text) { member(options) = parse_path(options, text); }};
}
OptionValue choice(std::string& (*member)(Options&), const std::vector<Text>& choices) {
  OptionValue value = into(member, [=](Text text) { return one_of(text, choices); });
  value.choices = choices;
  return value;
}
auto whole(std::uint64_t least, std::uint64_t most) {
  return [=](Text text) { return parse_whole(text, least, most); };
}
OptionValue texts(std::vector<std::string>& (*member)(Options&)) {
  return {[=](Options& options, Text text) { member(options).push_back(parse_name(text)); }};
}
OptionValue programs(std::vector<std::shared_ptr<OwnCode>>& (*member)(Options&)) {
  return {[=](Options& options, Text text) {
    member(options).push_back(std::make_shared<OwnCode>(std::string(text)));
  }};
}

std::vector<OptionInfo> all_options() {
  const std::string measuring = "validate simulate analyze trace";
  const std::string reading = measuring + " inspect optimize allocate fleet";
  const std::string logging = "advise fit replay";
  const std::string updating = measuring + " optimize allocate replay stress";
  const std::string budgeting = "optimize allocate";
  const std::string simulating = "validate simulate optimize allocate stress audit";
  const std::string running = simulating + " fleet replay";
  const std::string drawing = measuring + " inspect optimize fleet " + logging;
  const std::string asking = updating + " fleet campaign";
  const std::string all = reading + " " + logging + " stress campaign audit";

  std::vector<OptionInfo> table;
  const auto group = [&](Text heading, const std::vector<OptionInfo>& options, unsigned use = 0) {
    for (const OptionInfo& option : options) {
      table.emplace_back(option).heading = heading;
      table.back().use |= use;
    }
  };
  // clang-format off
  group("The chain", {
    {"input-format", "NAME", reading, "the chain file's format, such as table, edges or prism, where its content does not show it",
     {[](Options& o, Text t) { check_format_name(o.read.format = lower(t)); }}},
    {"transpose", "", reading, "the generator's columns sum to zero, not its rows", flag(AT(read.transpose))},
    {"matrix", "NAME", reading, "the variable, sheet or array to read, where the chain's file holds several", name(AT(read.matrix))},
    {"set", "NAME=VALUE", reading + " stress", "give a constant of a model, or replace a scalar that the chain's file defines",
     {[](Options& o, Text t) { add_setting(o.read.settings, t); }}, repeatable | sweeps_parameter},
    {"discrete", "", reading + " stress " + logging, "the chain is a matrix of probabilities, and time is counted in slots",
     {[](Options& o, Text t) { o.read.discrete = o.slotted = parse_switch(t); }}},
    {"labels", "L1,...", reading + " replay stress", "the monitor sees only a label for each state: a list, a CSV of state,label, or a .lab file",
     name(AT(read.labels)), takes_list},
    {"label", "NAME", reading, "with a .lab or .drn file: the two labels NAME and `not NAME`", name(AT(read.label))},
  });
  group("A model of your own", {
    {"model", "MODEL", measuring + " inspect optimize stress", "a file that describes the whole system, or example:NAME; a CHAIN beside it is its source", name(AT(model))},
    {"score", "EXPR", measuring, "a label, a reward, aoii(LABEL), or a formula of those (default: every label and reward)",
     texts(AT(scores)), repeatable | needs_model, "scores"},
    {"minimize", "EXPR", "optimize", "find the constants or the choices that make this score least", name(AT(minimized)), needs_model},
    {"maximize", "EXPR", "optimize", "find those that make it greatest", name(AT(maximized)), needs_model},
    {"subject-to", "CLAIM", "optimize", "a limit that they must keep, such as \"messages <= 0.1\"", texts(AT(limits)), repeatable | needs_model},
    {"over", "NAME=A:B", "optimize stress", "search over this constant, from A to B", {add_range}, repeatable},
  });
  group("The log", {
    {"time-column", "NAME", logging, "the log's column of times, by heading or number (default: found where that is plain)", name(AT(log.time_column))},
    {"state-column", "NAME", logging, "the log's column of states", name(AT(log.state_column))},
    {"id-column", "NAME", logging, "the column that tells the units apart; several, as A,B; or none", name(AT(log.id_column))},
    {"end-column", "NAME", logging, "the column that ends each row's interval, or none", name(AT(log.end_column))},
    {"duration-column", "NAME", logging, "the column of each row's duration, or none", name(AT(log.duration_column))},
    {"log-kind", "KIND", logging, "what the rows are: changes, snapshots, intervals or events (default: told by their signs)",
     {[](Options& o, Text t) { set_log_kind(o, one_of(t, {"changes", "snapshots", "intervals", "events"})); }}},
    {"snapshots", "", logging, "short for --log-kind snapshots: the rows are polls, and the state may have changed unseen between them",
     {[](Options& o, Text t) { if (parse_switch(t)) set_log_kind(o, "snapshots"); }}},
    {"watched-from", "TIME", logging, "every unit was watched from this time on, written as the log writes times", name(AT(log.watched_from))},
    {"watched-until", "TIME", logging, "every unit was watched until this time", name(AT(log.watched_until))},
    {"normal", "STATE", logging, "a unit's state before its first row, and between its intervals", name(AT(log.normal))},
    {"units", "N", logging, "the number of units, those with no rows included", into(AT(log.units), whole(1, limits::log_units))},
    {"longest-gap", "TIME", logging, "a longer silence was not watched: a number in the log's unit, or such as 10min", name(AT(log.longest_gap))},
    {"time-unit", "UNIT", logging, "what timestamps are counted in, and rates with them: s, min, h (default) or d",
     choice(AT(log.time_unit), {"s", "min", "h", "d"})},
    {"time-zone", "NAME", logging, "the zone of the log's local times and of a calendar's hours, such as Europe/Berlin",
     {[](Options& o, Text t) { o.log.time_zone = TimeZone(std::string(t)); }}},
    {"date-order", "ORDER", logging, "dmy, mdy or ymd, for dates that read two ways", choice(AT(log.date_order), {"dmy", "mdy", "ymd"})},
    {"time-format", "NAME", logging, "how times are written: codes of strptime, number, hh:mm, mm:ss, or digits such as hhmmss or yyyymmddhh",
     into(AT(log.time_format), checked_time_format)},
    {"tick", "T", logging, "the time between two values of a series with no times: a number, or such as 195s", name(AT(log.tick))},
    {"sheet", "NAME", logging, "the sheet that holds the log, where a workbook has several", name(AT(log.sheet))},
    {"phases", "K", logging, "the hidden phases that each state is fitted with: up to 16, or auto", {set_phases, "1"}},
  });
  group("The chains to try", {
    {"family", "NAME", "stress", "ring, dense, sparse, circulation, tied, stiff, clustered, star, birth-death, or a folder of chains",
     {[](Options& o, Text t) { o.family = parse_family(o, t); }, "ring"}},
    {"states", "A:B", "stress", "the sizes of the chains", {set_states, "3:8"}},
    {"chains", "N", "stress", "how many chains to draw", into(AT(chains), whole(1, limits::list_length)), 0, "draws"},
    {"fleet", "N", "stress", "draw fleets of N sources in place of single chains, and hold Whittle's scheduler against the bound",
     into(AT(fleet_size), whole(2, limits::fleet_sources)), not_with_model},
    {"strength", "S", "stress", "the cycle flow of the family circulation, over its mean reversible flow", into(AT(strength), parse_non_negative), sweeps},
    {"mismatch", "S", "stress", "build the estimators on rates that are off by log-normal noise of size up to S", into(AT(mismatch), parse_mismatch), sweeps | not_with_model},
    {"search", "", "stress", "climb from the worst chains to worse ones, then simplify and confirm them", flag(AT(search)), not_with_model},
    {"search-rates", "A:B", "stress", "the bounds on a chain's rates in the search", {set_search_rates, "0.1:10"}},
  });
  group("Estimators", {
    {"estimator", "SPEC", updating + " fleet", "an estimator: me, exp, erlang, tau, map, bayes, filter, pmap:stages=K or table:file=F",
     {add_estimator, "", estimator_names()}, repeatable | sweeps_parameter, "estimators"},
    {"assume", "CHAIN", measuring + " replay", "build the estimators on this chain, not on the source", name(AT(assume.text))},
  }, not_with_model);
  group("The score", {
    {"metric", "NAME", updating + " fleet advise", "the score: mbf, aoii, aoii:power=K, aoii:over=D, mse, mae, close:within=D, fws, aoi or aos",
     {[](Options& o, Text t) { set_score(o, "metric", parse_score(t)); }, "mbf", words("mbf aoii aoii:power= aoii:over= mse mae close:within= fws aoi aos")},
     sweeps_parameter},
    {"cost", "MATRIX", updating + " fleet advise", "score by a cost, or weigh an aoii by it: a file or a literal, with a row for each truth and a column for each estimate",
     {[](Options& o, Text t) { set_score(o, "cost", read_cost(parse_name(t), o.folder)); o.cost = t; }}},
  }, not_with_model);
  group("Queries, and how they travel", {
    {"rate", "RATES", measuring + " replay fit stress", "the query rate: 0.3, a list 0.1,1,3, or from:to:count[:log]",
     into(AT(rates), parse_positive_list), takes_list | not_with_model, "rates"},
    {"state-rates", "R1,...", measuring + " replay", "a query rate for each last observed state, in order or as idle=1,busy=2", {set_state_rates}, takes_list | not_with_model},
    {"policy", "FILE", measuring + " replay stress", "a poller or a sender in JSON, as `optimize` writes it",
     {[](Options& o, Text t) { o.set_policy(parse_path(o, t)); }}},
  });
  for (const UpdateField& field : update_fields()) {
    group(table.back().heading, {{field.name, field.operand, updating + " " + std::string(field.further_commands), field.help,
                                  {[&field](Options& o, Text t) { field.set(o, t, o.folder); }}, field.use}}, not_with_model);
  }
  group("Advice from a log", {
    {"assurance", "P", "advise", "the chance of reaching the target on another log like this one; 0.5 means no margin", into(AT(assurance), parse_assurance), sweeps},
    {"kind", "NAME", "advise", "advise this kind of poller: timer, backoff or calendar (default: the simplest that pays)",
     choice(AT(poller_kind), {"timer", "backoff", "calendar"})},
    {"fixed", "", "advise", "advise a poller that does not correct itself when the source changes its pace", flag(AT(is_fixed))},
    {"min-wait", "TIME", "advise", "the shortest wait allowed (default: a hundredth of the poller's own)", into(AT(min_wait), parse_positive)},
    {"max-wait", "TIME", "advise", "the longest wait allowed (default: four times the poller's own)", into(AT(max_wait), parse_positive)},
    {"each", "", "advise fit", "treat each unit of the log on its own too", flag(AT(each))},
  });
  group("The budget", {
    {"budget", "B", budgeting + " fleet advise", "the highest mean query rate", into(AT(budget), parse_positive), sweeps, "budgets"},
    {"target", "V", budgeting + " fleet advise", "in place of a budget: find the least query rate that reaches this score",
     into(AT(target), parse_target), sweeps, "targets"},
    {"min-rate", "R", budgeting, "the lowest query rate to use (default: a thousandth of an even share of the budget; 0 in allocate drops sources)",
     into(AT(min_rate), parse_non_negative), sweeps},
    {"max-rate", "R", budgeting, "the highest query rate to use (default: scaled to the budget and the chain)", into(AT(max_rate), parse_positive), sweeps},
    {"memory", "K", "optimize", "let the poller back off: find K rates for each reading, by how often it has been repeated",
     into(AT(memory), whole(1, limits::repeats + 1)), sweeps},
    {"weights", "W1,...", "allocate fleet", "a weight for each source (default: equal); they are normalised", into(AT(weights), parse_weights), takes_list},
    {"sources", "FILE", "allocate fleet", "more sources: a CSV of chain,weight, or with a column of rates for each transition, or one chain on each line",
     path(AT(sources))},
    {"copies", "N", "fleet", "take each source so many times, each with its weight", into(AT(copies), parse_copies), sweeps},
    {"scheduler", "NAME", "fleet", "round-robin, random, oldest, greedy or whittle",
     {[](Options& o, Text t) { o.schedulers.push_back(find_scheduler(t).name); }, "all"}, repeatable, "schedulers"},
    {"validate", "", budgeting, "simulate the answer and give a verdict", flag(AT(validate)), not_in_studies},
  }, not_with_model);
  group("Your own values and code", {
    {"claim", "CLAIM", "validate analyze stress", "judge LEFT = RIGHT, or the same with <= or >=, over scores or estimators, and constants",
     texts(AT(relations)), repeatable},
    {"tolerance", "H", "validate analyze stress", "the error that a --claim may have (default: 1e-9 of its largest term)", into(AT(tolerance), parse_non_negative)},
    {"claims", "FILE", "validate", "judge your own values: a CSV of estimator,rate,mbf", path(AT(claims)), not_with_model},
    {"formula-command", "CMD", "validate stress campaign", "judge your own formula: a program that answers each line of JSON with a number",
     {[](Options& o, Text t) { o.own_formula = std::make_shared<OwnCode>(std::string(t)); }}, starts_program | not_with_model},
    {"estimator-command", "CMD", asking, "your own estimator: a program that answers each line of JSON with schedules",
     programs(AT(own_estimators)), repeatable | starts_program | not_with_model},
    {"estimator-name", "NAME", asking, "what such an estimator is called in results, legends and claims; the first name is that of the first",
     texts(AT(own_names)), repeatable | not_in_studies | not_with_model},
    {"monitor-command", "CMD", "validate simulate trace replay stress campaign", "your own poller: a program that answers each reading with a wait and a schedule of estimates",
     programs(AT(own_monitors)), repeatable | starts_program | not_with_model},
    {"index-command", "CMD", "fleet", "your own scheduler: a program that answers each line of JSON with an index for each age",
     programs(AT(own_indices)), repeatable | starts_program | not_with_model},
    {"answer-timeout", "SECONDS", asking, "how long such a program may take over one answer", into(AT(answer_seconds), parse_positive), not_in_studies},
  });
  group("The run", {
    {"precision", "H", running, "run until every half-width is at most H (default 1e-4 of the score's scale; in fleet and stress 1e-3, or 1e-2 for aoii)",
     {set_precision}},
    {"events", "N", running + " trace", "run about N events for each rate, such as 2e9", into(AT(effort.events), parse_events)},
    {"max-events", "N", running, "give up on the precision after N events (default 2e10, or 1e14 on a GPU; 2e9 in fleet, 2e8 in stress)",
     {[](Options& o, Text t) { o.effort.max_events = parse_events(t); o.max_events_given = true; }}},
    {"until", "TIME", "trace fleet", "follow the path up to this time; in fleet, list the queries up to it", into(AT(until), parse_positive), lists_events},
    {"start", "STATE", "trace", "the first state of the path (default: the chain's first)", name(AT(start)), not_with_model},
    {"confidence", "P", running + " fit", "the level of the intervals", into(AT(effort.confidence), parse_probability)},
    {"alpha", "P", "validate optimize allocate fleet stress audit", "the chance that a whole run of right values holds a false `disagree`",
     into(AT(alpha), parse_probability)},
    {"seed", "N", running + " trace fit advise", "the random seed", into(AT(effort.seed), whole(0, UINT64_MAX)), last_counts},
    {"engine", "NAME", simulating, "vector, reference, or gpu for an NVIDIA GPU", {set_engine, "vector", {"vector", "reference", "gpu"}}},
    {"method", "NAME", simulating, "paths, or cycles begun from the calculated law; auto takes paths where they mix",
     {set_method, "auto", {"auto", "paths", "cycles"}}, not_with_model},
    {"variance-reduction", "", simulating, "reach a precision in fewer events, by control variates; for chains of up to 32 states",
     flag(AT(effort.variance_reduction)), not_with_model},
    {"threads", "N", all, "the number of threads (default: one for each core); results do not depend on it",
     into(AT(threads), whole(1, limits::threads)), last_counts | not_in_studies},
  });
  group("Output", {
    {"out", "DIR", "advise stress campaign", "the folder for the results", path(AT(out)), not_in_studies},
    {"plot", "FILE", drawing, "also draw a figure: .svg, .pdf or .png", {set_plot}},
    {"plot-size", "SIZE", drawing, "set the figure for print: column (3.4 in), page (7 in), or inches as 3.5 or 3.5x2.5", {set_plot_size}},
    {"plot-title", "TEXT", drawing, "the figure's title", {[](Options& o, Text t) { o.plot_style.title = t; }}},
    {"plot-xlabel", "TEXT", drawing, "the label of its horizontal axis", {[](Options& o, Text t) { o.plot_style.x_label = t; }}},
    {"plot-ylabel", "TEXT", drawing, "the label of its vertical axis", {[](Options& o, Text t) { o.plot_style.y_label = t; }}},
    {"plot-law", "", "validate simulate analyze", "with --plot and an aoii metric: draw the share of time for which the AoII is above each value",
     flag(AT(plot_law)), not_in_studies | not_with_model},
    {"dry-run", "", "campaign", "check the file, count its points and estimate the cost", flag(AT(dry_run)), not_in_studies},
    {"format", "NAME", all, "table, csv, json, latex or markdown", choice(AT(format), {"table", "csv", "json", "latex", "markdown"}), last_counts | not_in_studies},
  });
  // clang-format on
  return table;
}

#undef AT

}  // namespace

bool OptionInfo::serves(std::string_view command) const { return is_one_of(command, commands); }

std::string OptionInfo::key() const {
  return key_name.empty() ? replace_all(name, "-", "_") : std::string(key_name);
}

std::string OptionInfo::help() const {
  return fmt::format("{}{}{}", summary, is(repeatable) ? "; repeatable" : "",
                     value.fallback.empty() ? "" : " (default " + value.fallback + ")");
}

std::span<const OptionInfo> option_table() {
  static const std::vector<OptionInfo> table = all_options();
  return table;
}

const OptionInfo& option_named(std::string_view name) { return *find_named(option_table(), name); }

void set_option(Options& options, std::string_view name, std::string_view text) {
  const OptionInfo& option = option_named(name);
  option.value.set(options, text);
  options.given.insert(option.name);
}

}  // namespace freshsim
