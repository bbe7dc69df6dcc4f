#include "io/inputs/update_fields.hpp"

#include <array>

#include "io/inputs/scenario_specs.hpp"
#include "io/text/number.hpp"
#include "io/text/spec.hpp"
#include "io/text/word_list.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

template <auto member, auto parse>
constexpr UpdateField field(std::string_view name, std::string_view operand, std::string_view help,
                            Value (*plain)(const UpdateSettings&), bool is_always_shown = false) {
  return {name,
          operand,
          help,
          [](UpdateSettings& settings, std::string_view text) { settings.*member = parse(text); },
          [](const UpdateSettings& a, const UpdateSettings& b) { return a.*member == b.*member; },
          plain,
          is_always_shown};
}

template <auto member>
Value as_it_is(const UpdateSettings& settings) {
  return settings.*member;
}
Value usual_queries(const UpdateSettings& /*settings*/) { return "poisson"; }
Value usual_delay(const UpdateSettings& /*settings*/) { return "none"; }

double parse_threshold(std::string_view text) {
  return lower(text) == "best" ? NAN : parse_non_negative(text);
}

double parse_loss(std::string_view text) {
  const double loss = parse_non_negative(text);
  if (loss >= 1) refuse("with a loss of {} no query gets through; give a chance below 1, such as 0.3", loss);
  return loss;
}

bool parse_truth(std::string_view text) {
  if (!is_one_of(lower(text), "true yes 1 false no 0 f n off"))
    refuse("{} is unknown; choose from true, false", in_quotes(text));
  return is_one_of(lower(text), "true yes 1");
}

using Settings = UpdateSettings;

constexpr auto all_update_fields = std::to_array<UpdateField>({
    field<&Settings::sampling, parse_sampling>(
        "queries", "LAW", "the gaps between queries: poisson (default), periodic or gamma:shape=K",
        usual_queries, true),
    field<&Settings::delay, parse_delay>("delay", "LAW",
                                         "the delay of replies: none (default), fixed:time=D, "
                                         "exp:mean=M, gamma:shape=K,mean=M or geometric:mean=M",
                                         usual_delay, true),
    field<&Settings::push, parse_threshold>("push", "T",
                                            "no queries: the source sends its state once it has differed "
                                            "from the monitor's for T; `best` in optimize",
                                            as_it_is<&Settings::push>),
    field<&Settings::loss, parse_loss>(
        "loss", "P", "the chance that a query is lost; the monitor then keeps its sample and its rate",
        as_it_is<&Settings::loss>),
    field<&Settings::waits, parse_truth>(
        "wait-for-reply", "", "one query at a time: each gap starts when the reply arrives, or would have",
        as_it_is<&Settings::waits>),
    field<&Settings::query_delay, parse_delay>(
        "query-delay", "LAW",
        "with --wait-for-reply, the time that a query takes to reach the source; as --delay", usual_delay),
});

}  // namespace

UpdateSettings settings_of(const Scenario& scenario) {
  const auto& [delay, loss, query_delay] = scenario.channel;
  UpdateSettings settings{{}, delay, query_delay, {}, loss, scenario.waits()};
  match(
      scenario.monitor, [&](const Poller& poller) { settings.sampling = poller.sampling; },
      [&](const Sender& sender) { settings.push = sender.threshold; });
  return settings;
}

std::string UpdateField::key() const { return replace_all(name, "-", "_"); }

void UpdateField::set(UpdateSettings& settings, std::string_view text) const {
  read(settings, trim(text));
  if (is_law()) settings.typed_laws.emplace_back(name, trim(text));
}

Value UpdateField::value(const UpdateSettings& settings) const {
  if (name == "queries" && settings.push) return "push";
  Value shown = plain(settings);
  for (const auto& [option, typed] : settings.typed_laws) {
    if (option == name) shown = typed;
  }
  return shown;
}

std::span<const UpdateField> update_fields() { return all_update_fields; }

}  // namespace freshsim
