// The part of a path in which the source decides.
#include "sim/reference/path.hpp"

namespace freshsim::sim {

Event Path::push_after_change() {
  const bool cancels = system_.scenario.channel.cancels && !in_flight_.empty();
  if (cancels) in_flight_.pop();
  to_query_ = 0;
  if (!system_.scenario.sender().sends_changes()) time_next_push();
  return cancels ? Event::cancel : Event::jump;
}

void Path::time_next_push() {
  const Scenario& scenario = system_.scenario;
  const std::vector<Sender::Table>& tables = scenario.sender().tables;
  to_query_ = INFINITY;
  if (tables.empty() || !in_flight_.empty() || (has_sample_ && label() == sample_)) return;
  if (thresholds_ == nullptr)
    thresholds_ = &tables[tables.size() > 1 && draws_->uniform() >= tables[0].probability ? 1 : 0].thresholds;
  double threshold = thresholds_->at(label(), sample_);
  // A recorded path begins with no sample in hand, which is as urgent as any error.
  for (State sample = 0; !has_sample_ && sample < system_.chain.label_count(); ++sample)
    threshold = std::min(threshold, thresholds_->at(label(), sample));
  // A slot holds one message.
  to_query_ = scenario.in_slots() ? std::max(std::round(threshold) - out_of_step_, has_just_sent_ ? 1.0 : 0.0)
                                  : std::max(threshold - out_of_step_, 0.0);
}

Event Path::push() {
  const double loss = system_.scenario.channel.loss;
  const bool lost = loss > 0 && draws_->uniform() < loss;
  has_just_sent_ = true;
  if (const std::optional<double> delay = draw_delay()) {
    in_flight_.push({now() + *delay, now(), label(), lost});
  } else if (!lost) {
    kind_ = label();
    take_sample(0);
  }
  // Where a wait has ended on its threshold, rounding must not leave a sliver of it.
  if (thresholds_ != nullptr && has_sample_ && label() != sample_)
    out_of_step_ = std::max(out_of_step_, thresholds_->at(label(), sample_));
  time_next_push();
  return lost ? Event::lost : Event::query;
}

}  // namespace freshsim::sim
