#include "io/logs/headings.hpp"

#include <algorithm>

#include "io/table/table.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

class Heading {
 public:
  /// What stands in brackets is a unit.
  explicit Heading(std::string_view heading)
      : words_(heading_words(heading.substr(0, heading.find_first_of("([")))) {}

  [[nodiscard]] bool has(std::string_view list) const {
    return std::any_of(words_.begin(), words_.end(),
                       [&](const std::string& word) { return is_one_of(word, list); });
  }
  [[nodiscard]] bool is(std::string_view list) const { return is_one_of(joined(), list); }
  [[nodiscard]] std::string joined() const { return join(words_, ""); }
  [[nodiscard]] Heading without(std::string_view list) const {
    Heading rest = *this;
    std::erase_if(rest.words_, [&](const std::string& word) { return is_one_of(word, list); });
    return rest;
  }
  [[nodiscard]] Heading without_unit() const {
    Heading rest = *this;
    if (words_.size() > 1 && find_time_unit(words_.back()) != nullptr) rest.words_.pop_back();
    return rest;
  }

 private:
  std::vector<std::string> words_;
};

}  // namespace

TimeHeading time_heading(std::string_view heading) {
  const Heading whole = Heading(heading).without_unit();
  if (whole.has("duration dur dauer dwell sojourn lasted") ||
      whole.is("length holdingtime timeinstate timespent downtime"))
    return TimeHeading::duration;
  const Heading core =
      whole.without("time date datetime timestamp ts t at utc local event state valid interval period");
  if (core.is(
          "start started begin began from since onset in tstart starttime startdate begintime opened entry "
          "beginn von anfang failed down"))
    return TimeHeading::start;
  if (core.is(
          "end ended stop stopped until to finish finished out tstop tend endtime enddate stoptime closed "
          "resolved cleared exit ende bis repaired restored recovered up"))
    return TimeHeading::end;
  return whole.is(
             "time t timestamp ts datetime date when eventtime times epoch unixtime elapsed elapsedtime zeit "
             "uhrzeit datum lastchanged") ||
                 (whole.joined().size() > 1 && find_time_unit(whole.joined()) != nullptr)
             ? TimeHeading::time
             : TimeHeading::none;
}

bool may_time_another_thing(std::string_view heading) {
  const Heading whole = Heading(heading).without_unit();
  return whole.is("length") ||
         whole.has("cycle request response query probe ping check scrape call job step");
}

StateHeading state_heading(std::string_view heading) {
  const Heading whole(heading);
  if (whole.is("state status")) return StateHeading::state;
  const Heading core = whole.without("state status");
  if (core.is("from istate fromstate")) return StateHeading::from;
  if (core.is("prev previous old before oldstate prevstate")) return StateHeading::previous;
  if (core.is("to new next after tostate newstate nextstate")) return StateHeading::next;
  return whole.is("mode states condition event eventtype phase level value label zustand")
             ? StateHeading::likely
             : StateHeading::none;
}

UnitHeading unit_heading(std::string_view heading) {
  constexpr std::string_view things =
      "unit machine asset device host hostname node server sensor subject subj usubj patient pt entity case "
      "equipment vehicle instance participant person animal turbine serial maschine";
  const Heading whole(heading);
  if (whole.is("id")) return UnitHeading::row_or_unit;
  const std::string text = whole.joined();
  bool is_named = false;
  for (const std::string_view ending : words("id name no nr num number key code")) {
    if (!text.ends_with(ending)) continue;
    if (is_one_of(std::string_view(text).substr(0, text.size() - ending.size()), things))
      return UnitHeading::unit;
    is_named = is_named || whole.has(ending);
  }
  if (whole.is(things) || whole.is("caseconceptname")) return UnitHeading::unit;
  if (whole.has("note notes comment comments remark remarks description desc message msg reason cause error "
                "fault alarm operator shift product order recipe version day weekday date week month year "
                "hour state "
                "status event type level severity count quality"))
    return UnitHeading::unrelated;
  return is_named || whole.has(things) ||
                 whole.has(
                     "run trial batch session episode replicate rep line station cell site room zone channel "
                     "tag source service target user customer pump motor link port pod container disk series "
                     "group")
             ? UnitHeading::possible
             : UnitHeading::none;
}

}  // namespace freshsim
