#include "app/commands/stress_fleets.hpp"

#include "app/commands/commands.hpp"
#include "app/report/rows.hpp"
#include "app/report/terminal.hpp"
#include "model/family.hpp"
#include "model/strings.hpp"
#include "studies/fleet/open_fleet.hpp"
#include "studies/fleet/schedulers.hpp"
#include "studies/options/budgets.hpp"
#include "validation/fleet_measurement.hpp"

namespace freshsim {
namespace {

using DrawnFleetOptions = OptionsOf<RunOptions, FamilyOptions, BudgetOptions, FleetOptions>;

std::string listed_numbers(const std::vector<double>& numbers) {
  std::string text;
  for (const double number : numbers) text += fmt::format("{}{}", text.empty() ? "" : ",", number);
  return text;
}

/// A larger fleet has copies of its sources, where its size allows.
std::size_t copies_in(std::size_t sources) {
  constexpr std::size_t fewest_kinds = 20;
  std::size_t copies = std::max<std::size_t>(1, sources / fewest_kinds);
  while (sources % copies != 0) --copies;
  return copies;
}

/// Members of the family, with weights from 1 to 4.
OpenSources drawn_sources(const DrawnFleetOptions& options, std::size_t fleet) {
  OpenSources sources;
  const std::size_t kinds = options.fleet_size / options.copies;
  for (std::size_t index = fleet * kinds; index < (fleet + 1) * kinds; ++index) {
    const Key key = Key().with(options.effort.seed).with(index);
    const auto states = static_cast<State>(
        options.fewest_states + key.with(0).value() % (options.most_states - options.fewest_states + 1));
    const Member member{options.family, states, options.effort.seed, index, options.strength};
    check_member(member);
    sources.chains.push_back(make_member(member));
    sources.names.push_back(member.name());
    sources.weights.push_back(static_cast<double>(1 + key.with(1).value() % 4));
    sources.copies.push_back(1);
  }
  return sources;
}

/// From a tenth of the sources' mean rate of jumps, at their fastest, to three times that.
double drawn_rate(const OpenSources& sources, Key key) {
  double sum = 0;
  for (const Chain& chain : sources.chains) sum += std::log(chain.largest_exit_rate());
  return std::exp(sum / static_cast<double>(sources.chains.size())) * 0.1 *
         std::pow(30, static_cast<double>(key.value() % 1024) / 1023);
}

/// Gives the fleet's row, and adds its outcome to `status`.
Value try_fleet(const DrawnFleetOptions& options, std::size_t index, Status& status, ScoreTraits& traits,
                const Callbacks& callbacks) {
  const Estimator estimator = sole_estimator(options);
  OpenSources sources = drawn_sources(options, index);
  const double rate = options.rates.empty() ? drawn_rate(sources, Key().with(index).with(options.effort.seed))
                                            : options.rates[0];
  const double budget = rate * static_cast<double>(options.fleet_size);
  const std::string replay = fmt::format(
      "freshsim fleet {} --weights {} --copies {} --budget {} -e {} --scheduler whittle --seed {}{}",
      join(sources.names, " "), listed_numbers(sources.weights), options.copies, budget,
      shell_word(estimator.label), options.effort.seed, options.scenario_words());
  const Fleet fleet = fleet_of(std::move(sources), options, callbacks);
  traits = fleet.traits();
  const Callbacks quiet = callbacks.silent();
  const analytic::Relaxation relaxation(fleet, estimator, budget, quiet);
  const FleetMeasurement found = measure_fleet(relaxation, find_scheduler("whittle").make(relaxation, quiet),
                                               estimator.label, options.effort, quiet);
  callbacks.stop_if_interrupted();
  const Row row = rows_of(found.measurement, options.criteria(options.chains, traits)).front();
  status = worse(status, status_of(row));
  return object({{"fleet", index}, {"budget", budget}})
      .set(to_value(row).fields())
      .set({{"gap", traits.lead(relaxation.bound(), row.simulated.value().value.value)}, {"replay", replay}});
}

}  // namespace

Report stress_fleets(const StressRequest& request) {
  DrawnFleetOptions options = request.options;
  add_fleet_defaults(options);
  check_fleet_options(options);
  for (const char* name : {"mismatch", "search", "out", "policy", "discrete", "labels", "formula-command",
                           "monitor-command", "estimator-command"}) {
    if (options.given.contains(name)) refuse("--fleet cannot honour --{}; leave one of them out", name);
  }
  if (options.own_formula || !options.own_estimators.empty() || !options.own_monitors.empty())
    refuse("--fleet runs no code of your own; leave that out");
  if (options.rates.size() > 1) refuse("with --fleet, --rate is the budget for each source; give one");
  options.copies = static_cast<std::uint32_t>(copies_in(options.fleet_size));

  Report report;
  Value::List results;
  Value worst;
  ScoreTraits traits{};
  for (std::size_t index = 0; index < options.chains; ++index) {
    try {
      results.push_back(try_fleet(options, index, report.status, traits, request.callbacks));
    } catch (const Interrupted&) {
      if (results.empty()) throw;
      report.status = Status::interrupted;
      break;
    }
    const Value& out = results.back();
    if (!(out["gap"].number() <= worst["gap"].number())) worst = out;
    request.callbacks.progress(static_cast<double>(index + 1) / static_cast<double>(options.chains));
  }
  report.document = object({{"family", options.family}, {"fleet_size", options.fleet_size}});
  report.document.set(score_fields(traits))
      .set(options.scenario_fields())
      .set({{"run", object({{"engine", "reference"}})},
            {"confidence", options.effort.confidence},
            {"partial", report.status == Status::interrupted},
            {"worst", worst},
            {"results", std::move(results)}});
  return report;
}

std::string stressed_fleets_text(const Value& document) {
  const Value& worst = document["worst"];
  std::string text = fmt::format(
      "{} fleets of {} sources from the family {}.\nWhittle's scheduler is furthest from the bound in fleet "
      "{}: it scores "
      "{}, with a gap of {:.6f}.\n\n  {}\n",
      document["results"].items().size(), brief(document["fleet_size"]), brief(document["family"]),
      brief(worst["fleet"]), with_interval(worst["estimate"], worst["half_width"]), worst["gap"].number(),
      worst["replay"].text());
  for (const Value& row : document["results"].items()) {
    if (!row["reason"].text().empty())
      text += fmt::format("\nFleet {} is {}: {}\n", brief(row["fleet"]), row["verdict"].text(),
                          row["reason"].text());
  }
  return text + footer(document) +
         (document["partial"].is_true() ? "Interrupted: these results are partial.\n" : "");
}

}  // namespace freshsim
