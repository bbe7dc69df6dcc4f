#include "analytic/optimize/push_threshold.hpp"

#include <cmath>
#include <map>

#include "analytic/markov/numerics.hpp"
#include "analytic/sending/push_law.hpp"
#include "model/error.hpp"

namespace freshsim::analytic {
namespace {

using Measure = std::function<double(const PushChoice&)>;

class ThresholdSearch {
 public:
  ThresholdSearch(Analysis& source, Scenario scenario) : source_(source), scenario_(std::move(scenario)) {
    const double first = at(0).messages;
    // Past a billionth of the messages, the monitor all but keeps one sample.
    try {
      double threshold = scenario_.in_slots() ? 1 : 0.01 / source.chain().largest_exit_rate();
      while (tried_.size() < 500 && at(threshold).messages > 1e-9 * first)
        threshold = scenario_.in_slots() ? std::ceil(1.1 * threshold) : 1.25 * threshold;
    } catch (const AccuracyError&) {
      if (tried_.size() == 1) throw;
    }
  }

  /// The highest `aim` among the thresholds whose `room` is not negative. If there is none, the most room.
  PushChoice best(const Measure& aim, const Measure& room) {
    std::vector<PushChoice> scan;
    for (const auto& entry : tried_) scan.push_back(entry.second);
    for (std::size_t k = 1; k < scan.size(); ++k) {
      // The searches leave their steps in `tried_`. A room may be infinite, which its arc tangent is not.
      if ((room(scan[k - 1]) < 0) != (room(scan[k]) < 0))
        find_root([&](double threshold) { return std::atan(room(at(threshold))); }, scan[k - 1].threshold,
                  scan[k].threshold);
      if (k + 1 < scan.size() && aim(scan[k]) > aim(scan[k - 1]) && aim(scan[k]) > aim(scan[k + 1]))
        find_peak([&](double threshold) { return aim(at(threshold)); }, scan[k - 1].threshold,
                  scan[k + 1].threshold);
    }
    const auto rank = [&](const PushChoice& choice) {
      return std::pair(std::min(0.0, room(choice)), aim(choice));
    };
    PushChoice found = std::max_element(tried_.begin(), tried_.end(), [&](const auto& a, const auto& b) {
                         return rank(a.second) < rank(b.second);
                       })->second;
    found.is_never =
        found.threshold == tried_.rbegin()->first || found.messages < 1e-7 * tried_.begin()->second.messages;
    return found;
  }

 private:
  const PushChoice& at(double threshold) {
    if (scenario_.in_slots()) threshold = std::round(threshold);
    if (const auto known = tried_.find(threshold); known != tried_.end()) return known->second;
    scenario_.monitor = Sender(threshold);
    scenario_.check_fits(source_.chain());
    const Plan hold = Hold{};
    const ExactValues exact = exact_values(source_, scenario_, {&hold, 1});
    if (!exact.values[0])
      refuse("this score has no exact value to optimise, since {}; choose another --metric",
             exact.obstacles[0]);
    return tried_[threshold] = {threshold, *exact.values[0], exact.query_rate.value()};
  }

  Analysis& source_;
  Scenario scenario_;
  std::map<double, PushChoice> tried_;
};

}  // namespace

PushChoice best_push_threshold(Analysis& source, const Scenario& scenario, double budget) {
  const ScoreTraits score = traits_of(scenario.score);
  const PushChoice found = ThresholdSearch(source, scenario)
                               .best([&](const PushChoice& choice) { return score.lead(choice.value, 0); },
                                     [&](const PushChoice& choice) { return budget - choice.messages; });
  if (found.messages > budget)
    refuse("no threshold within reach sends fewer than {:.3g} messages in a unit of time; raise --budget",
           found.messages);
  return found;
}

PushChoice cheapest_push_threshold(Analysis& source, const Scenario& scenario, double target) {
  const ScoreTraits score = traits_of(scenario.score);
  const PushChoice found =
      ThresholdSearch(source, scenario)
          .best([](const PushChoice& choice) { return -choice.messages; },
                [&](const PushChoice& choice) { return score.lead(choice.value, target); });
  if (score.lead(found.value, target) < 0)
    refuse("--target {} cannot be reached: the best {} is {:.9g}, at the threshold {:.6g}; relax the target",
           target, score.name, found.value, found.threshold);
  return found;
}

}  // namespace freshsim::analytic
