#include "studies/own/question.hpp"

#include "analytic/markov/analysis.hpp"
#include "model/limits.hpp"
#include "studies/options/budgets.hpp"

namespace freshsim {

Value cost_rows(const Score& score, State labels) {
  const Cost* cost = cost_in(score);
  if (cost == nullptr) return {};
  Value::List rows;
  for (auto row = cost->table().begin(); row != cost->table().end(); row += labels)
    rows.emplace_back(std::vector(row, row + labels));
  return rows;
}

Value noise_rows(const Noise& noise, State labels) {
  if (noise.is_none()) return {};
  std::vector<std::vector<double>> rows(labels);
  for (State truth = 0; truth < labels; ++truth) {
    for (State reading = 0; reading < labels; ++reading) rows[truth].push_back(noise.chance(truth, reading));
  }
  return rows;
}

Value generator_rows(const Chain& chain) {
  Value::List rows;
  for (State from = 0; from < chain.size(); ++from) {
    std::vector<double> row(chain.size());
    for (const Jump& jump : chain.jumps(from)) row[jump.to] = jump.rate;
    row[from] = -chain.exit_rate(from);
    rows.emplace_back(row);
  }
  return rows;
}

Value question_about(analytic::Analysis& model, const Scenario& scenario, const ScenarioOptions& options,
                     const std::string& estimator) {
  const Chain& chain = model.chain();
  if (chain.size() > limits::dense_states) {
    refuse(
        "a question holds the whole generator, and {} states are past the limit of {}; use --claims or "
        "-e table:file=F",
        chain.size(), limits::dense_states);
  }

  Value::Fields updates;
  for (const UpdateField& field : update_fields()) updates.push_back({field.key(), field.value(options)});
  return object(
             {{"states", chain.names()},
              {"generator", generator_rows(chain)},
              {"stationary", model.by_state().law},
              {"rate", scenario.named_rate()},
              {"estimator", estimator},
              {"policy", !scenario.has_policy() ? Value() : to_value(scenario.policy(), chain.label_count())},
              {"tables", scenario.is_pushed() && !options.push
                             ? to_value(scenario.sender(), chain.label_count())
                             : Value()},
              {"readings", noise_rows(scenario.channel.noise, chain.label_count())},
              {"discrete", scenario.in_slots()},
              {"metric", traits_of(scenario.score).name},
              {"labels", chain.has_labels() ? chain.labels_by_state() : Value()},
              {"label_names", chain.has_labels() ? chain.label_names() : Value()},
              {"cost", cost_rows(scenario.score, chain.label_count())}})
      .set(updates);
}

}  // namespace freshsim
