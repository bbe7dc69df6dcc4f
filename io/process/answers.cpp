#include "io/process/answers.hpp"

#include "io/text/state_index.hpp"
#include "io/text/user_json.hpp"
#include "io/text/word_list.hpp"
#include "model/duration.hpp"
#include "model/limits.hpp"

namespace freshsim {
namespace {

nlohmann::json parsed_answer(std::string_view line, std::string_view wanted) {
  try {
    return parse_user_json(line);
  } catch (const InputError&) {
    refuse("it answered {}; answer with {}, in JSON, and print all else on standard error", in_quotes(line),
           wanted);
  }
}

/// R and MATLAB write a list of one as its item.
nlohmann::json list_under(const nlohmann::json& schedule, const char* key) {
  const nlohmann::json* list = member(schedule, key);
  if (list == nullptr) refuse(R"(it has no "{}"; write {{"times": [0.5], "values": ["a", "b"]}})", key);
  return list->is_array() ? *list : nlohmann::json::array({*list});
}

Schedule answered_schedule(const nlohmann::json& given, const StateIndex& index) {
  for (auto item = given.begin(); given.is_object() && item != given.end(); ++item) {
    if (!is_one_of(lower(trim(item.key())), "times values"))
      refuse(
          R"(the key {} would have no effect; give "times" and "values" alone, with the schedules in the order of the question)",
          in_quotes(item.key()));
  }
  const nlohmann::json times = list_under(given, "times");
  const nlohmann::json values = list_under(given, "values");
  if (values.size() != times.size() + 1) {
    refuse("it has {} times and {} values; give one value more than times, the first for the age 0",
           times.size(), values.size());
  }
  if (values.size() > limits::stages) refuse("it is past the limit of {} stages; use fewer", limits::stages);
  Schedule schedule;
  double age = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (k > 0) {
      const nlohmann::json& time = times[k - 1];
      if (!time.is_number()) refuse("the time {} is not a number; give finite ages", in_quotes(time.dump()));
      if (time.get<double>() < age)
        refuse("the time {} is out of order after {}; give ascending ages from 0", time.get<double>(), age);
      age = time.get<double>();
    }
    // A number could be a name, or a position from 0 or from 1.
    if (!values[k].is_string())
      refuse("the value {} is not a name; give one of `states`, as text", in_quotes(values[k].dump()));
    schedule.switch_to(index.at(values[k].get<std::string>()), age);
  }
  return schedule;
}

}  // namespace

Schedule parse_schedule(std::string_view text, const StateIndex& index) {
  return answered_schedule(parse_user_json(text), index);
}

MonitorAnswer parse_monitor_answer(std::string_view line, const StateIndex& index, bool in_slots,
                                   State reading) {
  constexpr std::string_view wanted = R"({"wait": 2}, or {"wait": 2, "times": [0.5], "values": ["a", "b"]})";
  nlohmann::json answer = parsed_answer(line, wanted);
  if (!answer.is_object() || !answer["wait"].is_number())
    refuse("it answered {}; answer with {}", in_quotes(line), wanted);
  const auto wait = answer["wait"].get<double>();
  if (!(wait > 0) || (in_slots && !(is_whole(wait) && wait > 0.5)))
    refuse("its next query comes {} after the reading; give a {} wait above 0", wait,
           in_slots ? "whole" : "finite");
  answer.erase("wait");
  const Schedule given = answer.empty() ? Schedule{{}, {reading}} : answered_schedule(answer, index);
  MonitorAnswer found{in_slots ? std::round(wait) : wait};
  for (std::size_t k = 0; k < given.values.size(); ++k)
    found.schedule.switch_to(given.values[k], in_slots ? whole_slots(given.start_of(k)) : given.start_of(k));
  return found;
}

std::vector<double> parse_index_answer(std::string_view line, std::size_t ages) {
  const nlohmann::json answer = parsed_answer(line, "a list of numbers");
  if (!answer.is_array() || answer.size() != ages)
    refuse("it did not answer with a list of {} numbers; give an index for each of the ages", ages);
  std::vector<double> values;
  for (const nlohmann::json& item : answer) {
    if (!item.is_number() || !(std::abs(item.get<double>()) < 1e300))
      refuse("it gave the index {}; give finite numbers", in_quotes(item.dump()));
    values.push_back(item.get<double>());
  }
  return values;
}

std::optional<double> parse_formula_answer(std::string_view line) {
  constexpr std::string_view wanted = "a finite number, or null where the formula does not apply";
  const nlohmann::json answer = parsed_answer(line, wanted);
  if (answer.is_null()) return std::nullopt;
  if (!answer.is_number()) refuse("it answered {}; answer with {}", in_quotes(line), wanted);
  return answer.get<double>();
}

std::vector<Schedule> parse_estimator_answer(std::string_view line, const Chain& chain) {
  const std::string wanted = fmt::format("a list of {} schedules of finite times, one for each {}",
                                         chain.label_count(), chain.has_labels() ? "label" : "state");
  const nlohmann::json answer = parsed_answer(line, wanted);
  if (!answer.is_array() || answer.size() != chain.label_count())
    refuse("it answered {}; answer with {}", in_quotes(line), wanted);
  const StateIndex index(chain);
  std::vector<Schedule> schedules;
  schedules.reserve(chain.label_count());
  for (State state = 0; state < chain.label_count(); ++state) {
    schedules.push_back(at_place("the schedule for " + in_quotes(chain.label_names()[state]),
                                 [&] { return answered_schedule(answer[state], index); }));
  }
  return schedules;
}

}  // namespace freshsim
