#pragma once

#include <optional>

#include "monitor/ranking.hpp"

namespace freshsim::monitor {

/// Chooses whom to ask, from the samples alone. The simulation and a deployed poller both run this.
class Scheduler {
 public:
  /// The rule and the kind of each source must outlive this.
  Scheduler(const SchedulingRule& rule, std::span<const std::uint32_t> kinds, double budget, Key key);
  /// A copy draws as the original does, until it gets a key of its own.
  void set_key(Key key) { key_ = key; }

  /// It is not named again until its reply or its loss is observed. One that was never seen has the highest
  /// index.
  std::uint32_t next_source(double time);
  /// With no label, the query was lost.
  void observe(std::uint32_t source, double time, std::optional<State> label);
  [[nodiscard]] bool has_free_source() const { return awaited_count_ < awaited_.size(); }
  /// A source that will probably be named within a few queries, for a caller to fetch its data ahead.
  std::uint32_t coming_source();

  // With the samples, these are all that it remembers.
  [[nodiscard]] bool is_awaited(std::uint32_t source) const { return awaited_[source]; }
  [[nodiscard]] std::uint64_t turn() const { return turn_; }
  /// As if it had been named.
  void await(std::uint32_t source);
  void set_turn(std::uint64_t turn) { turn_ = turn; }

 private:
  [[nodiscard]] std::uint32_t source_at(std::uint64_t turn) const;

  const SchedulingRule& rule_;
  std::span<const std::uint32_t> kinds_;
  /// The rule's curves one after another, and where those of each kind begin. Copies share them.
  struct Curves {
    std::vector<RankedCurve> all;
    std::vector<std::uint32_t> firsts;
  };
  std::shared_ptr<const Curves> curves_;
  std::optional<Ranking> ranking_;
  std::vector<bool> awaited_;
  std::size_t awaited_count_ = 0;
  std::uint64_t turn_ = 0;
  std::uint32_t coming_ = 0;
  Key key_;
};

/// The age at which a random plan falls back. `draws` counts those that were made with this key.
double fallback_age(const Plan& plan, Key key, std::uint64_t& draws);

}  // namespace freshsim::monitor
