#pragma once

#include <algorithm>
#include <optional>

#include "monitor/filter.hpp"
#include "sim/vector/alias.hpp"
#include "sim/vector/numbers.hpp"

// The constant data of the vector engine. Which form is used never depends on the processor.
namespace freshsim::sim::FRESHSIM_LANES {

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
  static constexpr int fine_bits = is_narrow ? 5 : 1;  ///< That a move has to spare.
  Bytes fine{};                                        ///< So many bits below the highest byte.
  std::array<std::uint64_t, most_slots> rest{};        ///< Those below them, moved up.
  /// All but that in one word: `top`, `fine`, zeros, and four bits each for `alias` and `own`.
  alignas(64) std::array<Index, most_slots> entries{};
  alignas(64) std::array<Real, most_states> mean_hold{};
};

/// The same for any chain.
struct ListedMoves {
  struct Row {
    std::uint32_t first;
    std::uint32_t count;
    Real mean_hold;
  };
  std::vector<Row> rows;
  std::vector<AliasSlot> slots;
};

/// One stage of the schedules of a few kinds of cycle.
struct PackedStage {
  static constexpr std::size_t most_kinds = 16;
  static constexpr std::size_t group = 4;  ///< The stages between two looks at whether all lanes are done.
  alignas(64) std::array<Real, most_kinds> end{};
  alignas(64) std::array<Index, most_kinds> value{};
};

/// The spans of age in which a plan's estimate is right, for each kind of cycle and true label. Most pairs
/// have one or none, however many stages the schedule has.
struct RightSpans {
  int label_bits = 0;  ///< A pair's first span is at its kind, shifted by this, plus its label.
  Index none = 0;      ///< The place of an empty span.
  std::vector<Real> begins;
  std::vector<Real> ends;  ///< Negated if the pair has a later span.
  std::vector<Index> later;
};

/// A value for each state, kind of cycle or pair of labels. It is padded, so that it loads in whole vectors.
template <class T>
struct LookupTable {
  LookupTable() = default;
  template <class Entry>
  LookupTable(const std::vector<Entry>& entries)
      : size(entries.size()), values(entries.begin(), entries.end()) {  // NOLINT(google-explicit-constructor)
    values.resize(std::max<std::size_t>(size, 32));
  }

  std::size_t size = 0;
  std::vector<T> values;
};

/// How queries or messages are timed, where they do not simply race the jumps.
struct Timing {
  /// A time is `scale` times a gamma time of this shape, or `scale` itself.
  struct Law {
    Law() = default;
    Law(Duration law, bool slotted);

    double shape = INFINITY;
    Real scale = 0;
    bool is_drawn = false;
    bool counts_slots = false;  ///< It is then taken to the end of its slot.
    bool takes_time = false;
  };

  Law gap;        ///< Its scale is in `mean_gaps`.
  Law fresh_gap;  ///< The same, where no holding time can serve.
  Law reply;
  Law query;
  /// What is left of an exponential holding time is a fresh exponential time, and serves as the gap.
  bool reuses_holds = false;
  bool in_slots = false;
  bool waits = false;
  bool reports = false;  ///< A step may hold more or less than one event, or leave work for single lanes.
  bool follows_kinds = false;  ///< `mean_gaps` is by kind of cycle, and not by state.
  /// A query's random bits, as a signed number, lose it if they are below the first of these. Then each
  /// entry of `next_choices` that they are above moves it on to the next kind of cycle. Those are by first
  /// kind.
  Index lost_below = lowest_index;
  std::vector<LookupTable<Index>> next_choices;
  LookupTable<Index> first_kinds;  ///< By reading.
  // By kind: its reading, and the first kind after a repeat of that. The second is empty if repeats are not
  // counted.
  LookupTable<Index> readings;
  LookupTable<Index> after_repeat;
  /// By true label, shifted by `noise_bits`, and reading: the signed random bits past which a later reading
  /// is drawn.
  LookupTable<Index> noise;
  int noise_bits = 0;
  bool is_aged = false;
  Real idle_after_loss = 0;  ///< Under aged queries, beside the delays.
  LookupTable<Real> mean_gaps;
  LookupTable<Real> exit_rates;
};

/// A sender's thresholds, by table, truth and sample. Each of those is shifted by `label_bits` over the next.
struct SenderTables {
  LookupTable<Real> thresholds;  ///< Empty where `common` serves.
  Real common = INFINITY;
  int label_bits = 0;
  Index first_below = highest_index;  ///< Signed random bits below this draw the first table.
  bool cancels = true;
  bool at_changes = false;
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

/// A filter's model, with its chain uniformised.
struct FilterTables {
  FilterTables(const monitor::FilterModel& of, bool in_slots);

  struct Inflow {
    std::uint32_t from;
    Real chance;
  };
  const monitor::FilterModel& model;
  Real step_rate;
  std::vector<Inflow> inflows;                 ///< Of one step, with that of staying.
  std::vector<std::size_t> ends;               ///< Of each state's inflows.
  std::vector<LookupTable<Real>> likelihoods;  ///< By true label, and then by reading.
};

struct Tables {
  /// With `restarts`, lanes run on timers and report each step, as a run of cycles needs.
  Tables(const System& simulated, bool restarts, bool mean_holds = false);

  System system;
  std::size_t kinds;
  std::optional<Timing> timing;  ///< Empty for one rate of Poisson queries that all get through at once.
  LookupTable<Index> labels;     ///< By state. Empty if the chain has none.
  LookupTable<Real>
      costs;  ///< By true label, shifted by `cost_bits`, and estimate. Empty if there are too many.
  int cost_bits = 0;
  Penalty penalty;
  SenderTables sender;
  std::optional<PackedMoves> packed;
  ListedMoves listed;  ///< Empty if `packed` is used.
  /// For each plan; empty unless it is staged, with few kinds of cycle and few stages in a typical one.
  std::vector<std::vector<PackedStage>> stages;
  std::vector<std::optional<RightSpans>>
      spans;  ///< For each plan. Under the MBF they serve where stages do not.
  /// For each plan that is a filter, unless an earlier one is the same.
  std::vector<std::optional<FilterTables>> filters;
  bool only_holds = false;     ///< No plan or score looks at the sample's age.
  bool takes_means = false;    ///< Each holding time is replaced by its mean.
  bool marks_samples = false;  ///< Some scorer must know where cycles begin.
};

}  // namespace freshsim::sim::FRESHSIM_LANES
