#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <set>

#include "model/formats/text.hpp"
#include "model/load.hpp"
#include "model/strings.hpp"
#include "validation/campaign/study_keys.hpp"

namespace freshsim {
namespace {

// Made by the build from data/campaigns.
constexpr auto examples = std::to_array<DataFile>({
#include "validation/examples.inc"
});

std::string scalar_text(const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
  refuse(
      "this is not text, a number or a list of those; write a matrix in quotes, and a study as [study.NAME]");
}

void read_keys(const toml::table& table, bool is_top, Study& study) {
  for (const auto& entry : table) {
    const std::string_view key = entry.first.str();
    if (is_top && key == "study") continue;
    at_place(fmt::format("line {}, {}", entry.first.source().begin.line, in_quotes(key)), [&] {
      std::vector<std::string> values;
      if (const toml::array* list = entry.second.as_array()) {
        for (const toml::node& item : *list) values.push_back(scalar_text(item));
      } else {
        values.push_back(entry.second.is_table() ? "" : scalar_text(entry.second));
      }
      set_study_key(study, key, values);
      if (entry.second.is_table()) scalar_text(entry.second);
    });
  }
}

/// The `[study.NAME]` or `[[study]]` tables, in the file's order.
std::vector<std::pair<std::string, const toml::node*>> study_tables(const toml::node& studies) {
  std::vector<std::pair<std::string, const toml::node*>> tables;
  if (const toml::array* list = studies.as_array()) {
    for (const toml::node& item : *list)
      tables.emplace_back(fmt::format("study-{}", tables.size() + 1), &item);
  } else if (const toml::table* named = studies.as_table()) {
    for (const auto& entry : *named) tables.emplace_back(entry.first.str(), &entry.second);
  }
  if (tables.empty()) tables.emplace_back("", &studies);
  std::stable_sort(tables.begin(), tables.end(), [](const auto& a, const auto& b) {
    return a.second->source().begin < b.second->source().begin;
  });
  return tables;
}

std::vector<Study> read_studies(const std::string& text, const std::string& argument) {
  toml::table top;
  try {
    top = toml::parse(text);
  } catch (const toml::parse_error& error) {
    refuse("line {}, column {}: {}; mend the TOML (text and ranges need quotes)", error.source().begin.line,
           error.source().begin.column, printable(error.description()));
  }
  Study common;
  common.options.folder = argument.starts_with("example:") ? "" : folder_of(argument);
  common.place = printable(argument);
  read_keys(top, true, common);
  if (!top.contains("study")) return {common};

  std::vector<Study> studies;
  std::set<std::string> names;
  for (const auto& entry : study_tables(*top.get("study"))) {
    const auto line = entry.second->source().begin.line;
    const toml::table* table = entry.second->as_table();
    if (table == nullptr || entry.first.empty())
      refuse("line {}: a study needs a heading of its own; write [study.NAME]", line);
    Study& study = studies.emplace_back(common);
    study.name = entry.first;
    // A study's own way of setting the query rate replaces the file's.
    if (table->contains("rates") || table->contains("state_rates") || table->contains("policy") ||
        table->contains("budgets")) {
      study.options.rates.clear();
      study.options.state_rates.clear();
      study.options.policy.clear();
    }
    read_keys(*table, false, study);
    study.place += ": study " + in_quotes(study.name);
    if (!names.insert(study.name).second)
      refuse("line {}: two studies are named {}; rename one", line, in_quotes(study.name));
  }
  return studies;
}

}  // namespace

CampaignFile read_campaign_file(const std::string& argument) {
  CampaignFile file;
  at_place(printable(argument), [&] {
    if (argument.starts_with("example:")) {
      const DataFile* example = find_named(examples, argument.substr(argument.find(':') + 1));
      if (example == nullptr) refuse("there is no such campaign; choose from {}", names_in(examples));
      file.text = example->text;
    } else {
      file.text = read_text(argument);
    }
    file.studies = read_studies(file.text, argument);
  });
  for (const Study& study : file.studies) at_place(study.place, [&] { check_study(study); });
  return file;
}

}  // namespace freshsim
