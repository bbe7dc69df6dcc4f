// `pmap`: a few stages, each with the state that is right for the most time.
#include "analytic/estimators/design.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

struct FewStages final : ScheduleRule {
  Schedule schedule(analytic::Analysis& model, State observed, const analytic::AgeLaw& ages,
                    const Score& score) const override {
    if (best) return analytic::best_stages(model, observed, ages, score, stages);
    if (!times.empty()) return analytic::best_values(model, observed, ages, times);
    const Schedule map = model.map(observed, ages.horizon(), (stages - 1) * every);
    std::vector<double> chosen;
    for (std::size_t k = every; k <= map.times.size(); k += every) chosen.push_back(map.times[k - 1]);
    return analytic::best_values(model, observed, ages, chosen);
  }
  bool follows_ages() const override { return true; }

  std::size_t stages = 0;
  std::size_t every = 1;
  std::vector<double> times;
  bool best = false;
};

}  // namespace

Rule read_pmap(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({"stages", "every", "times"});
  const auto times = spec.text("times");
  auto rule = std::make_shared<FewStages>();
  rule->best = lower(times.value_or("")) == "best";
  rule->stages = spec.whole("stages", 1, limits::stages).value_or(0);
  rule->every = spec.whole("every", 1, limits::stages).value_or(1);
  if (times && spec.text("every"))
    refuse("every= picks among the MAP switch times; leave out times= or every=");
  if (!times || rule->best) {
    if (rule->stages == 0) refuse("say how many stages, as in pmap:stages=3, or give pmap:times=0.5/1.5");
    return rule;
  }
  for (const std::string_view item : split(*times, "/")) {
    const double time = at_place("times", [&] { return parse_non_negative(item); });
    if (!rule->times.empty() && time < rule->times.back())
      refuse("the time {} follows {}; list the times in ascending order", time, rule->times.back());
    rule->times.push_back(time);
  }
  if (const std::size_t count = rule->times.size(); rule->stages != 0 && rule->stages != count + 1)
    refuse("{} times make {} stages, not {}; leave out stages=", count, count + 1, rule->stages);
  return rule;
}

}  // namespace freshsim
