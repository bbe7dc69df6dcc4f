#include "studies/own/own_monitor.hpp"

#include "io/process/answers.hpp"
#include "io/text/state_index.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "sim/episode_run.hpp"
#include "studies/own/own_code.hpp"
#include "studies/own/question.hpp"
#include "validation/spread.hpp"

namespace freshsim {
namespace {

class OwnFollower final : public Follower {
 public:
  OwnFollower(std::shared_ptr<OwnCode> code, const Chain& chain, double seconds, const Callbacks& callbacks)
      : code_(std::move(code)), chain_(chain), index_(chain), seconds_(seconds), callbacks_(callbacks) {}

  void read(const Reading& reading) override {
    Value question = object({{"time", reading.time},
                             {"reading", chain_.label_names()[reading.label]},
                             {"first", reading.is_first}});
    if (reading.is_first) {
      question.set({{"states", chain_.label_names()},
                    {"labels", chain_.has_labels() ? chain_.labels_by_state() : Value()}});
      if (knows_generator_) question.set({{"generator", generator_rows(chain_)}});
    }
    read_at_ = reading.time;
    ask(question, [&](std::string_view line) {
      answer_ = parse_monitor_answer(line, index_, chain_.is_discrete(), reading.label);
    });
  }

  Guess guess(double age) override {
    Guess found;
    ask(object({{"estimate_at", read_at_ + age}}),
        [&](std::string_view name) { found.estimate = index_.at(name); });
    return found;
  }

  [[nodiscard]] const Schedule* schedule() const override {
    return code_->is_program() ? &answer_.schedule : nullptr;
  }
  [[nodiscard]] double wait() const override { return answer_.wait; }

 private:
  void ask(const Value& question, const std::function<void(std::string_view)>& read_answer) {
    at_place("the monitor " + in_quotes(code_->label()),
             [&] { code_->ask(question, seconds_, callbacks_, read_answer); });
  }

  std::shared_ptr<OwnCode> code_;
  const Chain& chain_;
  StateIndex index_;
  double seconds_;
  const Callbacks& callbacks_;
  bool knows_generator_ = chain_.size() <= limits::filter_states;
  double read_at_ = 0;
  MonitorAnswer answer_;
};

/// A poller that still learns gets longer episodes, as far as the effort allows, and else no interval.
CheckedSimulation settled(sim::EpisodeRun& run, const sim::Effort& effort, bool has_fixed_length) {
  constexpr double growth = 3;
  CheckedSimulation found{sim::complete(run, effort)};
  for (auto spent = static_cast<double>(found.events); run.is_drifting();) {
    spent += growth * static_cast<double>(found.events);
    if (has_fixed_length || spent > effort.max_events) {
      found.unexplored.clear();
      found.unverified = fmt::format(
          "the monitor has not settled: its score or its rate differs between the two halves of its "
          "episodes, so it may still be learning; raise {}",
          has_fixed_length ? "--events" : "--max-events");
      break;
    }
    run.lengthen(growth);
    found = {sim::complete(run, effort)};
  }
  return found;
}

}  // namespace

Scenario own_scenario(const RunOptions& options, const Chain& chain, double rate) {
  if (options.is_pushed()) refuse("a monitor of your own asks, and under --push nobody does; run them apart");
  Scenario scenario = options.scenario_on(chain);
  scenario.monitor = Poller(QueryPolicy(scenario.in_slots() ? 1 / std::max(1.0, std::round(1 / rate)) : rate),
                            PeriodicQueries(), true);
  scenario.check_fits(chain);
  return scenario;
}

Plan own_plan(const std::shared_ptr<OwnCode>& code, const Chain& chain, const RunOptions& options,
              const Callbacks& callbacks) {
  if (!code->is_program() && traits_of(options.score).has_memory)
    refuse(
        "the AoII needs every switch of the estimate, which an object does not tell; use --monitor-command, "
        "whose answers are schedules");
  const auto make = [code, &chain, seconds = options.answer_seconds, &callbacks] {
    return std::make_unique<OwnFollower>(code, chain, seconds, callbacks);
  };
  return Followed{std::make_shared<const Followed::Maker>(make), Followed::Role::asks};
}

sim::Effort own_effort(const RunOptions& options, double events) {
  sim::Effort effort = options.effort;
  if (!effort.events && !options.precision_given) effort.events = events;
  if (!options.max_events_given) effort.max_events = 100 * events;
  return effort;
}

Measurement measure_own(Models& models, const std::shared_ptr<OwnCode>& code, const RunOptions& options,
                        const sim::Effort& effort, const Callbacks& callbacks) {
  const Chain& chain = models.chain();
  if ((effort.engine && effort.is_in_vectors()) || effort.method == sim::Method::cycles)
    refuse("a monitor of your own runs on paths of the reference engine; leave out --engine and --method");
  const Metastability* regions = models.metastability();
  if (regions == nullptr)
    throw AccuracyError(
        "the stationary law of this chain did not converge, and the episodes of your monitor begin from it");
  const Plan plan = own_plan(code, chain, options, callbacks);
  const Scenario scenario = own_scenario(options, chain, 1e3 * chain.largest_exit_rate());
  sim::EpisodeRun run({chain, scenario, {&plan, 1}}, regions->law, effort, callbacks);
  const Scenario paced = own_scenario(options, chain, run.first_rate());
  RareEventBounds bounds(chain, regions, paced);
  bounds.count_on_stationary_starts(sim::EpisodeRun::fewest_episodes);
  run.allow_for(bounds.for_run());
  Measurement measured{{code->label()}, {}, {std::nullopt}};
  CheckedSimulation& found =
      measured.simulation.emplace(settled(run, effort, options.given.contains("events")));
  found.has_formula = false;
  return measured;
}

}  // namespace freshsim
