#include "io/logs/read_log.hpp"

#include <map>
#include <unordered_map>

#include "io/logs/log_columns.hpp"
#include "io/logs/stretches.hpp"
#include "io/logs/time_column.hpp"
#include "io/table/table.hpp"
#include "io/text/cells.hpp"
#include "io/text/word_list.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// Numbers the different values of a column.
class ValueNumbers {
 public:
  explicit ValueNumbers(bool are_states) : are_states_(are_states) {}

  State number(std::string_view cell) {
    key_.assign(cell);
    const auto known = numbers_.find(key_);
    return known != numbers_.end() ? known->second : numbers_[key_] = add(cell);
  }

  std::vector<std::string> names;
  std::string twins;  ///< Two that differ only in letter case.

 private:
  State add(std::string_view cell) {
    const std::string folded = lower(cell);
    if (cell.empty() || is_one_of(folded, "na nan n/a #n/a null nat <na>")) {
      refuse("the {} is missing{}; remove the row, or write {}", are_states_ ? "state" : "unit",
             cell.empty() ? "" : " (" + in_quotes(cell) + ")",
             are_states_ ? "a name such as unknown to make that a state" : "its name");
    }
    const auto next = static_cast<State>(names.size());
    // 1 and 1.0 are one state.
    if (const std::optional<double> value = are_states_ ? parse_number(cell) : std::nullopt) {
      if (const auto [entry, is_new] = by_value_.try_emplace(*value, next); !is_new) return entry->second;
    }
    if (are_states_ && names.size() == limits::log_states)
      refuse(
          "the column has more than {} different values, so it holds measurements and not states; sort them "
          "into a few classes, or choose another --state-column",
          limits::log_states);
    if (are_states_ && !by_letters_.try_emplace(folded, cell).second)
      twins = in_quotes(by_letters_[folded]) + " and " + in_quotes(cell);
    names.emplace_back(cell);
    return next;
  }

  bool are_states_;
  std::string key_;
  std::unordered_map<std::string, State> numbers_;
  std::map<double, State> by_value_;
  std::map<std::string, std::string> by_letters_;
};

LogRows read_rows(const LogText& source, const LogColumns& columns, const LogOptions& options,
                  std::string& time_unit, const Callbacks& callbacks) {
  LogRows rows;
  TimeColumn times(options);
  const std::string heading = columns.time ? columns.names[*columns.time] : "";
  times.begin_file({columns.has_timestamps && options.time_format != "number", columns.mark,
                    options.time_format.empty() ? format_in_heading(heading) : options.time_format,
                    unit_in_heading(heading)});
  ValueNumbers states(true);
  ValueNumbers units(false);
  CellReader reader(source.text, source.separator);
  if (columns.has_header) reader.next();
  std::size_t at = 0;
  const auto cell = [&](std::size_t column) {
    return (at = column) < reader.cells().size() ? reader.cells()[column] : "";
  };
  for (std::size_t last_line = reader.line(); reader.next(); last_line = reader.line()) {
    if (rows.states.size() % 65536 == 0) callbacks.stop_if_interrupted();
    if (reader.cells().size() > columns.names.size())
      refuse("line {}: there are {} fields for {} columns; quote any that holds the separator", reader.line(),
             reader.cells().size(), columns.names.size());
    // With no times, a row that is passed over would shift all the later ones.
    if (!columns.time && !rows.states.empty() && reader.line() > last_line + 1 && !reader.has_comments())
      refuse("line {}: a value of the series is missing; fill it in, or remove the line", last_line + 1);
    reader.take_comments();
    try {
      if (columns.clock) times.add(fmt::format("{1} {0}", cell(*columns.clock), cell(columns.time.value())));
      if (columns.time && !columns.clock) times.add(cell(*columns.time));
      rows.states.push_back(states.number(cell(columns.state)));
      if (columns.id) rows.units.push_back(units.number(cell(*columns.id)));
    } catch (const InputError& error) {
      refuse("{} {}, column {}: {}", source.is_json ? "record" : "line",
             reader.line() - (source.is_json ? 1 : 0), in_quotes(columns.names[at]), error.what());
    }
  }
  if (!states.twins.empty())
    callbacks.warn(states.twins + " differ only in letter case, and are read as two states");
  rows.names = std::move(states.names);
  rows.unit_count = std::max<std::size_t>(1, units.names.size());
  rows.file_starts = {0};
  rows.tick = options.tick.value_or(1);
  if (!columns.time && !options.date_order.empty())
    refuse("--date-order has no effect on a series with no times; leave it out");
  time_unit = options.time_unit.empty() ? "that of --tick" : options.time_unit;
  if (!columns.time) return rows;
  rows.times = times.finish(0, rows.clock, callbacks);
  time_unit = rows.clock.unit;
  return rows;
}

}  // namespace

LoadedLog read_log(const std::string& path, const LogOptions& options, bool slotted,
                   const Callbacks& callbacks) {
  return at_place(path == "-" ? "standard input" : printable(path), [&] {
    LoadedLog loaded;
    LogText source = log_text(path, options.sheet);
    const LogColumns columns = find_log_columns(source, options, slotted);
    LogRows rows = read_rows(source, columns, options, loaded.time_unit, callbacks);
    std::string().swap(source.text);
    loaded.rows = rows.states.size();
    loaded.log = stretches_of(rows, slotted, false, callbacks);
    if (slotted)
      loaded.time_unit = columns.time || options.tick
                             ? fmt::format("a slot, of {:g} in the unit {}", rows.tick, loaded.time_unit)
                             : "a slot";
    const auto name = [&](std::optional<std::size_t> column) { return column ? columns.names[*column] : ""; };
    loaded.columns = {name(columns.time) + (columns.clock ? " and " + name(columns.clock) : ""),
                      name(columns.state), name(columns.id)};
    return loaded;
  });
}

}  // namespace freshsim
