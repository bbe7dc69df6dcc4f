#include "model/error.hpp"
#include "model/formats/records.hpp"
#include "model/formats/study_files.hpp"
#include "model/formats/text.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

const std::vector<Column> columns{{{"estimator"}},
                                  {{"rate", "queryrate", "mu"}, true, false},
                                  {{"value", "mbf", "aoii", "claim", "exact"}, true}};

template <class Setting>
void check_setting(const Records& records, const char* name, Setting (*parse)(std::string_view),
                   Setting in_force) {
  const std::string_view text = records.other(name).value_or("");
  if (text.empty()) return;
  at_place(fmt::format("line {}, column {}", records.line(), in_quotes(name)), [&] {
    if (parse(text) != in_force)
      refuse("the run has another setting; pass --{} {}, and keep a file for each setting", name,
             printable(text));
  });
}

Claim read_claim(const Records& records, const std::string& folder, Metric metric) {
  Claim claim;
  const std::string_view spec = records.text(0);
  if (records.heading(0).empty() && (lower(spec) == "rate" || lower(spec) == "estimator"))
    refuse("line {}: this header is unknown; list one value on each row, under estimator,rate,mbf",
           records.line());
  claim.estimator = at_place(records.place(0), [&] { return parse_estimator(spec, folder); });
  if (records.has(1)) claim.rate = records.number(1);
  if (claim.rate) at_place(records.place(1), [&] { return QueryPolicy(*claim.rate); });
  claim.value = records.number(2);
  claim.rounding = records.rounding(2);
  // A value a little outside [0, 1] is a wrong formula, to be refuted; far outside, it is a percentage.
  if (metric == Metric::mbf && claim.value > 2) {
    refuse("{}: an MBF lies between 0 and 1, and this is {}; write a percentage with its % sign",
           records.place(2), claim.value);
  }
  return claim;
}

}  // namespace

std::vector<Claim> read_claims(const std::string& path, const Monitor& monitor) {
  return at_place(printable(path), [&] {
    const Metric metric = monitor.metric;
    const std::string text = read_text(path);
    Records records(text, columns);
    if (records.heading(2) == (metric == Metric::mbf ? "aoii" : "mbf")) {
      refuse("the column {0} does not fit the metric; pass --metric {0}, or rename the column",
             records.heading(2));
    }
    std::vector<Claim> claims;
    while (records.next()) {
      check_setting(records, "queries", parse_query_law, monitor.queries);
      check_setting(records, "delay", parse_delay, monitor.delay);
      check_setting(records, "metric", parse_metric, metric);
      claims.push_back(read_claim(records, folder_of(path), metric));
    }
    if (claims.empty()) refuse("there are no claims; list them under the header estimator,rate,mbf");
    return claims;
  });
}

}  // namespace freshsim
