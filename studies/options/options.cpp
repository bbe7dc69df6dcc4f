#include "studies/options/options.hpp"

#include <algorithm>

#include "io/chains/labelling.hpp"
#include "io/chains/raw_chain.hpp"
#include "io/cpu_quota.hpp"
#include "io/inputs/costs.hpp"
#include "io/inputs/scenario_specs.hpp"
#include "io/output/files.hpp"
#include "io/text/number.hpp"
#include "io/text/word_list.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"
#include "sim/path_run.hpp"
#include "studies/models/model_chain.hpp"

namespace freshsim {
namespace {

/// Whether the options set this field as a policy's file records it. Two spellings of one law are the same.
bool agrees(const UpdateField& field, const Value& recorded, const ScenarioOptions& options) {
  if (recorded.is_null()) return !field.is_set(options);
  if (to_json(recorded) == to_json(field.value(options))) return true;
  if (recorded.text().empty() || field.name == "noise") return false;
  UpdateSettings theirs;
  field.set(theirs, recorded.text(), "");
  return field.same(theirs, options);
}

void warn_of_other_setting(const ScenarioOptions& options, const PolicyFile& file,
                           const Callbacks& callbacks) {
  std::vector<std::string> differences;
  for (const UpdateField& field : update_fields()) {
    const Value recorded = from_json(file.field(field.key().c_str()));
    if (is_one_of(field.name, "queries push push-table backoff") ||
        at_place(printable(options.policy), [&] { return agrees(field, recorded, options); }))
      continue;
    const std::string value = recorded.text().empty() ? to_json(recorded) : printable(recorded.text());
    differences.push_back(recorded.is_null() || value == "none" ? fmt::format("no --{}", field.name)
                          : field.operand.empty()               ? fmt::format("--{}", field.name)
                                                                : fmt::format("--{} {}", field.name, value));
  }
  const std::string metric = from_json(file.field("metric")).text();
  const bool is_of_events = file.field("any_reading") == "true" && options.score == Score();
  if (!metric.empty() && metric != traits_of(options.score).name && !is_of_events)
    differences.push_back("the score " + printable(metric));
  if (!differences.empty())
    callbacks.warn(
        fmt::format("the policy was made for {}, and runs here in another setting, where it need not be the "
                    "best or keep its budget",
                    join(differences, " and ")));
}

}  // namespace

LoadedChain ChainOptions::open(const ChainArgument& argument, const Callbacks& callbacks) const {
  if (!argument.given) return open_chain(argument.text, read, callbacks, folder);
  return at_place(argument.text, [&] {
    refuse_settings(read, "an array");
    refuse_matrix_name(read, "an array");
    LoadedChain loaded{finish_chain(*argument.given, read, callbacks), "array"};
    apply_labels(loaded.chain, {}, read, folder);
    return loaded;
  });
}

std::optional<Chain> ChainOptions::assumed_chain(const Chain& source, const Callbacks& callbacks) const {
  if (assume.text.empty()) return std::nullopt;
  // An assumed chain is a fixed belief, which a sweep of the source's parameters must not move.
  const ChainOptions fixed{folder, {read.format, read.transpose, "", {}, read.discrete}};
  return at_place("--assume", [&] {
    Chain assumed = fixed.open(assume, callbacks).chain;
    assumed.count_in(source.time_unit(), callbacks);
    return aligned_with(assumed, source);
  });
}

void ScenarioOptions::score_events() {
  if (score == Score()) score = parse_score("fws");
  if (!is_one_of(traits_of(score).name, "fws aoi aos") || find_named(update_fields(), "noise")->is_set(*this))
    refuse(
        "this source never returns to a state, as a page does not, so it takes no --noise and only the "
        "scores fws, aoi and aos; choose one of those");
}

void ScenarioOptions::set_policy(const std::string& path) {
  policy = path;
  // That of a model is read with the model.
  const bool is_of_model = !path.empty() && contains(bytes_or_nothing(path), "\"choices\"");
  policy_file = path.empty() || is_of_model ? std::nullopt : std::optional(PolicyFile(path));
  policy_sends = policy_file && policy_file->is_sender();
}

void ScenarioOptions::adopt_queries(const Callbacks& callbacks) {
  if (policy_file && policy_file->records_its_setting())
    warn_of_other_setting(*this, *policy_file, callbacks);
  const std::string recorded = policy_file ? policy_file->queries() : "";
  if (recorded.empty()) return;
  const UpdateField& field = *find_named(update_fields(), "queries");
  const Sampling law = at_place(printable(policy), [&] { return parse_sampling(recorded); });
  if (std::ranges::none_of(typed_laws, [&](const auto& typed) { return typed.first == field.name; }))
    return field.set(*this, recorded, "");
  if (law != sampling)
    callbacks.warn(fmt::format("the policy was made for {} queries, and runs with the {} ones of --queries",
                               printable(recorded), printable(field.value(*this).text())));
}

QueryPolicy ScenarioOptions::policy_from(const QueryPolicy& rates_by, const Chain& chain) const {
  return backoff ? rates_by.with(*backoff, chain.label_count()) : rates_by;
}

Value::Fields ScenarioOptions::scenario_fields() const {
  Value::Fields fields;
  for (const UpdateField& field : update_fields()) {
    if (field.is_always_shown || field.is_set(*this)) fields.push_back({field.key(), field.value(*this)});
  }
  if (slotted) fields.push_back({"discrete", true});
  return fields;
}

Scenario ScenarioOptions::scenario_on(const Chain& chain, const QueryPolicy& rates_by,
                                      const Callbacks& callbacks) const {
  check_order(chain);
  Scenario polled{
      Poller(policy_from(rates_by, chain), sampling, waits),
      {delay, loss, query_delay, !no_cancel, at_place("--noise", [&] { return noise_on(noise, chain); })},
      bound_to(score, chain),
      slotted ? Time::slots : Time::continuous};
  if (!is_pushed()) return polled;
  if (sampling != Sampling()) refuse("--push sends no queries; leave out --queries");
  if (backoff) refuse("--push sends no queries, so it cannot back off; leave out --backoff");
  if (waits) refuse("--push sends no queries, so there is no reply to wait for; leave out --wait-for-reply");
  if (int{push.has_value()} + int{push_table.has_value()} + int{policy_sends} > 1)
    refuse("--push, --push-table and a sender's --policy each say when to send; give only one of them");
  if (policy_sends) return polled.with(policy_file.value().sender(chain, callbacks));
  if (push_table)
    return polled.with(
        Sender({{1, at_place("--push-table", [&] { return thresholds_on(*push_table, chain); })}}));
  if (push.value().is_sought())
    refuse("--push {} is for the command `optimize`; give a threshold, as in --push 0.5",
           push->kind == Push::best ? "best" : "optimal");
  return polled.with(push->kind == Push::change ? Sender::at_changes() : Sender(push->threshold));
}

void ScenarioOptions::check_order(const Chain& chain) const {
  const std::vector<std::string> order = assumed_order(score, chain);
  const bool follows_states = !chain.has_labels() || !parse_number(chain.name(0));
  if (order.size() > 2 && !chain.has_stated_order() && follows_states)
    refuse(
        "{} needs the states in an order, and a list of edges or a log states none for {}; give the "
        "distances with "
        "--cost, name the states by numbers, or write the chain as a matrix",
        traits_of(score).name, some_of(order));
}

Value::Fields ScenarioOptions::chain_fields(const Chain& chain, const Callbacks& callbacks) const {
  Value::Fields fields;
  if (!chain.time_unit().empty()) fields.push_back({"time_unit", chain.time_unit()});
  if (const std::vector<std::string> order = assumed_order(score, chain); !order.empty()) {
    fields.push_back({"distance_order", order});
    if (order.size() > 2)
      callbacks.warn(
          fmt::format("the names are not numbers, so {} takes them as one step apart in the order {}; give "
                      "--cost for other distances",
                      traits_of(score).name, some_of(order)));
  }
  return fields;
}

std::string ScenarioOptions::scenario_words() const {
  std::string text;
  for (const UpdateField& field : update_fields()) {
    if (!field.is_set(*this)) continue;
    text += fmt::format(" --{}", field.name);
    const Value value = field.value(*this);
    if (!field.operand.empty())
      text += " " + (value.text().empty() ? fmt::format("{}", value.number()) : shell_word(value.text()));
  }
  if (slotted) text += " --discrete";
  if (policy_sends) text += " --policy " + shell_word(policy);
  if (!cost.empty()) text += " --cost " + shell_word(cost);
  return score == Score() || traits_of(score).name == "cost"
             ? text
             : text + " --metric " + shell_word(traits_of(score).name);
}

void EffortOptions::on_threads(const std::function<void()>& work) const {
  static const std::optional<std::size_t> quota = cpu_quota();
  with_threads(threads == 0 && quota && *quota < threads_at_hand() ? *quota : threads, work);
}

Criteria EffortOptions::criteria(std::size_t tests, const ScoreTraits& traits) const {
  return {alpha / static_cast<double>(std::max<std::size_t>(tests, 1)), effort.confidence,
          precision_given || !effort.events ? std::optional(effort.precision) : std::nullopt, traits};
}

const char* EffortOptions::engine_name() const {
  return effort.is_on_gpu() ? "gpu" : effort.is_in_vectors() ? "vector" : "reference";
}

std::vector<std::string> Options::input_files(std::span<const std::string> arguments) const {
  std::vector<std::string> paths{policy,
                                 claims,
                                 path_in(folder, model),
                                 sources,
                                 path_in(folder, assume.text),
                                 path_in(folder, cost),
                                 path_in(folder, read.labels)};
  for (const auto& [option, typed] : typed_laws) paths.push_back(path_in(folder, typed));
  for (const std::string& argument : arguments) paths.push_back(path_in(folder, argument));
  for (const Estimator& estimator : estimators) paths.push_back(estimator.rule->file());
  return paths;
}

}  // namespace freshsim
