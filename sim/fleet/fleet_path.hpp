#pragma once

#include "model/fleet.hpp"
#include "monitor/scheduler.hpp"
#include "sim/random.hpp"
#include "sim/vector/alias.hpp"

namespace freshsim::sim {

/// What is played. It refers to things that must outlive it.
struct FleetSetting {
  const Fleet& fleet;
  double budget;
  const SchedulingRule& rule;
  std::span<const Plan> plans;                  ///< By kind.
  std::span<const std::vector<double>> starts;  ///< The law that each kind's sources begin in.
};

struct FleetQuery {
  double time;
  std::uint32_t source;
  std::optional<State> reading;
};

/// What all paths of a fleet share. The states of all kinds are numbered one after another.
struct FleetTables {
  explicit FleetTables(const FleetSetting& of);
  FleetTables(const FleetTables&) = delete;
  FleetTables& operator=(const FleetTables&) = delete;

  struct Moves {
    double mean_hold;  ///< In slots, of an exponential time that is then taken to the end of its slot.
    State label;
    State sole;           ///< Where it leads, if it has one jump.
    std::uint32_t first;  ///< Of its slots.
    std::uint32_t count;
  };
  const FleetSetting& setting;
  std::vector<std::uint32_t> kinds;  ///< By source.
  monitor::Scheduler scheduler;      ///< That has seen nothing yet.
  std::vector<State> first_states;   ///< By kind.
  std::vector<Moves> moves;
  std::vector<AliasSlot> slots;
  bool has_choices = false;  ///< Some state has several jumps.
  bool only_holds = true;
};

/// One history of a fleet. A source's jumps are played when it is next asked, or scored.
class FleetPath {
 public:
  /// By kind, since the last call: the integral of the score, and the queries.
  struct Tally {
    std::vector<double> scores;
    std::vector<double> queries;
    std::uint64_t events = 0;
  };

  /// The tables and the callbacks must outlive this.
  FleetPath(const FleetTables& tables, Key key, const Callbacks& callbacks);

  /// Plays the queries before this time, which in slots is whole.
  Tally run_until(double end, const std::function<void(const FleetQuery&)>& listener = {});

 private:
  struct alignas(64) Source {
    double clock = 0;  ///< It is scored up to here.
    double next_jump = 0;
    double sampled = 0;
    double changed = INFINITY;  ///< The first change of label since the sample.
    double wrong_for = 0;
    double fallback_age = INFINITY;
    State state = 0;
    State sample = 0;
    std::uint32_t kind = 0;
  };

  double uniform() { return open_uniform(random_()); }
  /// With the mean 1. Each new stock of them is also a time to listen for an interrupt.
  double exponential();
  void draw_exponentials();
  double holding_time(const FleetTables::Moves& moves);
  void fetch(std::uint32_t source) const;
  void jump(Source& source);
  /// Moves the source's clock on to `end`, while nothing changes, and gives the integral of the score.
  template <class Of>
  double earned(Source& source, State estimate, double end) const;
  template <class Of>
  void advance(Source& kept, double end);
  template <class Of>
  std::optional<State> ask(Source& source, double time);
  template <class Of>
  void play(double end, const std::function<void(const FleetQuery&)>& listener);

  const FleetTables& tables_;
  const FleetSetting& setting_;
  const Callbacks& callbacks_;
  bool in_slots_;
  Xoshiro random_;
  std::array<double, 256> exponentials_{};
  std::size_t exponentials_left_ = 0;
  Key clocks_;
  std::uint64_t clock_draws_ = 0;
  monitor::Scheduler scheduler_;
  std::vector<Source> sources_;
  std::uint64_t rounds_ = 0;
  double next_round_ = 0;
  Tally tally_;
};

}  // namespace freshsim::sim
