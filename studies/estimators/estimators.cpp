#include "studies/estimators/estimators.hpp"

#include <array>

#include "model/error.hpp"
#include "io/text/text.hpp"
#include "model/limits.hpp"
#include "io/text/spec.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

using Kind = Estimator::Kind;

void read_nothing(const Spec& spec, Estimator& /*estimator*/) { spec.allow({}); }

void read_exp(const Spec& spec, Estimator& estimator) {
  spec.allow({"lambda", "mode"});
  estimator.lambda = spec.non_negative("lambda");
}

void read_erlang(const Spec& spec, Estimator& estimator) {
  spec.allow({"stages", "lambda", "mode"});
  estimator.stages = static_cast<std::uint32_t>(spec.whole("stages", 1, limits::stages).value_or(10));
  estimator.lambda = spec.non_negative("lambda");
}

void read_tau(const Spec& spec, Estimator& estimator) {
  spec.allow({"tau", "mode"});
  estimator.best = lower(spec.text("tau").value_or("")) == "best";
  if (!estimator.best) estimator.tau = spec.non_negative("tau");
}

void read_pmap(const Spec& spec, Estimator& estimator) {
  spec.allow({"stages", "every", "times"});
  const auto times = spec.text("times");
  estimator.best = lower(times.value_or("")) == "best";
  estimator.stages = static_cast<std::uint32_t>(spec.whole("stages", 1, limits::stages).value_or(0));
  estimator.every = static_cast<std::uint32_t>(spec.whole("every", 1, limits::stages).value_or(1));
  if (times && spec.text("every"))
    refuse("every= picks among the MAP switch times; leave out times= or every=");
  if (!times || estimator.best) {
    if (estimator.stages == 0) refuse("say how many stages, as in pmap:stages=3, or give pmap:times=0.5/1.5");
    return;
  }
  for (const std::string_view item : split(*times, "/")) {
    const double time = at_place("times", [&] { return parse_non_negative(item); });
    if (!estimator.times.empty() && time < estimator.times.back()) {
      refuse("the time {} follows {}; list the times in ascending order", time, estimator.times.back());
    }
    estimator.times.push_back(time);
  }
  if (estimator.stages != 0 && estimator.stages != estimator.times.size() + 1) {
    refuse("{} times make {} stages, not {}; leave out stages=", estimator.times.size(),
           estimator.times.size() + 1, estimator.stages);
  }
}

void read_table(const Spec& spec, Estimator& estimator) {
  spec.allow({"file"});
  estimator.file = spec.text("file").value_or("");
  if (estimator.file.empty()) refuse("name the schedule, as in table:file=own.csv");
}

struct Entry {
  std::string_view name;
  Kind kind;
  void (*read)(const Spec&, Estimator&);
};

constexpr std::array<Entry, 7> entries{{
    {"me", Kind::me, read_nothing},
    {"exp", Kind::exp, read_exp},
    {"erlang", Kind::erlang, read_erlang},
    {"tau", Kind::tau, read_tau},
    {"map", Kind::map, read_nothing},
    {"pmap", Kind::pmap, read_pmap},
    {"table", Kind::table, read_table},
}};

}  // namespace

std::string Estimator::explicit_form() const {
  if (kind == Kind::exp) return "exp:lambda=0.5";
  return kind == Kind::erlang ? fmt::format("erlang:stages={},lambda=0.5", stages) : "tau:tau=2";
}

Estimator parse_estimator(std::string_view text, const std::string& folder) {
  return at_place("estimator " + in_quotes(text), [&] {
    const Spec spec(text);
    const Entry* entry = find_named(entries, spec.name());
    if (entry == nullptr) refuse("there is no such estimator; choose from {}", names_in(entries));
    Estimator estimator;
    estimator.label = trim(text);
    estimator.kind = entry->kind;
    estimator.mode = spec.text("mode");
    entry->read(spec, estimator);
    if (!estimator.file.empty()) estimator.file = path_in(folder, estimator.file);
    return estimator;
  });
}

std::vector<Estimator> default_estimators() {
  return {parse_estimator("me"), parse_estimator("exp"), parse_estimator("erlang"), parse_estimator("tau"),
          parse_estimator("map")};
}

}  // namespace freshsim
