#include "app/cli/print.hpp"
#include "model/strings.hpp"

namespace freshsim::cli {
namespace {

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

}  // namespace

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

}  // namespace freshsim::cli
