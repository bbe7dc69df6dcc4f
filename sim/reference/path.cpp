#include "sim/reference/path.hpp"

#include <algorithm>

namespace freshsim::sim {

namespace {

/// The slots up to the first success, from an exponential time with mean 1.
double geometric(double exponential, double chance) {
  return chance >= 1 ? 1 : std::floor(exponential / -std::log1p(-chance)) + 1;
}

}  // namespace

Path::Path(const System& system, State start, std::size_t kind, std::unique_ptr<Draws> draws)
    : system_(system),
      draws_(std::move(draws)),
      source_(start),
      sample_(start),
      kind_(kind),
      next_kind_(kind),
      to_jump_(time_to_jump()),
      to_query_(query_gap()),
      trackers_(system.plans.size()) {
  make_followers();
  take_sample(0);
}

void Path::randomise_phase() {
  const Scenario& scenario = system_.scenario;
  if (scenario.is_pushed()) return;
  const Duration gap = scenario.poller().gap(scenario.policy().rate(kind_));
  if (scenario.asks_by<AgedQueries>()) {
    to_query_ =
        draw_rest({std::max(gap.mean, scenario.channel.reply().mean) + scenario.channel.query().mean});
    return;
  }
  const Duration outward = scenario.channel.query();
  const double moment = scenario.is_waiting() ? draws_->uniform() * (gap.mean + scenario.pause()) : INFINITY;
  if (moment < scenario.channel.reply().mean) {
    to_query_ += draw_rest(scenario.channel.reply());
  } else if (moment < scenario.pause()) {
    to_query_ = draw_rest(outward);
  } else if (!gap.is_memoryless()) {
    to_query_ = draw_rest(gap);
    to_query_ += draw(outward);
  }
}

void Path::replay(const Log& log, std::size_t stretch, const Calendar* calendar) {
  const Scenario& scenario = system_.scenario;
  const double own_wait = asker_ != nullptr && are_informed_ ? asker_->wait() : 0;
  are_informed_ = false;
  recorded_ = log.path(stretch);
  calendar_ = nullptr;
  clock_ = log.clock;
  clock_.origin += log.stretch_times[stretch] * clock_.unit;
  visit_ = 0;
  sampled_at_ = began_ = lately_ = out_of_step_ = 0;
  thresholds_ = nullptr;
  has_just_sent_ = false;
  source_ = recorded_.states[0];
  kind_ = next_kind_ = read(false);
  to_jump_ = time_to_jump();
  while (!in_flight_.empty()) in_flight_.pop();
  take_sample(0);
  has_sample_ = false;
  to_query_ = query_gap();
  randomise_phase();
  calendar_ = calendar;
  if (calendar != nullptr) to_query_ = calendar->wait(clock_, 0, to_query_);
  if (own_wait > 0) to_query_ = draw_rest({own_wait});
  if (scenario.in_slots()) --to_query_;  // The first slot may hold a query too.
  if (scenario.is_pushed()) to_query_ = 0;
  if (scenario.is_pushed() && !scenario.sender().sends_changes()) time_next_push();
}

void Path::restart_at_query(State start, std::size_t kind, double age) {
  sampled_at_ = began_ = lately_ = out_of_step_ = 0;
  thresholds_ = nullptr;
  has_just_sent_ = false;
  source_ = start;
  kind_ = next_kind_ = kind;
  to_jump_ = time_to_jump();
  while (!in_flight_.empty()) in_flight_.pop();
  changes_.clear();
  std::ranges::fill(trackers_, Tracker{.counted = 0});
  const std::optional<double> delay = system_.scenario.is_pushed() ? std::nullopt : draw_delay();
  if (delay) take_sample(0);
  send(false, delay);
  age_ = age;
  if (age > 0) changes_.push_back(-age);
}

[[gnu::flatten]] Event Path::step() {
  const double to_reply =
      in_flight_.empty() ? INFINITY : std::max(0.0, static_cast<double>(in_flight_.top().arrival - now()));
  double wait = std::min({to_jump_, to_query_, to_reply});
  std::size_t due = trackers_.size();
  for (std::size_t plan = 0; plan < trackers_.size(); ++plan) {
    if (trackers_[plan].to_next_stage < wait) wait = trackers_[due = plan].to_next_stage;
  }
  pass(wait);
  if (due < trackers_.size()) {
    ++trackers_[due].stage;
    enter_stage(due, 0);
    return Event::stage;
  }
  // Only slots have ties with a jump, and there the source moves first.
  if (to_jump_ == 0) return jump();
  if (wait == to_reply) return reply();
  return system_.scenario.is_pushed() ? push() : query();
}

void Path::pass(double time) {
  const bool is_aos = std::holds_alternative<AgeOfSynchronisation>(system_.scenario.score);
  const Sojourn sojourn{
      label(), is_unchanged(), age_, is_aos ? outdated() : 0, time, system_.scenario.in_slots() ? 1.0 : 0.0};
  if (are_informed_ && time > 0) probe_followers(time);
  out_of_step_ += time;
  if (time > 0) has_just_sent_ = false;
  if (time > 0 && has_sample_ && label() == sample_) {
    out_of_step_ = 0;
    thresholds_ = nullptr;
  }
  lately_ += time;
  age_ += time;
  to_jump_ -= time;
  to_query_ -= time;
  const auto add_to_each = [&](const auto& score) {
    for (Tracker& tracker : trackers_) {
      tracker.to_next_stage -= time;
      add(score, sojourn, tracker);
    }
  };
  std::visit(add_to_each, system_.scenario.score);
}

// Knuth's sum of two numbers with no error.
void Path::carry_time() {
  const double sum = began_ + lately_;
  const double moved = sum - began_;
  lately_ = (began_ - (sum - moved)) + (lately_ - moved);
  began_ = sum;
}

State Path::next_state() {
  if (!recorded_.states.empty())
    return ++visit_ < recorded_.states.size() ? recorded_.states[visit_] : source_;
  const std::span<const Jump> jumps = system_.chain.jumps(source_);
  double left = draws_->uniform() * system_.chain.exit_rate(source_);
  std::size_t k = 0;
  while (k + 1 < jumps.size() && (left -= jumps[k].rate) >= 0) ++k;
  return jumps[k].to;
}

Event Path::jump() {
  const State before = label();
  source_ = next_state();
  to_jump_ = time_to_jump();
  if (label() == before) return Event::jump;
  if (changes_.empty() || !in_flight_.empty()) changes_.push_back(now());
  return system_.scenario.is_pushed() ? push_after_change() : Event::jump;
}

std::size_t Path::read(bool follows_last) {
  const Scenario& scenario = system_.scenario;
  if (scenario.kinds_are_labels()) return label();
  const Noise& noise = scenario.channel.noise;
  State reading = noise.is_none() ? label() : 0;
  for (double left = noise.is_none() ? 0 : draws_->uniform();
       reading + 1 < system_.chain.label_count() && (left -= noise.chance(label(), reading)) >= 0;)
    ++reading;
  const QueryPolicy& policy = scenario.policy();
  return drawn_kind(scenario, reading, policy.is_randomised() ? draws_->uniform() : 0,
                    follows_last ? policy.repeats_after(policy.kind(next_kind_), reading) : 0);
}

Event Path::query() {
  const Scenario& scenario = system_.scenario;
  [[maybe_unused]] const auto& [reply_delay, loss, query_delay, cancels, noise] = scenario.channel;
  const bool lost = loss > 0 && draws_->uniform() < loss;
  const std::optional<double> delay = draw_delay();
  if (!lost) next_kind_ = read(has_sample_);
  send(lost, delay);
  return lost ? Event::lost : Event::query;
}

void Path::send(bool lost, std::optional<double> delay) {
  if (!lost && delay) in_flight_.push({now() + *delay, now(), next_kind_});
  if (!lost && !delay) {
    kind_ = next_kind_;
    inform_followers(0);
    take_sample(0);
  }
  const Scenario& scenario = system_.scenario;
  if (asker_ != nullptr && are_informed_) {
    to_query_ = !lost && delay ? INFINITY
                               : std::max(asker_->wait(), delay.value_or(0)) + draw(scenario.channel.query());
    return;
  }
  if (!scenario.asks_by<AgedQueries>()) {
    to_query_ = query_gap() + (scenario.waits() ? delay.value_or(0) : 0);
    return;
  }
  const double age = lost ? 0 : draw(scenario.poller().gap(scenario.policy().rate(next_kind_)));
  to_query_ = std::max(age, delay.value_or(0)) + draw(scenario.channel.query());
  if (scenario.in_slots()) to_query_ = std::max(to_query_, 1.0);
}

std::optional<double> Path::draw_delay() {
  const Scenario& scenario = system_.scenario;
  return scenario.is_delayed() ? std::optional(draw(scenario.channel.reply())) : std::nullopt;
}

Event Path::reply() {
  const Reply arrived = in_flight_.top();
  in_flight_.pop();
  if (arrived.taken < sampled_at_) return Event::overtaken;
  if (!arrived.lost) {
    sampled_at_ = arrived.taken;
    kind_ = arrived.kind;
    const auto age = static_cast<double>(arrived.arrival - arrived.taken);
    inform_followers(age);
    take_sample(age);
    if (asker_ != nullptr)
      to_query_ = std::max(0.0, asker_->wait() - age) + draw(system_.scenario.channel.query());
  }
  if (system_.scenario.is_pushed()) time_next_push();
  return arrived.lost ? Event::timeout : Event::reply;
}

void Path::take_sample(double age) {
  sample_ = system_.scenario.kind(kind_).observed;
  has_sample_ = true;
  carry_time();
  while (!changes_.empty() && (age == 0 || changes_.front() <= sampled_at_)) changes_.pop_front();
  age_ = age;
  for (std::size_t plan = 0; plan < trackers_.size(); ++plan) {
    trackers_[plan].stage = 0;
    enter_stage(plan, age);
  }
}

/// The stage began `overdue` ago, and so may be over already.
void Path::enter_stage(std::size_t plan, double overdue) {
  Tracker& tracker = trackers_[plan];
  const Plan& rule = system_.plans[plan];
  for (;; ++tracker.stage) {
    double length = INFINITY;
    tracker.estimate = sample_;
    if (const Schedule* schedule = schedule_for(plan)) {
      tracker.estimate = schedule->values[tracker.stage];
      length = schedule->end_of(tracker.stage) - schedule->start_of(tracker.stage);
    } else if (const auto* threshold = std::get_if<Threshold>(&rule)) {
      if (tracker.stage == 0) length = threshold->time;
      if (tracker.stage == 1) tracker.estimate = threshold->mode;
    } else if (const auto* clock = std::get_if<ErlangClock>(&rule)) {
      if (tracker.stage < clock->phases) length = draws_->phase(plan) / clock->rate;
      if (system_.scenario.in_slots() && tracker.stage < clock->phases) {
        // Only the end of the last phase shows, in the first slot after it.
        for (; tracker.stage + 1 < clock->phases; ++tracker.stage)
          length += draws_->phase(plan) / clock->rate;
        length = std::ceil(length);
      }
      if (tracker.stage == clock->phases) tracker.estimate = clock->mode;
    }
    tracker.to_next_stage = length - overdue;
    if (tracker.to_next_stage > 0) return;
    overdue -= length;
  }
}

double Path::time_to_jump() {
  if (!recorded_.states.empty()) return is_over() ? 0 : recorded_.lengths[visit_];
  const double rate = system_.chain.exit_rate(source_);
  return system_.scenario.in_slots() ? geometric(draws_->exponential(), rate) : draws_->exponential() / rate;
}

// The source is sampled when the query reaches it, so its way there counts with the gap.
double Path::query_gap() {
  const Scenario& scenario = system_.scenario;
  if (scenario.is_pushed()) return INFINITY;
  const double gap = draw(scenario.poller().gap(scenario.policy().rate(next_kind_)));
  return (calendar_ == nullptr ? gap : calendar_->wait(clock_, static_cast<double>(now()), gap)) +
         draw(scenario.channel.query());
}

double Path::draw(Duration law) {
  const bool slotted = system_.scenario.in_slots();
  if (law.is_fixed()) return slotted ? std::round(law.mean) : law.mean;
  if (slotted) return geometric(draws_->exponential(), 1 / law.mean);
  return law.mean * (law.is_memoryless() ? draws_->exponential() : draws_->gamma(law.shape));
}

// A random moment falls in a time in proportion to its length, which adds 1 to the shape of a gamma law.
double Path::draw_rest(Duration law) {
  if (law.is_memoryless()) return draw(law);
  const double length = draw({law.mean * (1 + 1 / law.shape), law.shape + 1});
  return system_.scenario.in_slots() ? std::floor(draws_->uniform() * length) + 1
                                     : draws_->uniform() * length;
}

}  // namespace freshsim::sim
