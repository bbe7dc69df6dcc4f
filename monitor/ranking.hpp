#pragma once

#include <compare>

#include "model/fleet.hpp"

namespace freshsim::monitor {

/// An index curve, which must outlive this. An empty one is zero.
struct RankedCurve {
  RankedCurve(const IndexCurve& curve);  // NOLINT(google-explicit-constructor)

  const IndexPoint* points;
  std::uint32_t size;
  std::uint32_t rising = 1;  ///< The first points, among which it never falls.
};

/// Finds the source with the highest index, exactly, while all indices move with time. Ties go to the older
/// sample, and then to the one that was set first.
///
/// It keeps nested short lists. Each has a floor, and holds every source that has reached it. Any other
/// source sleeps in a calendar until the time at which its curve reaches the next floor. A query scans the
/// shortest list. One that runs dry or overflows gets a new floor, from the list around it, so the mean cost
/// is O(log N).
class Ranking {
 public:
  /// `gap` is the usual time between two queries, and bears on speed alone. Every source begins above all
  /// indices.
  Ranking(std::size_t sources, double gap);

  /// The time must not run backwards, and some source must not be set aside.
  std::uint32_t highest(double time);
  /// The source has a new sample.
  void set(std::uint32_t source, double sampled, RankedCurve curve);
  /// A source that is set aside has no part in the ranking.
  void set_aside(std::uint32_t source, bool is_aside);
  /// The source that came to the shortest list last, for a caller to fetch its data ahead.
  [[nodiscard]] std::uint32_t newcomer() const { return newcomer_; }

 private:
  struct Rank {
    double value;
    double lateness;     ///< Minus the time of the sample.
    std::int64_t place;  ///< Minus its turn.
    std::uint32_t source;
    auto operator<=>(const Rank&) const = default;  // NOLINT(modernize-use-nullptr): it compares with 0.
  };
  struct Entry {
    double sampled;
    std::int64_t turn;
    RankedCurve curve;
    std::int64_t day = 0;     ///< Of the calendar, on which it reaches the next floor.
    std::uint32_t place = 0;  ///< In its list.
    std::uint16_t next = 0;   ///< Where a search of its curve begins. Past the last point only if its age is.
    std::uint8_t depth = 0;   ///< Of the shortest list that holds it.
    bool is_aside = false;
  };
  /// The straight part of a curve that a source is on.
  struct Line {
    double sampled;
    double end;  ///< An age, as is that of `from`.
    IndexPoint from;
    IndexPoint change;   ///< From there to its end. A level part has any length.
    std::uint32_t next;  ///< The point at its end.

    [[nodiscard]] double at(double time) const {
      return from.value + change.value * ((time - sampled - from.age) / change.age);
    }
  };
  struct Tier {
    std::size_t size;  ///< That it is given with a new floor.
    Rank floor;
    std::vector<std::uint32_t> members{};  ///< That are in no shorter list. The outermost lists none.
  };
  /// The sleepers of each day are a ring, with a head of its own after the sources.
  struct Link {
    std::uint32_t before;
    std::uint32_t after;
  };

  [[nodiscard]] static Line line_to(const Entry& entry, std::uint32_t next);
  [[nodiscard]] Line line_now(const Entry& entry) const;
  [[nodiscard]] Rank rank_of(std::uint32_t source, double value) const;
  /// No later than the source, which is below the floor now, reaches it. Infinite for never.
  [[nodiscard]] double time_to_reach(Entry& entry, std::uint32_t next, const Rank& floor);
  [[nodiscard]] std::int64_t day_of(double time) const;

  [[nodiscard]] std::uint32_t head_of(std::int64_t day) const {
    return static_cast<std::uint32_t>(entries_.size() + (static_cast<std::size_t>(day) & (days_ - 1)));
  }
  /// A large fleet is far from the cache.
  void fetch_coming_days() const;

  /// Puts a source that is in no list into the shortest that it has reached, and at least that of `depth`.
  void file(std::uint32_t source, std::size_t depth = 0);
  void withdraw(std::uint32_t source);
  void put_to_sleep(std::uint32_t source);
  void wake_until(double time);
  /// Gives new floors to the list of this depth and those within it. They come from the members of the list
  /// `pool`, whose floor they stay above.
  void draw_up(std::size_t depth, std::size_t pool);
  [[nodiscard]] Rank scan();

  double days_in_unit_;
  double now_;
  std::int64_t today_;
  std::int64_t turns_ = 0;
  std::uint32_t newcomer_ = 0;
  std::vector<Entry> entries_;
  std::vector<Tier> tiers_;
  std::vector<Line> lines_;  ///< Of the members of the shortest list.
  std::size_t days_;         ///< A power of two.
  std::vector<Link> links_;
  /// By a hash of a curve: the point at which it last reached the first floor. Any guess is safe.
  std::vector<std::uint16_t> guesses_;
  std::vector<Rank> ranks_;  ///< Room to work in, as is the next.
  std::vector<std::uint32_t> woken_;
};

}  // namespace freshsim::monitor
