#include "io/inputs/scenario_specs.hpp"

#include <array>

#include "io/inputs/costs.hpp"
#include "io/text/spec.hpp"
#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// How one alternative of a part of the scenario is written.
template <class Part>
struct Spelling {
  std::string_view name;
  std::string_view usage;
  Part (*read)(const Spec&);
};

template <class Part, class Alternative>
Part plain(const Spec& spec) {
  spec.allow({});
  return Alternative();
}

Sampling gamma_queries(const Spec& spec) {
  spec.allow({"shape"});
  const double shape = spec.positive("shape").value_or(0);
  if (shape < 0.01 || shape > 1e6) refuse("gamma needs a shape between 0.01 and 1e6, as in gamma:shape=3");
  return shape == 1 ? Sampling() : GammaQueries{shape};
}

template <class Law>
Delay delay(const Spec& spec, const std::string& key) {
  spec.allow({key});
  const auto length = spec.non_negative(key);
  if (!length) refuse("the length is missing; write {}:{}=0.5", spec.name(), key);
  return *length == 0 ? Delay() : Law{*length};
}

Delay gamma_delay(const Spec& spec) {
  spec.allow({"shape", "mean"});
  const double shape = spec.positive("shape").value_or(0);
  const auto mean = spec.non_negative("mean");
  if (shape < 0.01 || shape > 1e6 || !mean)
    refuse("gamma needs a mean, and a shape between 0.01 and 1e6, as in gamma:shape=3,mean=0.5");
  return *mean == 0 ? Delay() : shape == 1 ? Delay(ExponentialDelay{*mean}) : GammaDelay{shape, *mean};
}

Delay geometric_delay(const Spec& spec) {
  spec.allow({"mean"});
  const double mean = spec.non_negative("mean").value_or(0);
  if (mean < 1 || mean > 1e15)
    refuse("a geometric delay lasts a slot or more; give a mean from 1 to 1e15, as in geometric:mean=2.5");
  return GeometricDelay{mean};
}

Score aoii(const Spec& spec) {
  spec.allow({"power", "over"});
  const Aoii score{static_cast<unsigned>(spec.whole("power", 1, limits::aoii_power).value_or(1)),
                   spec.non_negative("over")};
  if (spec.text("power") && score.deadline) refuse("power and over are two penalties; give one of them");
  return score;
}

Score distance(const Spec& spec, const char* title, double (*of_difference)(double)) {
  spec.allow({});
  return distance_score(spec.name(), title, false, of_difference);
}

constexpr auto samplings = std::to_array<Spelling<Sampling>>({
    {"poisson", "poisson", plain<Sampling, PoissonQueries>},
    {"periodic", "periodic", plain<Sampling, PeriodicQueries>},
    {"gamma", "gamma:shape=K", gamma_queries},
    {"aged", "aged", plain<Sampling, AgedQueries>},
});

constexpr auto delays = std::to_array<Spelling<Delay>>({
    {"none", "none", plain<Delay, NoDelay>},
    {"fixed", "fixed:time=D", [](const Spec& spec) { return delay<FixedDelay>(spec, "time"); }},
    {"exp", "exp:mean=M", [](const Spec& spec) { return delay<ExponentialDelay>(spec, "mean"); }},
    {"gamma", "gamma:shape=K,mean=M", gamma_delay},
    {"geometric", "geometric:mean=M", geometric_delay},
});

constexpr auto scores = std::to_array<Spelling<Score>>({
    {"mbf", "mbf", plain<Score, Freshness>},
    {"aoii", "aoii, aoii:power=K, aoii:over=D", aoii},
    {"mse", "mse",
     [](const Spec& spec) { return distance(spec, "mean squared error", [](double d) { return d * d; }); }},
    {"mae", "mae",
     [](const Spec& spec) { return distance(spec, "mean absolute error", [](double d) { return d; }); }},
    {"close", "close:within=D", read_close},
    {"fws", "fws", plain<Score, FreshWhenSampled>},
    {"aoi", "aoi", plain<Score, AgeOfInformation>},
    {"aos", "aos", plain<Score, AgeOfSynchronisation>},
});

template <class Table>
auto parse_by(const Table& table, std::string_view text) {
  const Spec spec(text);
  if (const auto* spelling = find_named(table, spec.name())) return spelling->read(spec);
  std::string usages;
  for (const auto& spelling : table)
    usages.append(usages.empty() ? "" : &spelling == &table.back() ? " or " : ", ").append(spelling.usage);
  refuse("{} is unknown; use {}", in_quotes(text), usages);
}

}  // namespace

Sampling parse_sampling(std::string_view text) { return parse_by(samplings, text); }
Delay parse_delay(std::string_view text) { return parse_by(delays, text); }
Backoff parse_backoff(std::string_view text) {
  const Spec spec("backoff:" + std::string(text));
  spec.allow({"factor", "steps"});
  const auto factor = spec.positive("factor");
  const auto steps = spec.whole("steps", 0, limits::repeats);
  if (!factor || !steps || *factor < 1)
    refuse("give a factor of 1 or more, and the most steps, as in factor=2,steps=3");
  return {*factor, static_cast<std::uint32_t>(*steps)};
}

Score parse_score(std::string_view text) { return parse_by(scores, text); }

}  // namespace freshsim
