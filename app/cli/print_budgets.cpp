// `optimize` and `allocate`.
#include "app/cli/print.hpp"

namespace freshsim::cli {
namespace {

std::string summary(const Value& document) {
  const double mbf = document["mbf"].number();
  Table facts{{},
              {{"MBF of " + brief(document["estimator"]), decimals(mbf)},
               {"upper bound", fmt::format("{} (gap {:.1e})", decimals(document["upper_bound"]),
                                           document["upper_bound"].number() - mbf)}}};
  for (const std::string name : {"uniform", "weighted"}) {
    const Value& baseline = document[name + "_mbf"];
    if (!baseline.is_null())
      facts.rows.push_back({name + " rates", fmt::format("{} (the optimum gains {})", decimals(baseline),
                                                         percent(mbf / baseline.number() - 1))});
  }
  facts.rows.push_back({"query rate", fmt::format("{} of a budget of {}", brief(document["query_rate"]),
                                                  brief(document["budget"]))});
  facts.rows.push_back(
      {"rates allowed", fmt::format("{} to {}", brief(document["min_rate"]), brief(document["max_rate"]))});
  std::string text = "\n" + aligned(facts);
  if (document["min_rate_binds"].is_true())
    text += "The lowest rate binds: a lower --min-rate would do better.\n";
  if (document["max_rate_binds"].is_true())
    text += "The highest rate binds: a higher --max-rate may do better.\n";
  const Value::List& rows = document["results"].items();
  return rows.empty() ? text : text + "\n" + aligned(results_table(rows)) + footer(document);
}

}  // namespace

std::string print_optimize(const Value& document) {
  Table table{{"last sample", "rate", "probability"}};
  const Value::List& states = document["states"].items();
  for (std::size_t state = 0; state < states.size(); ++state) {
    for (const Value& choice : document["policy"].items()[state].items()) {
      table.rows.push_back({brief(states[state]), brief(choice["rate"]), brief(choice["probability"])});
    }
  }
  return aligned(table) + summary(document);
}

std::string print_allocate(const Value& document) {
  return aligned(plain_table(document["sources"].items(),
                             std::vector<std::string>{"weight", "rate", "mbf", "chain"})) +
         summary(document);
}

}  // namespace freshsim::cli
