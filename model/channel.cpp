#include "model/channel.hpp"

#include "model/error.hpp"
#include "model/match.hpp"

namespace freshsim {
namespace {

void check_delay(const Delay& law, const char* option, bool in_slots) {
  const Duration delay = duration_of(law);
  const bool counts_slots = std::holds_alternative<GeometricDelay>(law);
  if (counts_slots && !in_slots)
    refuse("{} geometric counts slots; add --discrete, or write exp:mean={}", option, delay.mean);
  if (in_slots && !counts_slots && !(delay.is_fixed() && is_whole(delay.mean)))
    refuse(
        "{} is not a whole number of slots; with --discrete, write it like fixed:time=2 or "
        "geometric:mean=2.5",
        option);
}

}  // namespace

Duration duration_of(const Delay& delay) {
  return match(
      delay, [](NoDelay) -> Duration { return {}; }, [](FixedDelay law) -> Duration { return {law.time}; },
      [](ExponentialDelay law) -> Duration {
        return {law.mean, 1};
      },
      [](GammaDelay law) -> Duration {
        return {law.mean, law.shape};
      },
      [](GeometricDelay law) -> Duration {
        return {law.mean, 1};
      });
}

void Channel::check(bool in_slots) const {
  check_delay(delay, "--delay", in_slots);
  check_delay(query_delay, "--query-delay", in_slots);
}

}  // namespace freshsim
