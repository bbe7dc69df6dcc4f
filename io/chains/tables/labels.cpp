#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "io/chains/grid.hpp"
#include "io/chains/tables/table_frame.hpp"
#include "io/chains/tables/table_layout.hpp"
#include "io/text/cells.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

// Tells titles, notes and state names from the matrix in a grid.
namespace freshsim {
namespace {

using Names = std::vector<std::string>;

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
    const std::size_t dropped = std::min(margin, indent(row));
    row.cells.erase(row.cells.begin(), row.cells.begin() + static_cast<std::ptrdiff_t>(dropped));
    row.width -= std::min(row.width, dropped);
  }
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

/// The row that each column's name belongs to; empty if no name is in both.
std::vector<std::size_t> match_columns(const Names& above, const Names& beside, std::size_t line) {
  std::map<std::string, std::size_t> exact;
  std::multimap<std::string, std::size_t> loose;
  for (std::size_t row = 0; row < beside.size(); ++row) {
    if (!exact.emplace(beside[row], row).second)
      refuse("two states are called {}; rename one", in_quotes(beside[row]));
    loose.emplace(name_key(beside[row]), row);
  }
  std::vector<std::size_t> targets;
  std::vector<bool> taken(beside.size());
  Names unmatched;
  for (const std::string& name : above) {
    const std::string key = name_key(name);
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
  bool has_frame = false;
};

void read_as_note(const GridRow& row, Notes& notes) { notes.read({row.line, trim(join(row.cells, " "))}); }

Parts separate(Grid grid, Notes& notes) {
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
  for (auto row = grid.begin(); row != grid.end(); ++row) {
    if (row + 1 < first || row >= last) read_as_note(*row, notes);
  }
  parts.body.assign(std::make_move_iterator(first), std::make_move_iterator(last));
  if (begins_with_numbered_columns(parts.body, parts.width)) {
    if (parts.header) read_as_note(*parts.header, notes);
    parts.header = parts.body.front();
    parts.body.erase(parts.body.begin());
  }
  return parts;
}

/// Columns of words to the right of the matrix are remarks, or else the rows' names, which then move to the
/// left.
void tidy_right_side(Parts& parts, Notes& notes) {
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
    const auto alike = [](const std::string& a, const std::string& b) { return name_key(a) == name_key(b); };
    if (!std::is_permutation(first.begin(), first.end(), above.begin() + corner, alike)) continue;
    read_as_note({parts.header->line, {names_end + corner, above.end()}}, notes);
    above.erase(names_end + corner, above.end());
    for (GridRow& row : parts.body) {
      for (; row.cells.size() > needed; row.cells.pop_back()) notes.read({row.line, row.cells.back()});
    }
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

/// numpy.savetxt writes its header as a comment. Returns the names in the last one above `line`, if it has
/// any.
Names names_in_comment(std::span<const Note> comments, std::size_t line, std::size_t size, char separator) {
  const auto after =
      std::find_if(comments.begin(), comments.end(), [&](const Note& note) { return note.line > line; });
  if (after == comments.begin()) return {};
  std::string_view text = (after - 1)->text;
  if (const std::size_t colon = text.find_first_of(":=");
      is_one_of(lower(trim(text.substr(0, colon))), "states names columns order"))
    text.remove_prefix(std::min(colon, text.size() - 1) + 1);
  for (const char between : {separator == ' ' ? ',' : separator, ',', ' '}) {
    CellReader reader(text, between);
    if (!reader.next() || reader.cells().size() != size) continue;
    Names names(reader.cells().begin(), reader.cells().end());
    const bool is_prose = std::any_of(names.begin(), names.end(), [&](const std::string& name) {
      return name.empty() || name.find_first_of(":=") != std::string::npos ||
             (between == ' ' && is_one_of(lower(name),
                                          "the of by per for my rate rates matrix generator model chain "
                                          "transition example states created"));
    });
    if (!is_prose && (std::all_of(names.begin(), names.end(), is_name) || is_numbering(names)) &&
        std::set(names.begin(), names.end()).size() == size)
      return names;
  }
  return {};
}

/// A header is a title unless it names the columns, and a name may bear a unit in brackets.
void read_margins(const Parts& parts, const Names& above, const Names& beside, Notes& notes) {
  if (parts.header && (above.empty() || beside.empty())) {
    const Names& cells = parts.header->cells;
    const auto is_state = [&](const std::string& cell) {
      return std::find(beside.begin(), beside.end(), cell) != beside.end();
    };
    if (cells.size() > 2 &&
        static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_state)) == parts.body.size() &&
        !is_numbering(beside)) {
      refuse("line {}: the header has {} cells for {} states; give one name above each column",
             parts.header->line, cells.size(), parts.body.size());
    }
    read_as_note(*parts.header, notes);
  }
  if (parts.header && parts.header->cells.size() > above.size() && !above.empty()) {
    // The direction in a corner has been read with the frame.
    const std::string from_columns = notes.from_columns;
    notes.read({parts.header->line, parts.header->cells.front()});
    if (parts.has_frame) notes.from_columns = from_columns;
  }
  const auto read_bracket = [&](const std::string& name, std::size_t line) {
    if (const std::size_t open = name.find_first_of("(["); open != std::string::npos && open > 0)
      notes.read({line, std::string_view(name).substr(open)});
  };
  for (const std::string& name : above) read_bracket(name, parts.header ? parts.header->line : 0);
  for (std::size_t row = 0; row < beside.size(); ++row) read_bracket(beside[row], parts.body[row].line);
}

/// `top` is the grid's first rows before anything was dropped. What stands to the right of the corner, and is
/// no state, was left.
ColumnAccount account_of(const Grid& top, const Parts& parts, const Names& above) {
  ColumnAccount account{above.empty() ? numbered_names(parts.body.size()) : above, {}};
  const auto row_at = [&](std::size_t line) {
    return std::find_if(top.begin(), top.end(), [&](const GridRow& row) { return row.line == line; });
  };
  const auto header = row_at(parts.header && !above.empty() ? parts.header->line : 0);
  if (header == top.end()) return account;
  const std::set<std::string> states(above.begin(), above.end());
  std::size_t width = 0;
  for (auto row = header; row != top.end(); ++row) width = std::max(width, row->cells.size());
  bool is_past_corner = false;
  for (std::size_t k = 0; k < (header->cells.size() > above.size() ? width : header->cells.size()); ++k) {
    const std::string name = k < header->cells.size() ? header->cells[k] : "";
    is_past_corner = is_past_corner || states.contains(name);
    if (is_past_corner && !states.contains(name))
      account.left.push_back(name.empty() ? std::to_string(k + 1) : name);
  }
  return account;
}

}  // namespace

RawChain read_labelled_matrix(Grid grid, char separator, std::span<const Note> comments) {
  Notes notes;
  if (separator == ' ') join_wrapped_blocks(grid);
  const Grid top(grid.begin(),
                 grid.begin() + static_cast<std::ptrdiff_t>(std::min(grid.size(), most_title_rows)));
  drop_margin(grid);
  read_bracketed_numbers(grid);
  fold_side_label(grid);
  const Direction direction = settle_frame(grid, separator, notes);
  for (const Note& comment : comments) notes.read(comment);
  Parts parts = separate(std::move(grid), notes);
  parts.has_frame = direction != Direction::unknown;
  tidy_right_side(parts, notes);
  const auto& [body, header, width, has_frame] = parts;
  const std::size_t size = body.size();
  Names above;
  if (header && (header->cells.size() == size || header->cells.size() == size + 1))
    above = last_cells(*header, size);
  Names beside = first_cells(body);
  const auto names = static_cast<std::size_t>(std::count_if(beside.begin(), beside.end(), is_name));
  const bool numbered = width == size + 1 && (is_numbering(beside) || !above.empty() || names > 0);
  if (2 * names <= size && !numbered) beside.clear();

  if (!header) above = names_in_comment(comments, body.front().line, size, separator);

  std::vector<std::size_t> targets;
  if (!above.empty() && !beside.empty())
    targets = match_columns(above, beside, header ? header->line : body.front().line - 1);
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
  read_margins(parts, above, beside, notes);
  raw.declares_columns = direction == Direction::from_columns;
  raw.notes = std::move(notes);
  raw.columns = account_of(top, parts, above);
  refuse_hidden_totals(raw);
  return raw;
}

}  // namespace freshsim
