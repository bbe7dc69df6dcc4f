#include <algorithm>
#include <map>
#include <numeric>

#include "model/formats/grid.hpp"
#include "model/strings.hpp"

// Tells titles, notes and state names from the matrix in a grid.
namespace freshsim {
namespace {

using Names = std::vector<std::string>;

bool is_number(const std::string& cell) { return parse_number(cell).has_value(); }
bool is_name(const std::string& cell) { return !is_number(cell) && (cell == "NA" || !is_placeholder(cell)); }

/// Whether, past a possible name, the row holds a number and no more words than numbers.
bool holds_numbers(const GridRow& row) {
  const auto first = row.cells.begin() + (is_name(row.cells.front()) ? 1 : 0);
  const auto numbers = std::count_if(first, row.cells.end(), is_number);
  return numbers > 0 && numbers >= std::count_if(first, row.cells.end(), is_name);
}

std::size_t usual_width(const Grid& grid) {
  std::map<std::size_t, std::size_t> rows_of_width;
  for (const GridRow& row : grid) rows_of_width[row.cells.size()] += holds_numbers(row) ? 1 : 0;
  return std::max_element(rows_of_width.rbegin(), rows_of_width.rend(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->first;
}

/// Removes columns on the left that are empty in every row of numbers.
void drop_margin(Grid& grid) {
  std::size_t margin = std::string::npos;
  const auto indent = [](const GridRow& row) -> std::size_t {
    return std::find_if(row.cells.begin(), row.cells.end(), [](const auto& c) { return !c.empty(); }) -
           row.cells.begin();
  };
  for (const GridRow& row : grid) {
    if (holds_numbers(row)) margin = std::min(margin, indent(row));
  }
  for (GridRow& row : grid) {
    row.cells.erase(row.cells.begin(),
                    row.cells.begin() + static_cast<std::ptrdiff_t>(std::min(margin, indent(row))));
  }
}

bool is_numbering(const Names& names) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto number = parse_count(names[i]);
    if (!number || *number < i || *number - i > 1 || *number - i != parse_count(names[0])) return false;
  }
  return true;
}

Names last_cells(const GridRow& row, std::size_t count) {
  return {row.cells.end() - static_cast<std::ptrdiff_t>(std::min(count, row.cells.size())), row.cells.end()};
}

Names first_cells(const Grid& grid, std::size_t skipped_rows = 0) {
  Names names;
  for (std::size_t i = skipped_rows; i < grid.size(); ++i) names.push_back(grid[i].cells.front());
  return names;
}

/// Whether the first row of numbers is really column names, such as the 0, 1, 2 of a data frame.
bool begins_with_numbered_columns(const Grid& body, std::size_t width) {
  const std::size_t size = body.size() - 1;
  if (size < 2 || (width != size && width != size + 1)) return false;
  const GridRow& top = body.front();
  const Names above = last_cells(top, size);
  if (width == size) return top.cells.size() == size && is_numbering(above);
  const Names beside = first_cells(body, 1);
  const auto same = [](const std::string& a, const std::string& b) {
    return a == b || (is_number(a) && parse_number(a) == parse_number(b));
  };
  const bool matched = std::is_permutation(above.begin(), above.end(), beside.begin(), beside.end(), same);
  const bool has_corner = top.cells.size() == size || is_name(top.cells.front());
  if (has_corner)
    return matched || (is_numbering(above) && (top.cells.size() == size || is_numbering(beside)));
  if (!top.cells.front().empty()) return false;
  // An empty corner could be an empty diagonal. Then the next row's diagonal is empty too.
  const bool next_is_empty = body[1].cells.size() > 1 && body[1].cells[1].empty();
  const bool third_has_name = body[2].cells.size() < 3 || body[2].cells[2].empty();
  if (next_is_empty && third_has_name && matched && is_numbering(beside)) {
    if (is_number(beside.front()) && parse_number(beside.front()) != 0.0) {
      refuse(
          "line {}: these numbers could be state names or rates; write the diagonal, or a word in the corner",
          top.line);
    }
    return true;
  }
  return !next_is_empty || is_name(beside.front());
}

/// R and spreadsheets change the punctuation and case of column names.
std::string skeleton(const std::string& name) {
  if (const auto number = parse_number(name)) return fmt::format("{}", *number);
  std::string kept = lower(name);
  std::erase_if(kept,
                [](char c) { return static_cast<unsigned char>(c) < 0x80 && !is_letter(c) && !is_digit(c); });
  if (kept.size() > 1 && (kept[0] == 'v' || kept[0] == 'x') && parse_count(kept.substr(1))) kept.erase(0, 1);
  if (kept.starts_with("from") && kept.size() > 4) return kept.substr(4);
  return kept.starts_with("to") && kept.size() > 2 ? kept.substr(2) : kept;
}

/// The row that each column's name belongs to; empty if no name is in both.
std::vector<std::size_t> match_columns(const Names& above, const Names& beside, std::size_t line) {
  std::map<std::string, std::size_t> exact;
  std::multimap<std::string, std::size_t> loose;
  for (std::size_t row = 0; row < beside.size(); ++row) {
    if (!exact.emplace(beside[row], row).second)
      refuse("two states are called {}; rename one", in_quotes(beside[row]));
    loose.emplace(skeleton(beside[row]), row);
  }
  std::vector<std::size_t> targets;
  std::vector<bool> taken(beside.size());
  Names unmatched;
  for (const std::string& name : above) {
    const std::string key = skeleton(name);
    const std::size_t row = exact.contains(name)    ? exact[name]
                            : loose.count(key) == 1 ? loose.find(key)->second
                                                    : beside.size();
    if (row == beside.size() || taken[row]) {
      unmatched.push_back(name);
    } else {
      taken[row] = true;
      targets.push_back(row);
    }
  }
  if (!targets.empty() && !unmatched.empty() && !is_numbering(beside)) {
    refuse("line {}: no row of its own is named {}; use the same names above and beside the table", line,
           some_of(unmatched));
  }
  return unmatched.empty() ? targets : std::vector<std::size_t>();
}

struct Parts {
  Grid body;
  std::optional<GridRow> header;
  std::size_t width = 0;
};

Parts separate(Grid grid) {
  drop_margin(grid);
  Parts parts;
  parts.width = grid.empty() ? 0 : usual_width(grid);
  // A line of words with a number in it, such as "Table 1", is no row unless it is as wide as one.
  const auto is_prose = [&](const GridRow& row) {
    const bool as_wide =
        row.cells.size() == parts.width || (row.cells.size() + 1 == parts.width && parts.width > 3);
    return !holds_numbers(row) || (is_name(row.cells.front()) && !as_wide);
  };
  const auto first = std::find_if_not(grid.begin(), grid.end(), is_prose);
  if (first == grid.end())
    refuse(
        "there is no matrix of numbers here; give a square table, or transitions under the header "
        "from,to,rate");
  auto last = std::find_if_not(grid.rbegin(), grid.rend(), is_prose).base();
  // A matrix that is one row short ends in a row that is damaged or, with two states, narrow.
  if (last != grid.end() && last - first + 2 <= static_cast<std::ptrdiff_t>(parts.width) &&
      last->cells.size() > 1)
    ++last;
  if (first != grid.begin()) parts.header = *(first - 1);
  parts.body.assign(std::make_move_iterator(first), std::make_move_iterator(last));
  if (begins_with_numbered_columns(parts.body, parts.width)) {
    parts.header = parts.body.front();
    parts.body.erase(parts.body.begin());
  }
  return parts;
}

/// Columns of words to the right of the matrix are remarks, or else the rows' names, which then move to the
/// left.
void tidy_right_side(Parts& parts) {
  const Names first = first_cells(parts.body);
  const bool named = std::any_of(first.begin(), first.end(), is_name);
  const std::size_t needed = parts.body.size() + (named ? 1 : 0);
  if (!parts.header || parts.header->cells.size() < parts.body.size()) return;
  Names& above = parts.header->cells;
  Names right;
  for (const GridRow& row : parts.body) {
    const auto end = row.cells.begin() + static_cast<std::ptrdiff_t>(std::min(needed, row.cells.size()));
    if (std::any_of(end, row.cells.end(), is_number)) return;
    right.insert(right.end(), end, row.cells.end());
  }
  const auto names_end = above.begin() + static_cast<std::ptrdiff_t>(parts.body.size());
  if (!named && std::is_permutation(above.begin(), names_end, right.begin(), right.end())) {
    above.resize(parts.body.size());
    for (GridRow& row : parts.body) std::rotate(row.cells.begin(), row.cells.end() - 1, row.cells.end());
    return;
  }
  if (!named || above.size() == first.size()) return;
  for (const std::ptrdiff_t corner : {0, 1}) {
    if (!std::is_permutation(first.begin(), first.end(), above.begin() + corner)) continue;
    above.erase(names_end + corner, above.end());
    for (GridRow& row : parts.body) row.cells.resize(std::min(needed, row.cells.size()));
    return;
  }
}

DecimalMark decimal_mark(const Grid& body, std::size_t first_column, char separator) {
  DecimalMarkVote vote;
  for (const GridRow& row : body) {
    for (std::size_t column = first_column; column < row.cells.size(); ++column) vote.add(row.cells[column]);
  }
  return vote.decide(separator);
}

}  // namespace

RawChain read_labelled_matrix(Grid grid, char separator) {
  Parts parts = separate(std::move(grid));
  tidy_right_side(parts);
  const auto& [body, header, width] = parts;
  const std::size_t size = body.size();
  Names above;
  if (header && (header->cells.size() == size || header->cells.size() == size + 1))
    above = last_cells(*header, size);
  Names beside = first_cells(body);
  const auto names = static_cast<std::size_t>(std::count_if(beside.begin(), beside.end(), is_name));
  const bool numbered = width == size + 1 && (is_numbering(beside) || !above.empty() || names > 0);
  if (2 * names <= size && !numbered) beside.clear();

  std::vector<std::size_t> targets;
  if (!above.empty() && !beside.empty()) targets = match_columns(above, beside, header->line);
  const bool by_position = targets.empty();
  targets.resize(size);
  if (by_position) std::iota(targets.begin(), targets.end(), 0);
  const std::size_t first_column = beside.empty() ? 0 : 1;
  RawChain raw = read_cells(body, first_column, targets, decimal_mark(body, first_column, separator));

  // "Q =" above a 2 by 2 matrix is no pair of names.
  if (std::find(above.begin(), above.end(), "=") != above.end() ||
      (beside.empty() && header && header->cells.size() != size))
    above.clear();
  const bool prefer_above = beside.empty() || (by_position && !above.empty() && is_numbering(beside));
  if (by_position && !above.empty() && !prefer_above && !is_numbering(above)) {
    raw.warnings.emplace_back(
        "no name above the table is also beside it, so the columns are taken in the order of the rows");
  }
  raw.names = prefer_above ? above : beside;
  raw.declares_columns = header && header->cells.size() > size &&
                         replace_all(lower(header->cells.front()), " ", "") == "to\\from";
  return raw;
}

}  // namespace freshsim
