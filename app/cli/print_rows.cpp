// The commands whose result is a list of rows.
#include "app/cli/print.hpp"
#include "model/strings.hpp"

namespace freshsim::cli {

std::string print_rows(const Value& document) {
  const Value::List& rows = document["results"].items();
  std::string text =
      document["metric"].text() == "aoii" ? "Mean age of incorrect information; lower is better.\n" : "";
  text += aligned(results_table(rows));
  for (const Value& row : rows) {
    if (row["verdict"].text() != "disagree") continue;
    text += fmt::format("\n{}{}: {}.", brief(row["estimator"]),
                        row["rate"].is_null() ? "" : " at rate " + brief(row["rate"]), row["reason"].text());
  }
  if (!text.ends_with('\n')) text += '\n';
  return text + footer(document) +
         (document["partial"].is_true() ? "Interrupted: these results are partial.\n" : "");
}

std::string print_trace(const Value& document) {
  const Value::List& rows = document["results"].items();
  std::vector<std::string> fields;
  for (const Value::Field& field : rows.front().fields()) fields.push_back(field.name);
  return aligned(plain_table(rows, fields));
}

std::string print_audit(const Value& document) {
  Table table{{"result", "closed form", "general", "simulated", "verdict", "case"}};
  for (const Value& row : document["results"].items()) {
    table.rows.push_back({row["result"].text(), decimals(row["closed_form"]), decimals(row["exact"]),
                          with_interval(row["estimate"], row["half_width"]), row["verdict"].text(),
                          row["case"].text()});
  }
  return aligned(table) +
         "\nA closed form agrees if it matches the general formula to 1e-9 and the simulation within "
         "chance." +
         footer(document);
}

}  // namespace freshsim::cli
