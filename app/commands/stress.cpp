#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>

#include "model/parallel.hpp"
#include "model/strings.hpp"
#include "app/commands/commands.hpp"
#include "io/output/files.hpp"
#include "studies/stress/search.hpp"
#include "app/report/stress_page.hpp"

namespace freshsim {
namespace {

Value::Fields distribution(std::vector<double> regrets) {
  std::sort(regrets.begin(), regrets.end());
  const auto count = static_cast<double>(regrets.size());
  const auto quantile = [&](double share) {
    return regrets.empty() ? NAN : regrets[static_cast<std::size_t>(std::ceil(share * count)) - 1];
  };
  return {{"mean_regret", std::accumulate(regrets.begin(), regrets.end(), 0.0) / count},
          {"median_regret", quantile(0.5)},
          {"p90_regret", quantile(0.9)},
          {"worst_regret", quantile(1)}};
}

class Stress {
 public:
  explicit Stress(const Request& request)
      : setting_(request.options),
        callbacks_(request.callbacks),
        trials_(request.options.chains),
        outputs_(at_place("--out", [&] {
          return std::make_unique<Outputs>(folder_plan("stress", setting_.options.out), input_files(request),
                                           callbacks_);
        })) {}

  Report run() {
    const Options& options = setting_.options;
    const bool whole = run_trials();
    std::size_t done = 0;
    for (std::size_t index = 0; index < trials_.size(); ++index) {
      if (!trials_[index]) continue;
      ++done;
      by_cycles_ += trials_[index]->method == sim::Method::cycles ? 1 : 0;
      if (!trials_[index]->note.empty()) ++notes_[trials_[index]->note];
      note_problems(setting_.member(index).name(), *trials_[index]);
    }
    if (done == 0) throw Interrupted();
    for (const auto& [note, count] : notes_)
      callbacks_.warn(fmt::format("on {} of the chains, {}", count, note));
    Value::List results;
    for (std::size_t k = 0; k < options.estimators.size(); ++k)
      results.push_back(summarise(k, whole && options.search));
    const Value document =
        object({{"run", object({{"engine", engine_name(setting_.scenario, options.effort)}})},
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
                {"stages", by_stages()},
                {"problems", problems_}});
    Status status = !whole ? Status::interrupted : violations_ > 0 ? Status::disagreement : Status::done;
    if (!write_stress_report(setting_, trials_, document, *outputs_, callbacks_))
      status = worse(status, Status::failure);
    outputs_->finish();
    return {document, status};
  }

 private:
  bool run_trials() {
    std::mutex mutex;
    double done = 0;
    try {
      for_each_in_parallel(trials_.size(), [&](std::size_t index) {
        const Member member = setting_.member(index);
        trials_[index] =
            at_place(member.name(), [&] { return run_trial(setting_, make_member(member), callbacks_); });
        const std::lock_guard lock(mutex);
        callbacks_.progress(++done / static_cast<double>(trials_.size()));
      });
    } catch (const Interrupted&) {
      return false;
    }
    return true;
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
    if (options.sampling.kind != QueryLaw::Kind::poisson)
      command += " --queries " + shell_word(options.queries_label);
    if (setting_.scenario.is_delayed()) command += " --delay " + shell_word(options.delay_label);
    if (traits_of(options.score).has_memory) command += " --metric aoii";
    if (options.effort.method) command += fmt::format(" --method {}", method_name(*options.effort.method));
    if (options.mismatch) {
      outputs_->write(name + "-assumed.json", write_chain(mistaken(setting_, chain)));
      command += " --assume " + shell_word(stem + "-assumed.json");
    }
    return {{"worst_chain", stem + ".json"}, {"replay", command}};
  }

  Value summarise(std::size_t k, bool search) {
    std::vector<std::pair<double, std::size_t>> ranked;
    std::vector<double> regrets;
    std::size_t losses = 0;
    std::size_t lacking = 0;
    for (std::size_t index = 0; index < trials_.size(); ++index) {
      if (!trials_[index] || trials_[index]->scores.empty()) continue;
      const auto score = trials_[index]->score(k);
      lacking += score ? 0 : 1;
      if (!score) continue;
      ranked.emplace_back(-score->regret, index);
      regrets.push_back(score->regret);
      losses += score->loses_to_me ? 1 : 0;
    }
    std::sort(ranked.begin(), ranked.end());
    Value row = object({{"estimator", setting_.options.estimators[k].label},
                        {"chains", regrets.size()},
                        {"no_tau_star", lacking}});
    row.set(distribution(regrets))
        .set({{"loses_to_me", losses}, {"worst_member", {}}, {"worst_chain", {}}, {"replay", {}}});
    if (setting_.options.mismatch) row.set(by_noise(k));
    if (ranked.empty()) return row;
    const Member worst = setting_.member(ranked.front().second);
    row.set({{"worst_member", worst.name()}}).set(saved(make_member(worst), k, "worst"));
    if (!search || setting_.options.estimators[k].kind == Estimator::Kind::map) return row;

    std::vector<Chain> starts;
    for (const auto& entry : std::span(ranked).first(std::min<std::size_t>(ranked.size(), 4)))
      starts.push_back(make_member(setting_.member(entry.second)));
    return row.set({{"search", searched(k, starts)}});
  }

  Value searched(std::size_t k, std::span<const Chain> starts) {
    const Options& options = setting_.options;
    const Objective regret = [&](const Chain& chain) {
      return exact_regret(setting_, chain, options.estimators[k], callbacks_);
    };
    const Chain found = search_chains(starts, regret, {options.search_low, options.search_high});
    const Trial trial = run_trial(setting_, found, callbacks_);
    Value result = object({{"worst_regret", regret(found)},
                           {"states", found.size()},
                           {"edges", found.transition_count()},
                           {"rate_bounds", Value::List{options.search_low, options.search_high}},
                           {"verdict", !trial.violations.empty() ? "disagree"
                                       : trial.unsettled.empty() ? "agree"
                                                                 : "inconclusive"}});
    result.set(saved(found, k, "searched"));
    note_problems(result["worst_chain"].text(), trial);
    return result;
  }

  /// `falls_behind_at` is the noise at which the mean lead over `me` first turns negative, by interpolation.
  [[nodiscard]] Value::Fields by_noise(std::size_t k) const {
    Value::List levels;
    std::optional<double> behind_at;
    for (std::size_t level = 0; level < StressSetting::mismatch_levels; ++level) {
      double sum = 0;
      double losses = 0;
      double count = 0;
      for (const auto& trial : trials_) {
        if (!trial || level >= trial->over_me_by_noise.size() ||
            std::isnan(trial->over_me_by_noise[level][k]))
          continue;
        sum += trial->over_me_by_noise[level][k];
        losses += trial->over_me_by_noise[level][k] < -1e-9 ? 1 : 0;
        ++count;
      }
      const double mean = sum / count;
      if (!behind_at && mean < -1e-9) {
        const double before = level == 0 ? 0 : std::max(0.0, levels.back()["mean_over_me"].number());
        behind_at = level == 0 ? 0
                               : std::lerp(setting_.noise(level - 1), setting_.noise(level),
                                           before / (before - mean));
      }
      levels.push_back(object(
          {{"noise", setting_.noise(level)}, {"mean_over_me", mean}, {"share_behind_me", losses / count}}));
    }
    return {{"falls_behind_at", behind_at}, {"mismatch", levels}};
  }

  [[nodiscard]] Value::List by_stages() const {
    Value::List rows;
    for (std::size_t stage = 0; setting_.has_formula && stage < StressSetting::most_stages; ++stage) {
      std::vector<double> regrets;
      for (const auto& trial : trials_) {
        if (trial && stage < trial->stage_regrets.size()) regrets.push_back(trial->stage_regrets[stage]);
      }
      rows.push_back(object({{"stages", stage + 1}}).set(distribution(regrets)));
    }
    return rows;
  }

  StressSetting setting_;
  const Callbacks& callbacks_;
  std::vector<std::optional<Trial>> trials_;
  std::unique_ptr<Outputs> outputs_;
  std::size_t violations_ = 0;
  std::size_t unsettled_ = 0;
  std::size_t by_cycles_ = 0;
  std::map<std::string, std::size_t> notes_;  ///< With the number of chains.
  Value::List problems_;
};

}  // namespace

Report run_stress(const Request& request) { return Stress(request).run(); }

}  // namespace freshsim
