// `table`: the user's own schedules, from a file.
#include "analytic/markov/analysis.hpp"
#include "io/inputs/study_files.hpp"
#include "io/text/text.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

struct FromFile final : EstimatorRule {
  explicit FromFile(std::string name) : path(std::move(name)) {}
  Plan design(analytic::Analysis& model, const Scenario& scenario) const override {
    const std::vector<Schedule> own = read_schedules(path, model.chain(), model.callbacks());
    Staged plan;
    for (const CycleKind& kind : scenario.kinds(model.chain().label_count()))
      plan.schedules.push_back(own[kind.observed]);
    return plan;
  }
  std::string file() const override { return path; }

  std::string path;
};

}  // namespace

Rule read_table(const Spec& spec, const std::string& folder) {
  spec.allow({"file"});
  const std::string file = spec.text("file").value_or("");
  if (file.empty()) refuse("name the schedule, as in table:file=own.csv");
  return std::make_shared<FromFile>(path_in(folder, file));
}

}  // namespace freshsim
