#include "app/report/sweep_report.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "app/report/curves.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

using Names = std::vector<std::string>;

std::size_t different_values(std::span<const Value> rows, const std::string& field) {
  std::set<std::string> seen;
  for (const Value& row : rows) {
    if (!row[field].is_null()) seen.insert(to_json(row[field]));
  }
  return seen.size();
}

Names swept_fields(const Value& document) {
  Names names;
  for (const Value& axis : document["sweep"].items()) names.push_back(axis["name"].text());
  return names;
}

/// With the rate, where that has several values of its own.
Names axes_of(const Value& document, std::span<const Value> rows) {
  Names names = swept_fields(document);
  if (different_values(rows, "scheduler") == 0 && different_values(rows, "rate") > 1)
    names.emplace_back("rate");
  return names;
}

bool compares_estimators(std::span<const Value> rows) {
  return std::ranges::any_of(rows, [](const Value& row) {
    return !row["estimator"].is_null() && row["command"].is_null() &&
           !(row["exact"].is_null() && row["estimate"].is_null());
  });
}

std::string series_name(const Value& row) {
  for (const char* field : {"scheduler", "estimator_family", "estimator"}) {
    if (!row[field].is_null()) return row[field].text();
  }
  return "advised";
}

std::string spoken(const std::string& field) {
  const std::map<std::string, std::string> names{
      {"rate", "query rate"},       {"push", "threshold of the sender"},
      {"loss", "chance of loss"},   {"noise", "chance of a wrong reading"},
      {"delay_mean", "mean delay"}, {"delay_time", "delay"}};
  return names.contains(field) ? names.at(field) : replace_all(field, "_", " ");
}

/// The axes, and then what sums a run up: the usual fields, or else all that differ.
Names summary_fields(const Value& document, std::span<const Value> rows) {
  Names fields = swept_fields(document);
  const std::size_t axes = fields.size();
  const auto add = [&](const std::string& name) {
    if (std::ranges::count(fields, name) == 0 && different_values(rows, name) > 0) fields.push_back(name);
  };
  if (different_values(rows, "value") > 0) {
    for (const char* name : {"kind", "query_rate", "value", "assured_value", "upper_bound", "lower_bound",
                             "uniform_value", "estimate", "half_width", "verdict"})
      add(name);
  }
  for (const Value::Field& field : fields.size() > axes ? Value::Fields() : rows.back().fields()) {
    if (field.value.items().empty() && field.value.fields().empty() && different_values(rows, field.name) > 1)
      add(field.name);
  }
  add("reason");
  return fields;
}

/// To the second digit of the half-width.
std::string matched(const Value& value, const Value& half_width) {
  const double width = half_width.number();
  if (value.is_null()) return "-";
  if (!(width > 1e-11 && width < 1e6)) return decimals(value);
  return fmt::format("{:.{}f}", value.number(),
                     std::max(0, 1 - static_cast<int>(std::floor(std::log10(width * 1.005)))));
}

std::string simulated_cell(const Value& row) {
  const std::string& verdict = row["verdict"].text();
  return (row["estimate"].is_null() ? "-"
                                    : matched(row["estimate"], row["half_width"]) + " ± " +
                                          matched(row["half_width"], row["half_width"])) +
         (verdict.empty() || verdict == "agree" || verdict == "unchecked" ? "" : " (" + verdict + ")");
}

Table pivot_table(const Value& document, std::span<const Value> rows) {
  Names axes = axes_of(document, rows);
  if (axes.empty() && different_values(rows, "rate") > 0)
    axes.emplace_back(different_values(rows, "budget") > 0 ? "budget" : "rate");
  Names columns;
  std::vector<Names> places;
  std::map<Names, std::map<std::string, const Value*>> cells;
  for (const Value& row : rows) {
    Names place;
    for (const std::string& axis : axes) place.push_back(brief(row[axis]));
    if (!cells.contains(place)) places.push_back(place);
    auto& own = cells[place];
    if (row["estimator"].is_null()) continue;
    std::string name = printable(series_name(row));
    while (own.contains(name)) name += "'";  // Listed twice.
    if (std::ranges::count(columns, name) == 0) columns.push_back(name);
    own[name] = &row;
  }
  Names sources;
  for (const char* field : {"claim", "exact", "estimate"}) {
    if (different_values(rows, field) > 0) sources.emplace_back(field);
  }
  Table table;
  for (const std::string& axis : axes) table.headings.push_back(replace_all(axis, "_", " "));
  if (sources.size() > 1) table.headings.emplace_back("value");
  table.headings.insert(table.headings.end(), columns.begin(), columns.end());
  for (const Names& place : places) {
    for (const std::string& source : sources) {
      Names& line = table.rows.emplace_back(place);
      if (sources.size() > 1) line.push_back(source == "estimate" ? "simulated" : source);
      for (const std::string& column : columns) {
        const Value* row = cells[place][column];
        line.push_back(row == nullptr         ? "-"
                       : source == "estimate" ? simulated_cell(*row)
                                              : matched((*row)[source], (*row)["half_width"]));
      }
    }
  }
  return table;
}

}  // namespace

Figure sweep_figure(const Value& document) {
  const Value::List& rows = document["results"].items();
  const Names axes = axes_of(document, rows);
  const std::string along =
      std::ranges::max(axes, {}, [&](const std::string& axis) { return different_values(rows, axis); });
  // An optimum for a target is drawn at what it costs.
  const bool by_cost = along == "target";
  const std::string title = document["metric_title"].is_null() ? "score" : document["metric_title"].text();
  Curves curves(
      ScoreTraits{"", title, document["higher_is_better"].is_true()},
      by_cost ? (document["queries"].text() == "push" ? "rate of messages" : "query rate") : spoken(along),
      "");
  for (const Value& row : rows) {
    if (row["verdict"].text() == "failed") continue;
    std::string others;
    for (const std::string& axis : axes) {
      if (axis != along) others += fmt::format(", {} {}", replace_all(axis, "_", " "), brief(row[axis]));
    }
    const double x = row[by_cost ? "query_rate" : along].number();
    if (row["command"].is_null()) {
      curves.add(series_name(row) + others, x, row);
      continue;
    }
    curves.add((row["kind"].is_null() ? "optimal" : "advised") + others, x,
               Value(row).set({{"exact", row["value"]}}));
    if (!row["uniform_value"].is_null())
      curves.add("one rate" + others, x, object({{"exact", row["uniform_value"]}}));
  }
  return curves.values();
}

Table sweep_table(const Value& document) {
  const Value::List& rows = document["results"].items();
  if (!compares_estimators(rows)) return plain_table(rows, summary_fields(document, rows));
  Names fields = swept_fields(document);
  if (different_values(rows, "scheduler") > 0) fields.emplace_back("scheduler");
  Table table = plain_table(rows, fields);
  const Table results = results_table(rows, document["higher_is_better"].is_true());
  for (std::size_t column = 0; column < results.headings.size(); ++column) {
    if (std::ranges::count(table.headings, results.headings[column]) > 0) continue;
    table.headings.push_back(results.headings[column]);
    for (std::size_t k = 0; k < rows.size(); ++k) table.rows[k].push_back(results.rows[k][column]);
  }
  return table;
}

Table paper_table(const Value& document, std::span<const Value> rows) {
  if (compares_estimators(rows)) return pivot_table(document, rows);
  if (!document["sweep"].is_null()) return sweep_table(document);
  Names fields;
  for (const Value::Field& field : rows.front().fields()) {
    const bool repeats_value = field.name.ends_with("mbf") && !rows.front()["value"].is_null();
    if (field.value.items().empty() && field.value.fields().empty() && !repeats_value &&
        different_values(rows, field.name) > 0)
      fields.push_back(field.name);
  }
  return plain_table(rows, fields);
}

}  // namespace freshsim
