#include <algorithm>
#include <numeric>

#include "analytic/markov/analysis.hpp"
#include "analytic/markov/spectrum.hpp"
#include "analytic/markov/stationary.hpp"
#include "app/commands/commands.hpp"
#include "app/report/gnuplot.hpp"
#include "app/report/terminal.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// A schedule that would be longer is listed up to here.
constexpr std::size_t most_listed_switches = 1000;

/// P(t) from the first few states, with the MAP switches marked.
Figure transition_figure(analytic::Analysis& analysis, std::span<const Schedule> schedules) {
  const Chain& chain = analysis.chain();
  const State shown = std::min<State>(chain.size(), 6);
  double end = 0;
  for (State start = 0; start < shown; ++start) {
    const std::vector<double>& times = schedules[start].times;
    end = std::max(
        end, times.empty() ? 2 / chain.exit_rate(start) : times[std::min<std::size_t>(times.size(), 4) - 1]);
  }
  end *= 1.3;
  Figure figure;
  for (State start = 0; start < shown; ++start) {
    Plot& plot = figure.plots.emplace_back(
        Plot{"last sample " + chain.name(start), "age of the sample", "probability"});
    std::vector<Series> curves(chain.size());
    for (int step = 0; step <= 200; ++step) {
      const std::vector<double> row = analysis.transition_row(start, end * step / 200);
      for (State state = 0; state < chain.size(); ++state)
        curves[state].points.push_back({end * step / 200, row[state]});
    }
    const Schedule& schedule = schedules[start];
    for (State state = 0; state < chain.size() && plot.series.size() < 8; ++state) {
      if (chain.size() > 8 &&
          std::find(schedule.values.begin(), schedule.values.end(), state) == schedule.values.end())
        continue;
      plot.series.push_back({chain.name(state), Series::line, plot.series.size(), curves[state].points});
    }
    Series switches{"MAP switch", Series::dots};
    for (std::size_t k = 0; k < schedule.times.size() && schedule.times[k] < end; ++k) {
      switches.points.push_back(
          {schedule.times[k], analysis.transition_row(start, schedule.times[k])[schedule.values[k]]});
    }
    plot.series.push_back(switches);
  }
  return figure;
}

Report run_inspect(const Request& request) {
  const PlotFile plot(request.options.plot, request.input_files(), request.callbacks);
  const LoadedChain loaded = request.options.open(request.arguments.front(), request.callbacks);
  const Chain& chain = loaded.chain;
  analytic::Analysis analysis(chain, request.callbacks);
  const analytic::Equilibrium& equilibrium = analysis.equilibrium();
  const analytic::Spectrum spectrum = analytic::find_spectrum(chain);
  const std::optional<double> tau_star = analysis.tau_star();
  std::vector<Schedule> schedules(chain.size());
  for_each_in_parallel(chain.size(), [&](std::size_t start) {
    schedules[start] =
        analysis.map(static_cast<State>(start), INFINITY, tau_star ? SIZE_MAX : most_listed_switches);
  });

  Report report;
  Value::List map;
  for (State state = 0; state < chain.size(); ++state) {
    std::vector<std::string> values;
    for (const State value : schedules[state].values) values.push_back(chain.name(value));
    const bool cut = !tau_star && schedules[state].times.size() == most_listed_switches;
    map.push_back(object({{"times", schedules[state].times}, {"values", values}, {"cut", cut}}));
    for (std::size_t stage = 0; stage < values.size(); ++stage) {
      report.table.push_back(object({{"observed", chain.name(state)},
                                     {"from_age", schedules[state].start_of(stage)},
                                     {"estimate", values[stage]},
                                     {"stationary", equilibrium.law[state]}}));
    }
  }
  Value::List eigenvalues;
  for (const auto& value : spectrum.eigenvalues)
    eigenvalues.push_back(object({{"re", value.real()}, {"im", value.imag()}}));
  report.document = object({{"chain", request.arguments.front().text},
                            {"format", loaded.format},
                            {"states", chain.names()},
                            {"transitions", chain.transition_count()},
                            {"stationary", equilibrium.law},
                            {"reversible", analytic::is_reversible(chain)},
                            {"irreversibility", equilibrium.irreversibility},
                            {"oscillation", spectrum.oscillation},
                            {"eigenvalues", eigenvalues},
                            {"eigenvalue_resolution", spectrum.resolution},
                            {"mode", chain.name(equilibrium.mode)},
                            {"unique_mode", equilibrium.has_unique_mode()},
                            {"tau_star", tau_star},
                            {"map", map}});
  if (plot.is_wanted() && !plot.write(transition_figure(analysis, schedules)))
    report.status = Status::failure;
  return report;
}

constexpr std::size_t most_shown = 8;

std::string eigenvalues(const Value& document) {
  std::vector<std::string> shown;
  for (const Value& value : document["eigenvalues"].items()) {
    const double im = value["im"].number();
    if (im < 0) continue;
    if (shown.size() == most_shown) return join(shown, ", ") + ", ...";
    const double resolution = document["eigenvalue_resolution"].number();
    const bool blurred = !shown.empty() && -value["re"].number() < 10 * resolution;
    shown.push_back(blurred ? fmt::format("within {:.0e} of 0", 10 * resolution)
                            : brief(value["re"]) + (im > 0 ? fmt::format(" ± {:.6g}i", im) : ""));
  }
  return join(shown, ", ");
}

std::string schedule(const Value& map) {
  const Value::List& times = map["times"].items();
  const Value::List& values = map["values"].items();
  std::string text = brief(values.front()) + (times.empty() ? " always" : "");
  for (std::size_t k = 0; k < std::min(times.size(), most_shown); ++k)
    text += fmt::format(", {} from {}", brief(values[k + 1]), brief(times[k]));
  return times.size() > most_shown ? text + ", ..." : text;
}

std::string print_inspect(const Value& document) {
  const Value::List& states = document["states"].items();
  const bool unique = document["unique_mode"].is_true();
  const Table facts{
      {},
      {{"format", brief(document["format"])},
       {"states", fmt::format("{}, with {} transitions", states.size(), brief(document["transitions"]))},
       {"reversible", brief(document["reversible"])},
       {"irreversibility", brief(document["irreversibility"]) + " (net flow over all flow)"},
       {"oscillation", brief(document["oscillation"]) + " (largest |Im/Re| of an eigenvalue)"},
       {"eigenvalues", eigenvalues(document)},
       {"mode i*", brief(document["mode"]) + (unique ? "" : " (the last of several tied states)")},
       {"tau*", unique ? brief(document["tau_star"]) : "none, because the mode is tied"}}};
  Table table{{"state", "stationary", "MAP estimate by age"}};
  for (std::size_t k = 0; k < states.size(); ++k) {
    table.rows.push_back({brief(states[k]), decimals(document["stationary"].items()[k]),
                          schedule(document["map"].items()[k])});
  }
  return aligned(facts) + "\n" + aligned(table);
}

}  // namespace

Command inspect_command() {
  return {"inspect",
          "CHAIN",
          "Show the stationary law, the spectrum, tau* and the MAP schedules",
          listed({"plot", option_groups::reading}),
          {"example:bdc4", "family:ring:states=5,seed=3"},
          run_inspect,
          print_inspect};
}

}  // namespace freshsim
