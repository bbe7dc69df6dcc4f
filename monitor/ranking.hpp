#pragma once

#include <compare>

#include "model/fleet.hpp"

namespace freshsim::monitor {

/// Finds the source with the highest index, exactly, while all indices move with time. Ties go to the older
/// sample, and then to the one that was set first.
///
/// It keeps nested short lists, each a quarter of the one around it, with a ceiling that the rest of that
/// one cannot pass before a deadline. A query scans the shortest. A list of M is drawn up again after about
/// 3 M / 4 queries, so the mean cost is O(log N).
class Ranking {
 public:
  /// `gap` is the usual time between two queries, and bears on speed alone. Every source begins above all
  /// indices.
  Ranking(std::size_t sources, double gap);

  /// The time must not run backwards.
  std::uint32_t highest(double time);
  /// The source has a new sample. The curve must outlive its use; an empty one is zero.
  void set(std::uint32_t source, double sampled, std::span<const IndexPoint> curve);
  /// A source that is set aside comes after all others.
  void set_aside(std::uint32_t source, bool is_aside);

 private:
  struct Rank {
    double value;
    double lateness;     ///< Minus the time of the sample.
    std::int64_t place;  ///< Minus its turn.
    std::uint32_t source;
    auto operator<=>(const Rank&) const = default;  // NOLINT(modernize-use-nullptr): it compares with 0.
  };
  struct Entry {
    double sampled = -INFINITY;
    std::int64_t turn = 0;
    const IndexPoint* next = nullptr;  ///< The first point past the age that was last seen.
    std::uint16_t passed = 0;
    std::uint16_t left = 0;
    std::uint8_t depth = 0;  ///< Of the shortest list that holds it.
    bool is_aside = false;
  };
  struct Tier {
    std::size_t size;
    double horizon;
    double deadline = -INFINITY;
    Rank ceiling{-INFINITY, -INFINITY, INT64_MIN, 0};
    std::vector<std::uint32_t> members{};
  };

  /// The highest from `now` to `until`.
  Rank rank(std::uint32_t source, double now, double until);
  Rank scan(double time);
  void draw_up(std::size_t depth, double time);
  void admit(std::uint32_t source);

  double gap_;
  std::int64_t turns_ = 0;
  std::vector<Entry> entries_;
  std::vector<Tier> tiers_;  ///< The first holds every source, for ever.
  std::vector<Rank> ranks_;
};

}  // namespace freshsim::monitor
