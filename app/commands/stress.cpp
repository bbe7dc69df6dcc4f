#include "studies/stress/stress.hpp"

#include <map>

#include "app/commands/commands.hpp"
#include "app/report/stress_page.hpp"
#include "app/report/terminal.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

Value::Fields fields_of(const Regrets& regrets) {
  return {{"mean_regret", regrets.mean},
          {"median_regret", regrets.median},
          {"p90_regret", regrets.p90},
          {"worst_regret", regrets.worst}};
}

Value::Fields fields_of(const UnderNoise& found) {
  Value::List levels;
  for (const UnderNoise::Level& level : found.levels)
    levels.push_back(object({{"noise", level.noise},
                             {"mean_over_me", level.mean_over_me},
                             {"share_behind_me", level.share_behind_me}}));
  return {{"falls_behind_at", found.falls_behind_at}, {"mismatch", levels}};
}

class Stress {
 public:
  explicit Stress(const Request& request)
      : setting_(request.options), callbacks_(request.callbacks), outputs_(at_place("--out", [&] {
          return std::make_unique<Outputs>(folder_plan("stress", setting_.options.out), request.input_files(),
                                           callbacks_);
        })) {}

  Report run() {
    const Options& options = setting_.options;
    trials_ = run_trials(setting_, callbacks_);
    const std::size_t done = review_trials();
    const bool whole = done == trials_.size();
    Value::List results;
    for (std::size_t k = 0; k < options.estimators.size(); ++k)
      results.push_back(summarise(k, whole && options.search));
    Value::List stages;
    for (const Regrets& regrets : regrets_by_stages(setting_, trials_))
      stages.push_back(object({{"stages", stages.size() + 1}}).set(fields_of(regrets)));
    const Value document = object({{"run", engine_field(options)},
                                   {"family", options.family},
                                   {"rate", options.rates[0]},
                                   {"metric", traits_of(options.score).name},
                                   {"exact", setting_.has_formula},
                                   {"out", options.out},
                                   {"partial", !whole},
                                   {"chains", done},
                                   {"violations", violations_},
                                   {"unsettled", unsettled_},
                                   {"by_cycles", by_cycles_},
                                   {"results", results},
                                   {"stages", stages},
                                   {"problems", problems_}});
    Status status = !whole ? Status::interrupted : violations_ > 0 ? Status::disagreement : Status::done;
    if (!write_stress_report(setting_, trials_, document, *outputs_, callbacks_))
      status = worse(status, Status::failure);
    outputs_->finish();
    return {document, status};
  }

 private:
  /// Notes their problems, and returns how many were finished.
  std::size_t review_trials() {
    std::size_t done = 0;
    std::map<std::string, std::size_t> notes;
    for (std::size_t index = 0; index < trials_.size(); ++index) {
      const std::optional<Trial>& trial = trials_[index];
      if (!trial) continue;
      ++done;
      by_cycles_ += trial->method == sim::Method::cycles ? 1 : 0;
      if (!trial->note.empty()) ++notes[trial->note];
      note_problems(setting_.member(index).name(), *trial);
    }
    for (const auto& [note, count] : notes)
      callbacks_.warn(fmt::format("on {} of the chains, {}", count, note));
    return done;
  }

  void note_problems(const std::string& chain, const Trial& trial) {
    violations_ += trial.violations.size();
    for (const std::string& reason : trial.violations)
      problems_.push_back(object({{"chain", chain}, {"kind", "violation"}, {"reason", reason}}));
    if (trial.unsettled.empty()) return;
    ++unsettled_;
    problems_.push_back(object({{"chain", chain}, {"kind", "unsettled"}, {"reason", trial.unsettled}}));
  }

  /// Saves a chain, and gives the command that replays estimator `k` on it.
  [[nodiscard]] Value::Fields saved(const Chain& chain, std::size_t k, const char* prefix) const {
    const Options& options = setting_.options;
    const std::string& label = options.estimators[k].label;
    const std::string name = fmt::format("{}-{}-{}", prefix, k + 1, slug(label));
    const std::string stem = outputs_->path(name);
    outputs_->write(name + ".json", write_chain(chain));
    // Under --assume, `map` is misled too, and `me` is the yardstick.
    const std::string yardstick = options.mismatch ? "me" : "map";
    std::string command =
        fmt::format("freshsim {} {} -e {}{} --rate {} --precision {} --seed {}",
                    setting_.has_formula ? "validate" : "simulate", shell_word(stem + ".json"),
                    shell_word(label), label == yardstick ? "" : " -e " + yardstick, options.rates[0],
                    options.effort.precision, options.effort.seed);
    if (options.sampling != Sampling()) command += " --queries " + shell_word(options.queries_label);
    if (setting_.scenario.is_delayed()) command += " --delay " + shell_word(options.delay_label);
    if (options.score != Score()) command += " --metric " + shell_word(traits_of(options.score).name);
    if (options.effort.method) command += fmt::format(" --method {}", method_name(*options.effort.method));
    if (options.mismatch) {
      outputs_->write(name + "-assumed.json", write_chain(mistaken(setting_, chain)));
      command += " --assume " + shell_word(stem + "-assumed.json");
    }
    return {{"worst_chain", stem + ".json"}, {"replay", command}};
  }

  Value summarise(std::size_t k, bool search) {
    const Options& options = setting_.options;
    const EstimatorSummary summary(setting_, trials_, k);
    Value row = object({{"estimator", options.estimators[k].label},
                        {"chains", summary.ranking.size()},
                        {"no_tau_star", summary.without_tau_star}});
    row.set(fields_of(summary.regrets))
        .set({{"loses_to_me", summary.losses_to_me},
              {"worst_member", {}},
              {"worst_chain", {}},
              {"replay", {}}});
    if (summary.under_noise) row.set(fields_of(*summary.under_noise));
    if (summary.ranking.empty()) return row;
    const Member worst = setting_.member(summary.ranking.front());
    row.set({{"worst_member", worst.name()}}).set(saved(make_member(worst), k, "worst"));
    if (!search || options.estimators[k].rule->is_optimal()) return row;

    const SearchResult found = search_worst(setting_, k, summary.ranking, callbacks_);
    Value result = object({{"worst_regret", found.regret},
                           {"states", found.chain.size()},
                           {"edges", found.chain.transition_count()},
                           {"rate_bounds", Value::List{options.search_low, options.search_high}},
                           {"verdict", verdict_name(found.trial.verdict())}});
    result.set(saved(found.chain, k, "searched"));
    note_problems(result["worst_chain"].text(), found.trial);
    return row.set({{"search", result}});
  }

  StressSetting setting_;
  const Callbacks& callbacks_;
  Trials trials_;
  std::unique_ptr<Outputs> outputs_;
  std::size_t violations_ = 0;
  std::size_t unsettled_ = 0;
  std::size_t by_cycles_ = 0;
  Value::List problems_;
};

Report run_stress(const Request& request) { return Stress(request).run(); }

std::string mismatch_table(const Value::List& rows) {
  const Value::List& levels = rows.front()["mismatch"].items();
  if (levels.empty()) return "";
  Table table{
      {"estimator", "falls behind me at noise", "chains behind me at " + brief(levels.back()["noise"])}};
  for (const Value& row : rows) {
    const Value& at = row["falls_behind_at"];
    const std::string when = at.is_null()       ? "not in this range"
                             : at.number() == 0 ? "already at " + brief(levels.front()["noise"])
                                                : fmt::format("{:.2f}", at.number());
    table.rows.push_back(
        {brief(row["estimator"]), when,
         fmt::format("{:.0f}%", 100 * row["mismatch"].items().back()["share_behind_me"].number())});
  }
  return "\n" + aligned(table);
}

std::string print_stress(const Value& document) {
  const Value::List& rows = document["results"].items();
  Table table{{"estimator", "chains", "no tau*", "mean regret", "median", "90%", "worst", "loses to me"}};
  std::string replays;
  for (const Value& row : rows) {
    const auto regret = [&](const char* field) {
      return row[field].is_null() ? "-" : fmt::format("{:.5f}", row[field].number());
    };
    table.rows.push_back({brief(row["estimator"]), brief(row["chains"]), brief(row["no_tau_star"]),
                          regret("mean_regret"), regret("median_regret"), regret("p90_regret"),
                          regret("worst_regret"), brief(row["loses_to_me"])});
    if (row["worst_regret"].number() > 0) replays += "  " + brief(row["replay"]) + "\n";
    const Value& found = row["search"];
    if (found.is_null()) continue;
    replays += fmt::format("  Search: regret {:.5f} with {} states and {} edges; simulation: {}\n  {}\n",
                           found["worst_regret"].number(), brief(found["states"]), brief(found["edges"]),
                           brief(found["verdict"]), brief(found["replay"]));
  }
  std::string text = aligned(table) + mismatch_table(rows);
  if (!replays.empty()) text += "\nReplay the worst chains:\n" + replays;
  const std::span problems(document["problems"].items());
  for (const Value& problem : problems.first(std::min<std::size_t>(problems.size(), 5))) {
    text += fmt::format("\n{}, {}: {}\n", brief(problem["kind"]), brief(problem["chain"]),
                        brief(problem["reason"]));
  }
  return text + fmt::format(
                    "\n{} chains, {} violations, {} unsettled{}; {} regrets; {} engine; {:.1f} s\nReport: "
                    "{}/report.html\n",
                    brief(document["chains"]), brief(document["violations"]), brief(document["unsettled"]),
                    document["partial"].is_true() ? ", interrupted" : "",
                    document["exact"].is_true() ? "exact" : "simulated", brief(document["run"]["engine"]),
                    document["run"]["seconds"].number(), brief(document["out"]));
}

}  // namespace

Command stress_command() {
  return {"stress",
          "",
          "Try estimators on a family of chains, and find where they break",
          listed({"family states chains strength estimator rate queries delay metric mismatch search "
                  "search-rates out",
                  option_groups::effort, "alpha"}),
          {"--family ring --states 3:8 --chains 50 -e me -e pmap:stages=2 --rate 0.3 --out found"},
          run_stress,
          print_stress};
}

}  // namespace freshsim
