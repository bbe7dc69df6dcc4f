// What the general solver cannot do, found before any state is listed.
#include <algorithm>

#include "analytic/joint/rules.hpp"
#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// A queue of replies ties all its states together, so each of its transitions counts as this many.
constexpr double queue_cost = 64;

bool is_general(Duration law) { return law.mean > 0 && !law.is_memoryless(); }

/// Whether nothing is sent before a sample's only threshold, so that no message is under way until then.
bool has_one_threshold_for_each_sample(const Sender& sender, State labels) {
  return std::ranges::all_of(sender.tables, [&](const Sender::Table& table) {
    for (State sample = 0; sample < labels; ++sample) {
      if (table.thresholds.times(sample).size() > 1) return false;
    }
    return true;
  });
}

}  // namespace

std::string JointRules::second_timer() const {
  if (overlaps_) return "the delays of several replies run at once";
  const bool has_deadline = aoii_ != nullptr && aoii_->deadline > 0;
  if (last_switch_ > 0) {
    const bool is_alone = sender_ == nullptr && scenario_.is_instant() && !has_deadline &&
                          (scenario_.poller().gap(1).is_fixed() || scenario_.poller().gap(1).is_memoryless());
    return is_alone ? "" : "the estimator's schedule runs beside another timer";
  }
  if (scenario_.asks_by<AgedQueries>() && !reply_.is_fixed() && !reply_.is_memoryless())
    return "the sample's age runs beside a gamma delay";
  if (sender_ == nullptr) {
    const bool is_alone = !is_general(scenario_.poller().gap(1)) && !is_general(reply_) &&
                          !is_general(scenario_.channel.query());
    return has_deadline && !is_alone ? "the deadline runs beside a gap or a delay that is not exponential"
                                     : "";
  }
  const auto keeps_sample = [&](const CycleKind& kind) {
    return schedules_[kind.index].values[0] == kind.observed;
  };
  if (has_deadline && (clock_ != nullptr || !std::ranges::all_of(kinds_, keeps_sample)))
    return "the deadline counts from another moment than the thresholds";
  if (!is_general(reply_)) return "";
  if (has_deadline) return "the deadline runs beside a fixed or gamma delay";
  const bool takes_turns =
      std::ranges::all_of(spell_times_, &std::vector<double>::empty) ||
      (scenario_.channel.cancels && has_one_threshold_for_each_sample(*sender_, chain_.label_count()));
  return takes_turns ? "" : "a threshold runs beside a fixed or gamma delay";
}

std::string JointRules::obstacle() const {
  if (overlaps_ && !reply_.is_fixed()) return "replies can overtake each other";
  if (std::string second = scenario_.in_slots() ? "" : second_timer(); !second.empty()) return second;
  if (const double size = most_transitions(); !(size <= limits::joint_transitions))
    return fmt::format("the joint process counts as {:.2g} transitions, past the limit of {:g}", size,
                       limits::joint_transitions);
  return "";
}

double JointRules::most_transitions() const {
  const bool slotted = scenario_.in_slots();
  const auto kinds = static_cast<double>(kinds_.size());
  double stages = 1 + (clock_ != nullptr ? clock_->phases : slotted ? last_switch_ : 0);
  for (const std::vector<Step>& steps : steps_) stages = std::max(stages, static_cast<double>(steps.size()));
  const double flags = follows_changes_ ? 2 : 1;
  const auto counts = [&](Phase phase) {
    double most = 0;
    for (std::uint32_t kind = 0; kind < kinds_.size(); ++kind) {
      const Duration law = duration({0, {kind}, phase});
      most = std::max(most, slotted && law.is_fixed() ? law.mean : law.mean > 0 ? 1 : 0);
    }
    return most;
  };
  double timers = sender_ != nullptr ? 1 : counts(Phase::gap) + counts(Phase::query);
  const double message =
      (sender_ != nullptr && scenario_.channel.cancels ? 1 : kinds) * (reply_.is_fixed() ? 1 : stages);
  if (!overlaps_) {
    timers += (counts(Phase::reply) +
               (scenario_.asks_by<AgedQueries>() && !reply_.is_fixed() ? counts(Phase::gap) : 0)) *
              (message * flags + 1);
  } else {
    const Duration gap = duration({0, {}, Phase::gap});
    const double count = gap.is_fixed() ? std::ceil(reply_.mean / gap.mean) : reply_.mean;
    const bool has_holes = scenario_.channel.loss > 0 || (!gap.is_fixed() && gap.mean > 1);
    timers *= queue_cost * std::pow(kinds + (has_holes ? 1 : 0), count) *
              (traits_of(scenario_.score).ignores_estimate ? 1 + count : 1);
  }
  double spell = slotted && aoii_ != nullptr ? aoii_->deadline.value_or(0) : 0;
  for (const std::vector<double>& times : spell_times_)
    spell = std::max(spell, slotted && !times.empty() ? times.back() : static_cast<double>(times.size()));
  // Nothing is under way before a sole threshold.
  const bool takes_turns = sender_ != nullptr && scenario_.channel.cancels && sender_->sole_threshold();
  timers = takes_turns ? timers + spell
                       : timers * (1 + spell) * (sender_ != nullptr && sender_->tables.size() > 1 ? 2 : 1);
  const double moves = static_cast<double>(chain_.transition_count()) + 4.0 * chain_.size();
  const double clock_moves = clock_ != nullptr && slotted ? (reply_.is_fixed() ? 1 : stages) * stages : 1;
  return moves * clock_moves * kinds * stages * timers * flags * (1 + most_marks_);
}

}  // namespace freshsim::analytic
