#include "validation/campaign/campaign.hpp"

#include <algorithm>

#include "model/formats/text.hpp"
#include "model/limits.hpp"
#include "model/load.hpp"
#include "model/strings.hpp"

namespace freshsim {

std::string fingerprint(const Chain& chain) {
  Key key = chain.key();
  for (const std::string& name : chain.names()) key = key.with_text(name);
  return fmt::format("{:016x}", key.value());
}

std::string fingerprint(const Estimator& estimator) {
  if (estimator.file.empty()) return estimator.label;
  const std::string text = at_place(printable(estimator.file), [&] { return read_text(estimator.file); });
  return fmt::format("{} {:016x}", estimator.label, Key().with_text(text).value());
}

Campaign::Campaign(const std::string& argument, const Callbacks& callbacks)
    : file_(read_campaign_file(argument)) {
  for (const Study& study : file_.studies) {
    at_place(study.place, [&] {
      std::vector<NamedChain> chains;
      for (const std::string& name : study.chains) {
        callbacks.stop_if_interrupted();
        auto chain = std::make_shared<const Chain>(
            load_chain(name, study.options.read, callbacks, study.options.folder).chain);
        chains.push_back({name, chains_.emplace(fingerprint(*chain), chain).first->second});
      }
      if (study.job == Study::Job::validate) return add_rate_sweeps(study, chains, callbacks, sweeps_);
      add_budget_sweeps(study, chains, sweeps_);
    });
  }
  for (const auto& sweep : sweeps_) {
    first_.push_back(first_.back() + sweep->size());
    tests_ += sweep->tests();
  }
  if (size() > limits::campaign_points) {
    refuse("{}: {} points are past the limit of {}; split the campaign", printable(argument), size(),
           limits::campaign_points);
  }
}

std::size_t Campaign::sweep_index(std::size_t point) const {
  return static_cast<std::size_t>(std::upper_bound(first_.begin(), first_.end(), point) - first_.begin()) - 1;
}

// This text is the key of the store. Changing it for a point that a release could store needs a migration.
std::string Campaign::inputs(std::size_t point) const {
  const Sweep& sweep = sweep_of(point);
  const Options& options = sweep.options;
  const sim::Effort& effort = options.effort;
  Value inputs = sweep.inputs(point - first_[sweep_index(point)]);
  inputs.set(
      {{"seed", effort.seed},
       {"engine", engine_name({QueryPolicy(1), options.queries, options.delay, options.metric}, effort)}});
  if (effort.variance_reduction) inputs.set({{"variance_reduction", true}});
  if (effort.method) inputs.set({{"method", method_name(*effort.method)}});
  if (effort.events) return to_json(inputs.set({{"events", *effort.events}}));
  return to_json(inputs.set({{"precision", effort.precision},
                             {"confidence", effort.confidence},
                             {"max_events", effort.max_events}}));
}

Outcome Campaign::compute(std::size_t point, const Callbacks& callbacks, const sim::Effort* effort) const {
  const Sweep& sweep = sweep_of(point);
  try {
    const Value result = sweep.compute(point - first_[sweep_index(point)],
                                       effort != nullptr ? *effort : sweep.options.effort, callbacks);
    callbacks.stop_if_interrupted();  // A partial result must never be stored.
    return {point, to_json(result), ""};
  } catch (const Interrupted&) {
    return {point, "", ""};
  } catch (const std::exception& error) {
    return {point, "", error.what()};
  }
}

Value::List Campaign::rows(const Outcome& outcome) const {
  const Sweep& sweep = sweep_of(outcome.point);
  const std::size_t within = outcome.point - first_[sweep_index(outcome.point)];
  const Options& options = sweep.options;
  Value::List rows;
  for (const Value& label : sweep.labels(within)) {
    Value& row = rows.emplace_back(object({{"study", sweep.study.name},
                                           {"chain", sweep.chain},
                                           {"queries", options.queries_label},
                                           {"delay", options.delay_label},
                                           {"metric", metric_name(options.metric)}}));
    row.set(label.fields());
    if (outcome.result.empty()) row.set({{"verdict", "failed"}, {"reason", outcome.error}});
  }
  if (outcome.result.empty()) return rows;
  const Value result = from_json(outcome.result);
  std::size_t next = 0;
  for (const Value& stored : result.items()) {
    for (const Value& judged :
         rows_of(measurement_from(stored), Standard(options, tests_), sweep.claims(within))) {
      Value& row = rows.at(next++).set(judged.fields());
      if (!stored["rates"].is_null()) row.set({{"rates", stored["rates"]}});
    }
  }
  return rows;
}

}  // namespace freshsim
