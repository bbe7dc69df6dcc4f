#include "validation/campaign/section.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "validation/report/files.hpp"

namespace freshsim {
namespace {

constexpr std::size_t most_rows = 300;
constexpr std::array<const char*, 5> axis_labels{"query rate", "mean delay", "estimator parameter x",
                                                 "query budget", "number of sources"};

}  // namespace

Section::Section(const Sweep& first)
    : study_(first.study),
      chain_(first.chain),
      axis_(choose_axis(study_)),
      curves_(study_.options.metric, axis_labels[static_cast<std::size_t>(axis_)], chain_),
      law_gains_(curves_) {}

/// Whatever the study sweeps over most values.
Section::Axis Section::choose_axis(const Study& study) {
  if (study.job != Study::Job::validate)
    return study.source_counts.size() > study.budgets.size() ? Axis::sources : Axis::budget;
  const std::size_t rates = std::max<std::size_t>(1, study.options.rates.size());
  const auto swept = static_cast<std::size_t>(std::count_if(
      study.parameters.begin(), study.parameters.end(), [](const auto& p) { return p.value.has_value(); }));
  if (study.delays.size() > std::max(rates, swept)) return Axis::delay;
  return swept > rates && rates < 4 ? Axis::parameter : Axis::rate;
}

std::string Section::label_of(std::size_t place, const Value& row, bool with_queries) const {
  std::string label = axis_ == Axis::parameter ? study_.parameters[place].family : row["estimator"].text();
  const auto add_if = [&](bool varies, const char* name, const char* field) {
    if (varies) label += fmt::format(", {}{}", name, brief(row[field]));
  };
  add_if(!row["policy"].is_null(), "", "policy");
  add_if(with_queries && study_.queries.size() > 1, "", "queries");
  add_if(axis_ != Axis::delay && study_.delays.size() > 1, "delay ", "delay");
  add_if(axis_ != Axis::rate && study_.options.rates.size() > 1, "rate ", "rate");
  add_if(axis_ != Axis::budget && study_.budgets.size() > 1, "budget ", "budget");
  add_if(axis_ != Axis::sources && study_.source_counts.size() > 1, "sources ", "sources");
  return label;
}

void Section::add(const Sweep& sweep, std::size_t place, const Value& row) {
  if (row_count_++ < most_rows) rows_.push_back(row);
  const std::string label = label_of(place, row, true);
  if (axis_ == Axis::parameter && !study_.parameters[place].value) {
    // An estimator with no parameter is a level line across the sweep.
    const Value level = object({{"exact", row["exact"]}, {"exact_gain", row["exact_gain"]}});
    for (const Study::Parameter& parameter : study_.parameters)
      curves_.add(label, parameter.value.value_or(NAN), level);
    return;
  }
  double x = rate_of(row);
  if (axis_ == Axis::delay) x = sweep.options.delay.mean;
  if (axis_ == Axis::parameter) x = study_.parameters[place].value.value_or(NAN);
  if (axis_ == Axis::budget) x = row["budget"].number();
  if (axis_ == Axis::sources) x = row["sources"].number();
  curves_.add(label, x, row);
  if (study_.queries.size() > 1 && std::isfinite(x)) add_law_gain(label, x, row, place);
}

void Section::add_law_gain(const std::string& label, double x, const Value& row, std::size_t place) {
  const std::pair key(label_of(place, row, false), x);
  if (row["queries"].text() == study_.queries.front()) {
    if (first_law_.size() < 4096) first_law_[key] = row;
    return;
  }
  const auto found = first_law_.find(key);
  if (found == first_law_.end()) return;
  const Value& base = found->second;
  const auto relative_width = [](const Value& of) {
    return of["half_width"].number() / of["estimate"].number();
  };
  const double ratio = row["estimate"].number() / base["estimate"].number();
  law_gains_.add(
      label, x,
      object({{"exact_gain", row["exact"].number() / base["exact"].number() - 1},
              {"gain", ratio - 1},
              {"gain_half_width", ratio * std::hypot(relative_width(row), relative_width(base))}}));
}

void Section::write(Page& page, std::size_t number) const {
  const std::string stem = fmt::format("{:02}-{}-", number, slug(study_.name + " " + chain_));
  const std::string intervals = fmt::format("{:g}% intervals", 100 * study_.options.effort.confidence);
  if (!chain_.empty()) page.heading(chain_, 3);
  page.figure(
      curves_.values(), stem + "values",
      fmt::format(
          "Lines are {} values. Symbols are simulated, with {} that are often smaller than the symbol.{}",
          study_.options.claims.empty() ? "exact" : "claimed", intervals,
          curves_.is_thinned() ? " Not every point is drawn; results.csv has them all." : ""));
  page.figure(curves_.residuals(), stem + "residuals",
              "Residuals. Points between the outer lines lie within their " + intervals +
                  ". Estimators on one path move together.");
  if (study_.job == Study::Job::validate)
    page.figure(curves_.gains("me"), stem + "gains",
                "Each estimator against me on the same path, with paired " + intervals + ".");
  page.figure(law_gains_.gains(study_.queries.front()), stem + "queries",
              "Each law of queries against the first, at the same mean rate.");
  page.table(with_context(results_table(rows_), rows_, {"delay", "queries"}),
             row_count_ > most_rows ? fmt::format("The first {} of {} rows", most_rows, row_count_)
                                    : fmt::format("Table of {} rows", row_count_));
}

Table with_context(Table table, std::span<const Value> rows, std::initializer_list<const char*> fields) {
  for (const char* field : fields) {
    if (std::all_of(rows.begin(), rows.end(),
                    [&](const Value& row) { return row[field].text() == rows[0][field].text(); }))
      continue;
    table.headings.insert(table.headings.begin(), field);
    for (std::size_t k = 0; k < rows.size(); ++k)
      table.rows[k].insert(table.rows[k].begin(), brief(rows[k][field]));
  }
  return table;
}

}  // namespace freshsim
