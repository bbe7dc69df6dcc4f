#include "app/report/log_facts.hpp"

#include "app/report/table.hpp"

namespace freshsim {

Value::Fields log_fields(const std::string& argument, const LoadedLog& loaded) {
  const auto column = [](const std::string& name) { return name.empty() ? Value() : name; };
  return {{"log", argument},
          {"time_unit", loaded.time_unit},
          {"time_column", column(loaded.columns.time_column)},
          {"state_column", column(loaded.columns.state_column)},
          {"id_column", column(loaded.columns.id_column)},
          {"log_rows", loaded.rows},
          {"units", loaded.log.units},
          {"visits", loaded.log.states.size()},
          {"log_time", loaded.log.time}};
}

std::string log_text_of(const Value& document) {
  std::string columns;
  for (const std::string job : {"time", "state", "id"}) {
    if (!document[job + "_column"].is_null())
      columns +=
          fmt::format("{}{} from '{}'", columns.empty() ? "" : ", ", job, brief(document[job + "_column"]));
  }
  return fmt::format("{} rows ({}) hold {} visits of {} unit{}, over a time of {}.\n",
                     brief(document["log_rows"]), columns, brief(document["visits"]),
                     brief(document["units"]), document["units"].number() == 1 ? "" : "s",
                     brief(document["log_time"]));
}

}  // namespace freshsim
