#include "model/formats/records.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t absent = std::string::npos;

/// "From Age (s)" becomes "fromage".
std::string heading_of(std::string_view cell) {
  std::string heading = lower(cell.substr(0, cell.find_first_of("([")));
  std::erase_if(heading, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
  return heading;
}

std::optional<Records::Layout> match_header(const CellReader& reader, char separator,
                                            std::span<const Column> columns) {
  std::vector<std::string> headings;
  for (const std::string_view cell : reader.cells()) headings.push_back(heading_of(cell));
  Records::Layout layout{separator, reader.line(), headings.size(), {}, {}};
  for (const Column& column : columns) {
    auto found = headings.end();
    for (const std::string_view name : column.names) {
      if (found == headings.end()) found = std::find(headings.begin(), headings.end(), name);
    }
    if (found == headings.end() && column.required) return std::nullopt;
    layout.positions.push_back(found == headings.end() ? absent : found - headings.begin());
    layout.headings.push_back(found == headings.end() ? "" : *found);
  }
  layout.all_headings = std::move(headings);
  return layout;
}

std::optional<Records::Layout> find_header(std::string_view text, std::span<const Column> columns) {
  // The separator that finds the most columns wins: with one required column, any would find that.
  const auto found = [](const Records::Layout& layout) {
    return layout.positions.size() - std::count(layout.positions.begin(), layout.positions.end(), absent);
  };
  std::optional<Records::Layout> best;
  for (const char separator : separators) {
    CellReader reader(text.substr(0, 1U << 16U), separator);
    for (int row = 0; row < 30 && reader.next(); ++row) {
      auto layout = match_header(reader, separator, columns);
      if (layout && (!best || found(*layout) > found(*best))) best = std::move(layout);
    }
  }
  return best;
}

Records::Layout layout_of(std::string_view text, std::span<const Column> columns) {
  if (auto layout = find_header(text, columns)) return std::move(*layout);
  Records::Layout layout{guess_separator(text), 0, columns.size(), std::vector<std::size_t>(columns.size()),
                         std::vector<std::string>(columns.size())};
  std::iota(layout.positions.begin(), layout.positions.end(), 0);
  return layout;
}

}  // namespace

Records::Records(std::string_view text, std::span<const Column> columns)
    : columns_(columns), layout_(layout_of(text, columns)), reader_(text, layout_.separator) {
  // Only a comma inside a cell can make the decimal point doubtful.
  if (!contains(text, layout_.separator == ',' ? "\"" : ",")) return;
  DecimalMarkVote vote;
  while (advance()) {
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (columns[column].numeric) vote.add(cell(column));
    }
  }
  mark_ = vote.decide(layout_.separator);
  reader_ = CellReader(text, layout_.separator);
}

bool Records::has_header(std::string_view text, std::span<const Column> columns) {
  return find_header(text, columns).has_value();
}

bool Records::advance() {
  do {
    if (!reader_.next()) return false;
  } while (reader_.line() <= layout_.header_line);
  cells_ = reader_.cells();
  // An unquoted spec such as erlang:stages=6,lambda=0.7 arrives in pieces.
  for (std::size_t i = 0; cells_.size() > layout_.width && i + 1 < cells_.size(); ++i) {
    if (layout_.separator != ',' || !contains(cells_[i], ":")) continue;
    joined_ = cells_[i];
    while (i + 1 < cells_.size() && contains(cells_[i + 1], "=")) {
      joined_.append(",").append(cells_[i + 1]);
      cells_.erase(cells_.begin() + static_cast<std::ptrdiff_t>(i) + 1);
    }
    cells_[i] = joined_;
    break;
  }
  return true;
}

bool Records::next() {
  if (!advance()) return false;
  if (cells_.size() > layout_.width) {
    refuse(
        "line {}, column {}: the row has {} cells where {} are expected; remove the rest, or quote a cell "
        "that holds the separator",
        line(), layout_.width + 1, cells_.size(), layout_.width);
  }
  return true;
}

std::string_view Records::cell(std::size_t column) const {
  return layout_.positions[column] < cells_.size() ? cells_[layout_.positions[column]] : "";
}

std::optional<std::string_view> Records::other(std::string_view heading) const {
  const auto& all = layout_.all_headings;
  const auto position = static_cast<std::size_t>(std::find(all.begin(), all.end(), heading) - all.begin());
  if (position == all.size()) return std::nullopt;
  return position < cells_.size() ? cells_[position] : "";
}

void Records::refuse_columns(std::initializer_list<std::string_view> headings,
                             std::string_view remedy) const {
  for (const std::string_view heading : headings) {
    if (other(heading))
      refuse("line {}: the column {} would have no effect; {}", layout_.header_line, in_quotes(heading),
             remedy);
  }
}

std::string_view Records::name(std::size_t column) const {
  return heading(column).empty() ? columns_[column].names.front() : std::string_view(heading(column));
}

std::string_view Records::text(std::size_t column) const {
  if (!has(column)) refuse("{}: the value of '{}' is missing; fill it in", place(column), name(column));
  return cell(column);
}

double Records::number(std::size_t column) const {
  const auto value = parse_number(text(column), mark_);
  if (value && std::isfinite(*value)) return *value;
  refuse("{}: {} is not a finite number; correct the {}{}", place(column), in_quotes(text(column)),
         name(column), layout_.header_line == 0 ? ", or the header if this is one" : "");
}

std::string Records::place(std::size_t column) const {
  return fmt::format("line {}, column {}", line(), layout_.positions[column] + 1);
}

}  // namespace freshsim
