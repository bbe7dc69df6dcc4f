#pragma once

#include <algorithm>
#include <optional>

#include "sim/engine.hpp"
#include "sim/vector/alias.hpp"

// The constant data of the vector engine. Which form is used never depends on the processor.
namespace freshsim::sim {

/// The alias tables of a chain small enough for vector registers. Where queries race the jumps, the query has
/// the diagonal's slot.
struct PackedMoves {
  static constexpr std::size_t most_slots = 64;
  static constexpr std::size_t most_states = 16;
  using Bytes = std::array<std::uint8_t, most_slots>;

  int state_bits = 0;  ///< A slot's number has its state in the lowest bits, and random ones above.
  std::size_t slot_count = 0;
  /// The highest byte of each threshold, as a signed number. One random byte settles 255 jumps in 256.
  alignas(16) Bytes top{};
  alignas(16) Bytes own{};
  alignas(16) Bytes alias{};
  std::array<std::uint64_t, most_slots> rest{};  ///< The bytes below it, moved up.
  alignas(64) std::array<double, most_states> mean_hold{};
};

/// The same for any chain.
struct ListedMoves {
  struct Row {
    std::uint32_t first;
    std::uint32_t count;
    double rate;  ///< Of all the events in the row.
  };
  std::vector<Row> rows;
  std::vector<AliasSlot> slots;
};

/// One stage of the schedules of a few kinds of cycle.
struct PackedStage {
  static constexpr std::size_t most_kinds = 16;
  static constexpr std::size_t group = 4;  ///< The stages between two looks at whether all lanes are done.
  alignas(64) std::array<double, most_kinds> end{};
  alignas(64) std::array<std::int64_t, most_kinds> value{};
};

/// A value for each state, kind of cycle or pair of labels. It is padded, so that it loads in whole vectors.
template <class T>
struct LookupTable {
  LookupTable() = default;
  explicit LookupTable(std::vector<T> entries) : size(entries.size()), values(std::move(entries)) {
    values.resize(std::max<std::size_t>(size, 16));
  }

  std::size_t size = 0;
  std::vector<T> values;
};

/// How queries or messages are timed, where they do not simply race the jumps.
struct Timing {
  /// Where a gap of mean 1 comes from. What is left of an exponential holding time is a fresh exponential
  /// time.
  enum class Gaps { left_over, constant, drawn };

  /// A delay is `scale` times what its pool deals.
  struct Delay {
    Delay() = default;
    Delay(Duration law, bool slotted) : shape(law.shape), scale(slotted ? std::round(law.mean) : law.mean) {
      if (law.is_fixed()) return;
      scale = slotted ? 1 : law.mean / law.shape;
      if (slotted) slots = -1 / std::log1p(-1 / law.mean);
    }
    double shape = INFINITY;
    double scale = 0;
    std::optional<double> slots;  ///< Makes an exponential time into the slots before the first success.
  };

  Gaps gaps = Gaps::constant;
  double shape = 1;           ///< Of the gaps that are drawn.
  bool counts_slots = false;  ///< A gap is the slots up to the first success.
  Delay reply;
  Delay query;
  bool follows_kinds = false;  ///< `mean_gaps` is by kind of cycle, and not by state.
  /// A query's 64 random bits, as a signed number, lose it if they are below the first of these. Then each
  /// entry of `next_choices` that they are above moves it on to the next kind of cycle. Those are by first
  /// kind.
  std::int64_t lost_below = INT64_MIN;
  std::vector<LookupTable<std::int64_t>> next_choices;
  LookupTable<std::int64_t> first_kinds;  ///< By reading.
  // By kind: its reading, and the first kind after a repeat of that. The second is empty if repeats are not
  // counted.
  LookupTable<std::int64_t> readings;
  LookupTable<std::int64_t> after_repeat;
  /// By true label, shifted by `noise_bits`, and reading: the signed random bits past which a later reading
  /// is drawn.
  LookupTable<std::int64_t> noise;
  int noise_bits = 0;
  bool is_aged = false;
  double idle_after_loss = 0;  ///< Under aged queries, beside the delays.
  LookupTable<double> mean_gaps;
  LookupTable<double> exit_rates;
};

/// A sender's thresholds, by table, truth and sample. Each of those is shifted by `label_bits` over the next.
struct SenderTables {
  LookupTable<double> thresholds;  ///< Empty where `common` serves.
  double common = INFINITY;
  int label_bits = 0;
  std::int64_t first_below = INT64_MAX;  ///< Signed random bits below this draw the first table.
};

/// What a gap as it is drawn is multiplied by, at this rate.
double mean_gap(const Timing& timing, bool slotted, double rate);

/// A penalty of the AoII, by its integral over a spell so far, or in slots its sum.
struct Penalty {
  Penalty() = default;
  Penalty(const Aoii& score, bool in_slots);
  /// Over a `time` from the AoII `from` on, before it is weighted.
  [[nodiscard]] double over(double from, double time) const;

  std::vector<double> area;  ///< A polynomial, from its highest power down. Empty for a deadline.
  double deadline = 0;
  bool is_weighted = false;
};

struct Tables {
  /// With `restarts`, each sample begins an independent cycle.
  Tables(const System& simulated, bool restarts);

  System system;
  std::size_t kinds;
  std::optional<Timing> timing;      ///< Empty for one rate of Poisson queries that all get through at once.
  LookupTable<std::int64_t> labels;  ///< By state. Empty if the chain has none.
  LookupTable<double>
      costs;  ///< By true label, shifted by `cost_bits`, and estimate. Empty if there are too many.
  int cost_bits = 0;
  Penalty penalty;
  SenderTables sender;
  std::optional<PackedMoves> packed;
  ListedMoves listed;  ///< Empty if `packed` is used.
  /// For each plan; empty unless it is staged, with few kinds of cycle and few stages in a typical one.
  std::vector<std::vector<PackedStage>> stages;
  bool has_clock = false;
  bool only_holds = false;     ///< No plan or score looks at the sample's age.
  bool marks_samples = false;  ///< Some scorer must know where cycles begin.
};

}  // namespace freshsim::sim
