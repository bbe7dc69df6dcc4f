#include "io/chains/tables/table_frame.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// As for the diagonal: a sum of rounded rates is a little off.
constexpr double rounded_sum = 0.01;

std::string letters_of(const std::string& cell) {
  std::string letters = lower(cell);
  std::erase_if(letters, [](char c) { return static_cast<unsigned char>(c) < 0x80 && !is_letter(c); });
  return letters;
}

bool is_total(const std::string& cell) {
  return std::none_of(cell.begin(), cell.end(), is_digit) &&
         is_one_of(letters_of(cell),
                   "total totals grandtotal rowtotal rowtotals columntotal coltotal totalout totalin "
                   "totalrate sum sums rowsum rowsums colsum colsums columnsum checksum sumcheck all \u03A3 "
                   "\u2211 summe gesamt somme suma totale totaal");
}

/// These head a column of sums, unless a row has the same name.
bool is_check(const std::string& cell) {
  return is_one_of(letters_of(cell), "check out outflow exit exitrate balance");
}

/// "from" or "to" as the first word of a longer label.
End prefix_of(const std::string& label) {
  const std::string text = lower(label);
  const std::size_t end = text.find_first_of(" _.:");
  if (end == std::string::npos || end + 1 == text.size()) return End::none;
  return text.substr(0, end) == "from" ? End::from : text.substr(0, end) == "to" ? End::to : End::none;
}

/// A header, and the rows below it that bear its names.
struct Frame {
  std::size_t header = 0;
  std::size_t first = 0;
  std::size_t last = 0;
  std::size_t shift = 0;  ///< One if the header has no corner.
};

std::optional<Frame> find_frame(const Grid& grid) {
  for (std::size_t header = 0; header + 2 < grid.size() && header < most_title_rows; ++header) {
    const auto& top = grid[header].cells;
    // Numbers are names only if they count up, beside a corner that is no number.
    std::vector<std::string> numbers;
    std::copy_if(top.begin(), top.end(), std::back_inserter(numbers), is_number);
    if (top.size() < 2 || !is_numbering(numbers) || numbers.size() == 1 ||
        (is_number(top.front()) && !is_total(top.back())))
      continue;
    std::set<std::string> keys;
    for (const std::string& cell : top) keys.insert(name_key(cell));
    Frame frame{header, header + 1};
    if (grid[frame.first].cells.size() == 1 && ends_in(grid[frame.first].cells.front()).size() == 1 &&
        !keys.contains(name_key(grid[frame.first].cells.front())))
      ++frame.first;
    for (frame.last = frame.first; frame.last < grid.size(); ++frame.last) {
      const std::string& label = grid[frame.last].cells.front();
      if (label.empty() || !(keys.contains(name_key(label)) || is_total(label))) break;
      if (name_key(label) == name_key(top.front())) frame.shift = 1;
    }
    if (frame.last >= frame.first + 2) return frame;
  }
  return std::nullopt;
}

/// The part of a grid that a frame holds, with its columns matched to its rows by name.
class FramedTable {
 public:
  FramedTable(Grid& grid, const Frame& frame, char separator) : grid_(grid), frame_(frame) {
    std::map<std::string, std::size_t> rows;
    DecimalMarkVote vote;
    for (std::size_t row = frame.first; row < frame.last; ++row) {
      distinct_ = rows.emplace(name_key(cell(row, 0)), row).second && distinct_;
      for (std::size_t column = 1; column < grid[row].cells.size(); ++column) vote.add(cell(row, column));
    }
    mark_ = vote.decide(separator);
    for (std::size_t column = 1; column < top().size() + frame.shift; ++column) {
      const auto row = rows.find(name_key(heading(column)));
      const bool has_row = row != rows.end();
      // A state may be called "all", but a row of totals has no negative diagonal.
      if (has_row ? is_total(heading(column)) && !(value(row->second, column) < 0)
                  : is_total(heading(column)) || is_check(heading(column))) {
        total_columns_.push_back(column);
      } else if (has_row) {
        states_.push_back({row->second, column});
      } else if (!has_numbers(column)) {
        remark_columns_.push_back(column);
      }
    }
  }

  void remove_totals_and_remarks(Notes& notes) {
    if (!distinct_ || states_.size() < 2) return;
    std::vector<std::size_t> total_rows;
    for (std::size_t row = frame_.first; row < frame_.last; ++row) {
      const bool is_state = std::any_of(states_.begin(), states_.end(),
                                        [&](const Crossing& state) { return state.row == row; });
      if (!is_state && is_total(cell(row, 0))) total_rows.push_back(row);
    }
    for (const Crossing& state : states_) {
      for (const std::size_t column : total_columns_) check_total(state, {state.row, column});
      for (const std::size_t row : total_rows) check_total(state, {row, state.column});
    }
    std::set<std::size_t> dropped(total_columns_.begin(), total_columns_.end());
    // Only remarks to the right of the matrix: an empty column within it may be a state that has lost its
    // row.
    for (const std::size_t column : remark_columns_) {
      if (states_.size() + total_rows.size() != frame_.last - frame_.first || states_.empty() ||
          column < states_.back().column)
        continue;
      dropped.insert(column);
      notes.read({grid_[frame_.header].line, heading(column)});
      for (std::size_t row = frame_.first; row < frame_.last; ++row)
        notes.read({grid_[row].line, cell(row, column)});
    }
    for (auto column = dropped.rbegin(); column != dropped.rend(); ++column) {
      top().erase(top().begin() + static_cast<std::ptrdiff_t>(*column - frame_.shift));
      for (std::size_t row = frame_.first; row < frame_.last; ++row) {
        auto& cells = grid_[row].cells;
        if (*column < cells.size()) cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(*column));
      }
    }
    for (auto row = total_rows.rbegin(); row != total_rows.rend(); ++row)
      grid_.erase(grid_.begin() + static_cast<std::ptrdiff_t>(*row));
  }

  /// A pivot table leaves a cell empty where nothing happens. Beside written zeros, though, an empty cell may
  /// be a gap, and only a diagonal could tell.
  void fill_empty_cells() {
    if (!distinct_) return;
    bool has_zeros = false;
    bool has_diagonal = true;
    for (const Crossing& from : states_) {
      has_diagonal = has_diagonal && value(from.row, from.column) < 0;
      for (const Crossing& to : states_)
        has_zeros = has_zeros || (from.row != to.row && parse_number(cell(from.row, to.column)) == 0.0);
    }
    for (const Crossing& from : states_) {
      GridRow& row = grid_[from.row];
      for (const Crossing& to : states_) {
        if (to.column >= std::max(row.width, row.cells.size())) continue;
        if (to.column >= row.cells.size()) row.cells.resize(to.column + 1);
        std::string& content = row.cells[to.column];
        const bool is_none =
            content.empty() ? has_diagonal || !has_zeros : is_one_of(content, "- -- . \u2013 \u2014");
        if (is_none && from.row != to.row) content.assign(1, '0');
      }
    }
  }

  bool read_direction(Notes& notes) {
    const auto all_begin_with = [&](End end, bool above) {
      return !states_.empty() && std::all_of(states_.begin(), states_.end(), [&](const Crossing& state) {
        return prefix_of(above ? heading(state.column) : cell(state.row, 0)) == end;
      });
    };
    if (all_begin_with(End::from, true) != all_begin_with(End::from, false)
            ? all_begin_with(End::from, true)
            : all_begin_with(End::to, false) && !all_begin_with(End::to, true)) {
      for (const Crossing& state : states_) {
        std::string& label = grid_[state.row].cells.front();
        if (prefix_of(label) == End::to) label = std::string(trim(std::string_view(label).substr(3)));
      }
      return true;
    }
    const std::string corner = frame_.shift == 0 ? top().front() : "";
    const std::vector<End> in_corner = ends_in(corner);
    // pandas names the columns in the corner, and the rows on a line below it.
    if (frame_.first > frame_.header + 1) return ends_in(cell(frame_.header + 1, 0)).front() == End::to;
    if (in_corner.size() == 2 && in_corner[0] != in_corner[1]) {
      notes.read_direction({grid_[frame_.header].line, corner});
      const std::size_t down = corner.find("\u2193");
      if (down != std::string::npos || !notes.from_columns.empty() != (in_corner[0] == End::to))
        return read_annotated_corner(corner, down, notes);
      notes.from_columns.clear();
      return in_corner[0] == End::to;
    }
    const std::vector<End> above =
        frame_.header == 0 ? std::vector<End>() : lone_end(grid_[frame_.header - 1]);
    const bool columns_are_from = above == std::vector{End::from};
    const bool rows_are_to = in_corner == std::vector{End::to} && words(corner).size() <= 2;
    if (columns_are_from && (rows_are_to || grid_[frame_.header - 1].cells.size() > 1)) return true;
    // A lone word in the corner could belong to the row of names or to the column of them.
    if (columns_are_from)
      notes.from_columns = cited({grid_[frame_.header - 1].line, cell(frame_.header - 1, 0)});
    if (rows_are_to && above != std::vector{End::to})
      notes.from_columns = cited({grid_[frame_.header].line, corner});
    return false;
  }

 private:
  struct Crossing {
    std::size_t row;
    std::size_t column;
  };

  /// With arrows, or with the words "row" and "column", the order of "from" and "to" does not decide.
  bool read_annotated_corner(const std::string& corner, std::size_t down, Notes& notes) const {
    if (down == std::string::npos) {
      const bool names_axes = contains(lower(corner), "row") || contains(lower(corner), "col");
      if (!names_axes) notes.from_columns = cited({grid_[frame_.header].line, corner});
      return false;
    }
    // An arrow stands after its word, unless the corner begins with one.
    const bool arrows_lead = !is_letter(corner.front());
    const std::vector<End> ends = ends_in(arrows_lead ? corner.substr(down) : corner.substr(0, down));
    notes.from_columns.clear();
    return !ends.empty() && (arrows_lead ? ends.front() : ends.back()) == End::to;
  }

  /// The end that a row names, if it holds only a word such as "From", perhaps in each cell.
  static std::vector<End> lone_end(const GridRow& row) {
    std::set<std::string> parts;
    // A pivot table has its own title in the first cell.
    for (const std::string& content : std::span(row.cells).subspan(row.cells.size() > 1 ? 1 : 0)) {
      for (const std::string_view word : words(content)) parts.insert(letters_of(std::string(word)));
    }
    std::erase_if(parts,
                  [](const std::string& word) { return word.empty() || is_one_of(word, "state states"); });
    return parts.size() == 1 ? ends_in(*parts.begin()) : std::vector<End>();
  }

  std::vector<std::string>& top() { return grid_[frame_.header].cells; }
  const std::string& heading(std::size_t column) { return top()[column - frame_.shift]; }
  [[nodiscard]] const std::string& cell(std::size_t row, std::size_t column) const {
    static const std::string empty;
    return column < grid_[row].cells.size() ? grid_[row].cells[column] : empty;
  }
  [[nodiscard]] double value(std::size_t row, std::size_t column) const {
    return is_placeholder(cell(row, column)) ? 0 : parse_number(cell(row, column), mark_).value_or(0);
  }

  [[nodiscard]] bool has_numbers(std::size_t column) const {
    for (std::size_t row = frame_.first; row < frame_.last; ++row) {
      if (is_number(cell(row, column))) return true;
    }
    return false;
  }

  /// A total may count the diagonal or leave it out.
  void check_total(const Crossing& state, const Crossing& total) const {
    const std::string& text = cell(total.row, total.column);
    if (is_placeholder(text) || !is_number(text)) return;
    double sum = 0;
    for (const Crossing& other : states_) {
      if (other.row != state.row)
        sum += total.row == state.row ? value(state.row, other.column) : value(other.row, state.column);
    }
    const double stated = value(total.row, total.column);
    const double slack = rounded_sum * std::abs(sum) +
                         (contains(text, ".") || contains(text, ",") ? rounding_of(text, mark_) : 0);
    if (std::abs(std::abs(stated) - sum) <= slack ||
        std::abs(stated - sum - value(state.row, state.column)) <= slack)
      return;
    refuse(
        "line {}, column {}: the total is {}, and the rates of {} add up to {:.6g}; correct them, or rename "
        "this if it is a state",
        grid_[total.row].line, total.column + 1, printable(text), in_quotes(cell(state.row, 0)), sum);
  }

  Grid& grid_;
  Frame frame_;
  DecimalMark mark_ = DecimalMark::point;
  bool distinct_ = true;  ///< No two rows have names that are alike.
  std::vector<Crossing> states_;
  std::vector<std::size_t> total_columns_;
  std::vector<std::size_t> remark_columns_;
};

/// With no names beside it, a table with totals takes those above it, so that it has a frame.
void name_rows_beside_totals(Grid& grid) {
  for (std::size_t header = 0; header < std::min(grid.size(), most_title_rows); ++header) {
    const std::vector<std::string>& top = grid[header].cells;
    const std::size_t size = top.size() - 1;
    if (size < 2 || header + size >= grid.size() || top.front().empty() ||
        !(is_total(top.back()) || is_check(top.back())))
      continue;
    const auto rows = std::span(grid).subspan(header + 1, size);
    const auto is_bare = [&](const GridRow& row) {
      return row.cells.size() == top.size() && (is_number(row.cells.front()) || row.cells.front().empty());
    };
    const bool is_square =
        header + size + 1 < grid.size() && is_number(grid[header + size + 1].cells.front());
    if (is_square || std::any_of(top.begin(), top.end(), is_number) ||
        !std::all_of(rows.begin(), rows.end(), is_bare))
      continue;
    for (std::size_t row = 0; row < size; ++row) rows[row].cells.insert(rows[row].cells.begin(), top[row]);
    return;
  }
}

}  // namespace

Direction settle_frame(Grid& grid, char separator, Notes& notes) {
  name_rows_beside_totals(grid);
  const auto frame = find_frame(grid);
  if (!frame) return Direction::unknown;
  FramedTable table(grid, *frame, separator);
  const bool from_columns = table.read_direction(notes);
  table.fill_empty_cells();
  table.remove_totals_and_remarks(notes);
  if (frame->first > frame->header + 1)
    grid.erase(grid.begin() + static_cast<std::ptrdiff_t>(frame->header + 1));
  return from_columns ? Direction::from_columns : Direction::from_rows;
}

void refuse_hidden_totals(const RawChain& raw) {
  if (raw.size < 3 || raw.entries.empty()) return;
  const std::size_t last = raw.size - 1;
  // What is left of each total once the entries beside it, or above it, are taken off.
  std::vector<double> left(2 * last);
  std::vector<double> totals(2 * last);
  bool all_equal = true;
  for (const Transition& entry : raw.entries) {
    if (entry.rate < 0) return;
    all_equal = all_equal && entry.rate == raw.entries.front().rate;
    if (entry.from != last)
      left[entry.from] += entry.to == last ? (totals[entry.from] = entry.rate) : -entry.rate;
    if (entry.to != last)
      left[last + entry.to] += entry.from == last ? (totals[last + entry.to] = entry.rate) : -entry.rate;
  }
  for (std::size_t i = 0; i < left.size(); ++i) {
    if (std::abs(left[i]) > rounded_sum * totals[i]) return;
  }
  // Three states with one rate between them all look the same.
  if (!all_equal)
    refuse(
        "the last row and the last column are the totals of the others; remove them, or write the diagonal "
        "if they are a state");
}

}  // namespace freshsim
