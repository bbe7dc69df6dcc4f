#include "app/report/log_facts.hpp"

#include "app/report/terminal.hpp"

namespace freshsim {

Value::Fields log_fields(const std::vector<std::string>& paths, const LoadedLog& loaded) {
  const auto column = [](const std::string& name) { return name.empty() ? Value() : name; };
  const Log& log = loaded.log;
  std::size_t visits = 0;
  for (std::size_t stretch = 0; stretch < log.stretches(); ++stretch) {
    const std::span<const State> states = log.path(stretch).states;
    for (std::size_t k = 0; k < states.size(); ++k) visits += k == 0 || states[k] != states[k - 1] ? 1 : 0;
  }
  return {{"log", paths.front()},
          {"logs", paths},
          {"log_kind", loaded.kind},
          {"time_unit", log.time_unit},
          {"time_column", column(loaded.columns.time_column)},
          {"end_column", column(loaded.columns.end_column)},
          {"duration_column", column(loaded.columns.duration_column)},
          {"state_column", column(loaded.columns.state_column)},
          {"id_column", column(loaded.columns.id_column)},
          {"columns_used", loaded.account.used},
          {"columns_left", loaded.account.left},
          {"log_rows", loaded.rows},
          {"units", log.units},
          {"stretches", log.stretches()},
          {"visits", visits},
          {"log_time", log.time}};
}

std::string log_text_of(const Value& document) {
  std::string jobs;
  for (const std::string job : {"time", "end", "duration", "state", "id"}) {
    if (!document[job + "_column"].is_null())
      jobs += fmt::format("{}{} from '{}'", jobs.empty() ? "" : ", ", job, brief(document[job + "_column"]));
  }
  return fmt::format(
      "{} rows, read as {} ({}), hold {} visits of {} unit{}, watched for a time of {}.\nColumns: {}.\n",
      brief(document["log_rows"]),
      document["log_kind"].text() == "series" ? "a series" : document["log_kind"].text(), jobs,
      brief(document["visits"]), brief(document["units"]), document["units"].number() == 1 ? "" : "s",
      brief(document["log_time"]), columns_text(document));
}

}  // namespace freshsim
