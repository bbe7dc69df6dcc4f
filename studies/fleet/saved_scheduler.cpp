// What a deployed scheduler remembers, as a stored format.
#include <algorithm>
#include <cmath>

#include "io/inputs/policy_file.hpp"
#include "io/text/number.hpp"
#include "io/text/state_index.hpp"
#include "studies/fleet/deployed_scheduler.hpp"

namespace freshsim {
namespace {

constexpr int saved_scheduler_version = 1;

std::uint64_t whole_field(const Value& value, const char* name) {
  return at_place(name, [&] { return parse_whole(to_json(value), 0, UINT64_MAX); });
}

}  // namespace

std::string DeployedScheduler::save() const {
  std::vector<std::uint32_t> read;
  Value::List awaited;
  for (std::uint32_t source = 0; source < size(); ++source) {
    if (samples_[source]) read.push_back(source);
    if (scheduler_->is_awaited(source)) awaited.emplace_back(source);
  }
  std::ranges::sort(read, {}, [&](std::uint32_t source) { return samples_[source]->order; });
  Value::List samples;
  for (const std::uint32_t source : read) {
    const Sample& sample = samples_[source].value();
    samples.emplace_back(Value::List{source, sample.time,
                                     fleet_.kinds[kinds_[source]].chain->label_names()[sample.label],
                                     sample.fallback_age});
  }
  return to_json(object({{"saved_scheduler", saved_scheduler_version},
                         {"sources", size()},
                         {"time", now_},
                         {"turn", scheduler_->turn()},
                         {"draws", clock_draws_},
                         {"awaited", awaited},
                         {"samples", samples}}));
}

void DeployedScheduler::resume(std::string_view saved) {
  const Value found = read_saved_json(saved, "saved_scheduler", saved_scheduler_version);
  if (const std::uint64_t count = whole_field(found["sources"], "sources"); count != size())
    refuse("it was saved with {} sources, and this scheduler has {}; give it the same ones", count, size());
  const auto source_in = [&](const Value& value) {
    const std::uint64_t source = whole_field(value, "source");
    check(source, 0, 0);
    return static_cast<std::uint32_t>(source);
  };

  std::unique_ptr<monitor::Scheduler> scheduler = fresh_scheduler();
  std::vector<std::optional<Sample>> samples(size());
  double now = found["time"].maybe_number().value_or(-INFINITY);
  std::uint64_t readings = 0;
  std::uint64_t draws = whole_field(found["draws"], "draws");
  for (const Value& entry : found["samples"].items()) {
    at_place(fmt::format("sample {}", readings + 1), [&] {
      const Value::List& parts = entry.items();
      if (parts.size() != 4)
        refuse("it is not a source, a time, a reading and an age; give what `save` returned");
      const std::uint32_t source = source_in(parts[0]);
      const double time = parts[1].number();
      check(source, time, -INFINITY);
      const std::uint32_t kind = kinds_[source];
      const State label = StateIndex(*fleet_.kinds[kind].chain).at(parts[2].text());
      // It may have been saved under an estimator that draws no age.
      const double age =
          parts[3].is_null() ? monitor::fallback_age(plans_[kind], clocks_, draws) : parts[3].number();
      if (!(age >= 0)) refuse("its age is negative, or no number; give what `save` returned");
      samples[source] = {readings++, label, time, age};
      scheduler->observe(source, time, label);
      now = std::max(now, time);
    });
  }
  for (const Value& source : found["awaited"].items()) scheduler->await(source_in(source));
  scheduler->set_turn(whole_field(found["turn"], "turn"));

  scheduler_ = std::move(scheduler);
  samples_ = std::move(samples);
  now_ = now;
  readings_ = readings;
  clock_draws_ = draws;
}

}  // namespace freshsim
