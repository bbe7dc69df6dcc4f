#pragma once

#include <array>
#include <span>
#include <string_view>

#include "io/text/word_list.hpp"

// The one list of the columns of results. Tables, CSV files and the axes of figures derive from it.
namespace freshsim {

struct ResultColumn {
  enum class Unit { none, score, rate, time };
  /// In a table for people. `app/report/table.cpp` has each. A `law` is left out there, and it and a `bare`
  /// value need no name beside them in a legend.
  enum class Format {
    unshown,
    law,
    bare,
    plain,
    as_typed,
    decimals,
    interval,
    scientific,
    beside_claim,
    signed_beside_claim,
    gain,
    query_rate,
    unless_paths,
    flag
  };

  std::string_view name;   ///< In JSON and in CSV.
  std::string_view title;  ///< For an axis, and over a result in a table.
  Unit unit;
  Format format;
  bool is_usual = false;  ///< A campaign's CSV has it even where no row does.
};

namespace columns {

using Unit = ResultColumn::Unit;
using Format = ResultColumn::Format;

/// What a row is about.
constexpr auto settings = std::to_array<ResultColumn>({
    {"study", "study", Unit::none, Format::unshown, true},
    {"chain", "chain", Unit::none, Format::unshown, true},
    {"sources", "number of sources", Unit::none, Format::plain, true},
    {"budget", "query budget", Unit::rate, Format::plain, true},
    {"target", "target", Unit::score, Format::plain},
    {"policy", "policy", Unit::none, Format::bare, true},
    {"push", "threshold of the sender", Unit::time, Format::plain},
    {"rate", "query rate", Unit::rate, Format::plain, true},
    {"estimator", "estimator", Unit::none, Format::bare, true},
    {"score", "score", Unit::none, Format::bare},
    {"relation", "claim", Unit::none, Format::bare},
    {"queries", "law of queries", Unit::none, Format::law, true},
    {"delay", "delay", Unit::none, Format::unshown, true},
    {"delay_mean", "mean delay", Unit::time, Format::unshown},
    {"delay_time", "delay", Unit::time, Format::unshown},
    {"query_delay", "query delay", Unit::none, Format::unshown},
    {"loss", "chance of loss", Unit::none, Format::unshown},
    {"noise", "chance of a wrong reading", Unit::none, Format::unshown},
    {"backoff", "back-off", Unit::none, Format::law},
    {"push_table", "table of thresholds", Unit::none, Format::law},
    {"metric", "metric", Unit::none, Format::unshown, true},
    {"set", "constants", Unit::none, Format::unshown},
    {"time_unit", "unit of time", Unit::none, Format::unshown},
});

/// What was found.
constexpr auto results = std::to_array<ResultColumn>({
    {"claim", "claim", Unit::score, Format::as_typed, true},
    {"left", "left", Unit::score, Format::decimals},
    {"right", "right", Unit::score, Format::decimals},
    {"exact", "exact", Unit::score, Format::decimals, true},
    {"estimate", "simulated", Unit::score, Format::interval, true},
    {"half_width", "half-width", Unit::score, Format::unshown, true},
    {"difference", "claim - simulated", Unit::score, Format::signed_beside_claim},
    {"detectable_error", "could miss", Unit::score, Format::beside_claim, true},
    {"judged_by", "judged by", Unit::none, Format::plain},
    {"lower_bound", "lower bound", Unit::score, Format::unshown},
    {"upper_bound", "upper bound", Unit::score, Format::unshown},
    {"exact_gain", "exact gain", Unit::none, Format::unshown, true},
    {"gain", "gain over me", Unit::none, Format::gain, true},
    {"gain_half_width", "half-width of the gain", Unit::none, Format::unshown, true},
    {"exact_query_rate", "exact query rate", Unit::rate, Format::unshown, true},
    {"query_rate", "query rate", Unit::rate, Format::query_rate, true},
    {"query_rate_half_width", "half-width of the query rate", Unit::rate, Format::unshown},
    {"calibration", "calibration", Unit::score, Format::unshown},
    {"calibration_half_width", "half-width of the calibration", Unit::score, Format::unshown},
    {"time", "simulated time", Unit::time, Format::unshown, true},
    {"events", "events", Unit::none, Format::scientific, true},
    {"stage_transitions", "stage transitions", Unit::none, Format::unshown},
    {"method", "method", Unit::none, Format::unless_paths, true},
    {"verdict", "verdict", Unit::none, Format::plain, true},
    {"partial", "note", Unit::none, Format::flag},
    {"reason", "reason", Unit::none, Format::unshown, true},
    {"note", "note", Unit::none, Format::unshown, true},
    {"suggested_events", "suggested events", Unit::none, Format::unshown, true},
    {"rounding", "rounding of the claim", Unit::score, Format::unshown, true},
    {"seed", "seed", Unit::none, Format::unshown, true},
});

/// The other fields that are read back from a command's document, a stored file or a question.
constexpr std::string_view other_fields =
    "why_fixed saved_scheduler losses unknown_reading debt stale watched_time changes undone followed "
    "readings corrector change_rate "
    "cases climbed limits rules objective action choices commands constants recurrent_states type variables "
    "2 advice advised ages allocate_value alpha asked_at assurance assured_value awaited basis belief "
    "best_of_all_pollers bound by_cycles calendar case chains closed_form columns_used command computed "
    "confidence confirmed cost counterexample discrete doubt draws drift dry_run each edges "
    "eigenvalue_resolution eigenvalues engine error estimate_at estimated_events estimated_seconds "
    "estimator_family estimators exact_baseline failed falls_back_after falls_behind_at families family "
    "files filters first first_queries fleet fleet_size format freshness gains gap generator held "
    "held_out_saving held_out_value higher_is_better highest holding_times im inputs instruction_set "
    "irreversibility kind label_names labels log log_kind log_rows log_time long_run loses_to_me lowest "
    "made_from map max_rate max_rate_binds mbf meets_goal metric_power metric_title min_rate min_rate_binds "
    "mismatch mode model monitors name never next_query no_tau_star not_applicable oscillation out "
    "outlook period phases point points precision_unit predicted probability problems rates re read_at "
    "reading regret_against remaining repeats replay replayed result results reused reversible run sample "
    "samples scheduler scored_share scores search seconds share_behind_me shrunk_from smallest source "
    "source_count stages state states stationary status stopped studies sweep tables tau_star thresholds "
    "time_zone timer timer_value times transitions turn undecided uniform_query_rate uniform_value "
    "unique_mode unit units unjudged unsettled unverified value values variation variation_between "
    "violations visits wait wait_for_reply waits watched weights worst worst_chain worst_regret "
    "worst_unit ";

/// Null if there is none of this name.
constexpr const ResultColumn* named(std::string_view name) {
  for (const std::span<const ResultColumn> list : {std::span<const ResultColumn>(settings), {results}}) {
    for (const ResultColumn& column : list) {
      if (column.name == name) return &column;
    }
  }
  return nullptr;
}

}  // namespace columns

/// The name of a field to look up. One that is written out in the code must be listed above, so a typo does
/// not compile.
struct FieldName {
  // NOLINTBEGIN(google-explicit-constructor, modernize-avoid-c-arrays): a look-up is written as
  // `row["exact"]`.
  template <std::size_t size>
  consteval FieldName(const char (&literal)[size]) : text(literal) {
    if (columns::named(text) == nullptr && !is_one_of(text, columns::other_fields))
      this_field_is_not_listed();
  }
  template <class Text>
  requires(!std::is_array_v<Text>) FieldName(const Text& made) : text(made) {}
  // NOLINTEND(google-explicit-constructor, modernize-avoid-c-arrays)

  std::string_view text;

 private:
  static void this_field_is_not_listed() {}
};

}  // namespace freshsim
