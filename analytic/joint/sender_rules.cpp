#include "analytic/joint/rules.hpp"

namespace freshsim::analytic {

void JointRules::decide(Branch from, Branches& out) const {
  Joint& joint = from.to;
  if (sender_ == nullptr || sender_->sends_changes() || !is_wrong(joint))
    return out.push_back(std::move(from));
  if (joint.table == Joint::undrawn) {
    joint.table = 0;
    for (const Sender::Table& table : sender_->tables) {
      decide(from.with_chance(table.probability), out);
      ++joint.table;
    }
    return;
  }
  const double threshold =
      sender_->tables[joint.table].thresholds.at(chain_.label(joint.source), joint.held.kind);
  joint.phase == Phase::idle&& has_passed(joint, threshold) ? send(std::move(from), out)
                                                            : out.push_back(std::move(from));
}

// Whether a message is lost is drawn when it would arrive. In continuous time with no delay, all its retries
// take no time.
void JointRules::send(Branch from, Branches& out) const {
  from.to.under_way.push_back(sample_of(from.to, chain_.label(from.to.source)));
  if (reply_.mean == 0 && !scenario_.in_slots() && !sender_->sends_changes()) {
    from.messages += 1 / (1 - scenario_.channel.loss);
    return deliver(std::move(from), out);
  }
  ++from.messages;
  begin(Phase::reply, std::move(from), out);
}

void JointRules::end_flight(Branch from, Branches& out) const {
  from.to.phase = Phase::idle;
  Branches ended;
  deliver(from.with_chance(1 - scenario_.channel.loss), ended);
  ended.emplace_back(from.with_chance(scenario_.channel.loss)).to.under_way.clear();
  for (Branch& branch : ended)
    scenario_.in_slots() ? out.push_back(std::move(branch)) : decide(std::move(branch), out);
}

}  // namespace freshsim::analytic
