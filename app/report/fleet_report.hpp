#pragma once

#include "app/report/figure.hpp"
#include "io/output/value.hpp"
#include "sim/fleet/fleet_path.hpp"

namespace freshsim {

Value::List listed_sources(const Fleet& fleet);
Value::List listed_queries(const Fleet& fleet, std::span<const sim::FleetQuery> queries);
/// For CSV: each scheduler's row, and under it one for each kind of source.
Value::List rows_by_source(const Fleet& fleet, std::span<const Value> results);

/// Of rows with a scheduler, a budget and an estimate.
Figure fleet_figure(std::span<const Value> rows, const ScoreTraits& score);
std::string fleet_text(const Value& document);

}  // namespace freshsim
