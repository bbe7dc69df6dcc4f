#include "studies/options/options.hpp"

#include <algorithm>

#include "io/chains/labelling.hpp"
#include "io/chains/load.hpp"
#include "io/chains/raw_chain.hpp"
#include "io/cpu_quota.hpp"
#include "io/inputs/costs.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"
#include "sim/path_run.hpp"

namespace freshsim {

LoadedChain ChainOptions::open(const ChainArgument& argument, const Callbacks& callbacks) const {
  if (!argument.given) return load_chain(argument.text, read, callbacks, folder);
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

Scenario ScenarioOptions::scenario(QueryPolicy rates_by) const {
  const Scenario polled{Poller(std::move(rates_by), sampling, waits),
                        {delay, loss, query_delay},
                        score,
                        slotted ? Time::slots : Time::continuous};
  if (!push) return polled;
  if (sampling != Sampling()) refuse("--push sends no queries; leave out --queries");
  if (waits) refuse("--push sends no queries, so there is no reply to wait for; leave out --wait-for-reply");
  if (std::isnan(*push))
    refuse("--push best is for the command `optimize`; give a threshold, as in --push 0.5");
  return polled.with(Sender(*push));
}

Value::Fields ScenarioOptions::scenario_fields() const {
  Value::Fields fields;
  for (const UpdateField& field : update_fields()) {
    if (field.is_always_shown || field.is_set(*this)) fields.push_back({field.key(), field.value(*this)});
  }
  if (slotted) fields.push_back({"discrete", true});
  return fields;
}

Scenario ScenarioOptions::scenario_on(const Chain& chain, QueryPolicy rates_by) const {
  Scenario bound = scenario(std::move(rates_by));
  bound.score = bound_to(score, chain);
  return bound;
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
    if (field.is_law()) text += " " + shell_word(field.value(*this).text());
    if (!field.is_law() && !field.operand.empty()) text += fmt::format(" {}", field.value(*this).number());
  }
  if (slotted) text += " --discrete";
  if (!cost.empty()) return text + " --cost " + shell_word(cost);
  return score == Score() ? text : text + " --metric " + shell_word(traits_of(score).name);
}

void EffortOptions::on_threads(const std::function<void()>& work) const {
  const std::optional<std::size_t> quota = threads == 0 ? cpu_quota() : std::nullopt;
  with_threads(quota ? std::min(*quota, threads_at_hand()) : threads, work);
}

Criteria Options::criteria(std::size_t tests, const ScoreTraits& traits) const {
  return {alpha / static_cast<double>(std::max<std::size_t>(tests, 1)), effort.confidence,
          precision_given || !effort.events ? std::optional(effort.precision) : std::nullopt, traits};
}

const char* Options::engine_name() const { return effort.is_in_vectors() ? "vector" : "reference"; }

std::vector<std::string> Options::input_files(std::span<const std::string> arguments) const {
  std::vector<std::string> paths{policy,
                                 claims,
                                 sources,
                                 path_in(folder, assume.text),
                                 path_in(folder, cost),
                                 path_in(folder, read.labels)};
  for (const std::string& argument : arguments) paths.push_back(path_in(folder, argument));
  for (const Estimator& estimator : estimators) paths.push_back(estimator.rule->file());
  return paths;
}

}  // namespace freshsim
