#include "io/inputs/cost_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/chains/grid.hpp"
#include "io/inputs/cost_orientation.hpp"
#include "io/table/records.hpp"
#include "io/text/word_list.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

const std::vector<Column> cost_columns{
    {{"truth", "true", "actual", "truestate", "state"}},
    {{"estimate", "estimated", "predicted", "prediction", "sample", "reading"}},
    {{"cost", "loss", "penalty", "value", "threshold", "chance", "probability"}, true}};

/// Every error must be listed. Being right costs nothing, unless a row says otherwise.
CostTable read_cost_list(std::string_view text) {
  Records records(text, cost_columns);
  records.allow_columns("", "give one cost for each truth and estimate, and remove it");
  CostTable table;
  std::map<std::string, std::size_t, std::less<>> places;
  const auto place = [&](std::string_view name) {
    const auto [entry, is_new] = places.emplace(name, places.size());
    if (is_new) table.truths.emplace_back(name);
    if (places.size() > limits::table_states)
      refuse("line {}: the costs pass the limit of {} states; use --labels", records.line(),
             limits::table_states);
    return entry->second;
  };
  std::map<std::pair<std::size_t, std::size_t>, double> costs;
  while (records.next()) {
    if (!costs.emplace(std::pair{place(records.text(0)), place(records.text(1))}, records.number(2)).second)
      refuse("line {}: this pair already has a cost; keep one", records.line());
  }
  table.estimates = table.truths;
  for (std::size_t truth = 0; truth < places.size(); ++truth) {
    table.rows.emplace_back();
    for (std::size_t estimate = 0; estimate < places.size(); ++estimate) {
      if (truth != estimate && !costs.contains({truth, estimate}))
        refuse("there is no cost for the estimate {} while the truth is {}; add its row",
               in_quotes(table.truths[estimate]), in_quotes(table.truths[truth]));
      table.rows.back().push_back(costs[{truth, estimate}]);
    }
  }
  return table;
}

/// "[0 1; 2 0]" and "[[0, 1], [2, 0]]" become lines of blank-separated cells.
std::string without_brackets(std::string_view text) {
  std::string plain = replace_all(replace_all(text, "]", "\n"), ";", "\n");
  std::replace_if(
      plain.begin(), plain.end(), [](char letter) { return letter == '[' || letter == ','; }, ' ');
  return plain;
}

std::size_t filled_cells(const GridRow& row) {
  return row.cells.size() - std::count(row.cells.begin(), row.cells.end(), "");
}

class CostMatrix {
 public:
  CostMatrix(std::string_view text, char separator) : separator_(separator) {
    TableReader reader(text, {separator});
    while (reader.next()) {
      GridRow row{reader.line(), {}};
      for (std::size_t k = 0; k < reader.cells().size(); ++k) row.cells.emplace_back(reader.cell(k));
      const bool has_costs = std::count_if(row.cells.begin(), row.cells.end(), is_number) > 1;
      append_row(has_costs || !body_.empty() ? body_ : head_, std::move(row));
    }
    for (const Note& comment : reader.take_comments()) orientation_.read_prose(comment);
  }

  CostTable read() {
    while (!body_.empty() && std::none_of(body_.back().cells.begin(), body_.back().cells.end(), is_number)) {
      read_title(body_.back());
      body_.pop_back();
    }
    if (body_.size() < 2) refuse("there is no matrix here; give one like \"[0 1; 10 0]\"");
    drop_margins();
    take_names();
    for (const GridRow& title : head_) read_title(title);
    strip_role(table_.truths, true);
    strip_role(table_.estimates, false);
    read_costs();
    if (table_.was_turned) std::swap(table_.truths, table_.estimates);
    if (table_.truths.empty()) table_.truths = table_.estimates;
    if (table_.estimates.empty()) table_.estimates = table_.truths;
    return std::move(table_);
  }

 private:
  /// One word such as "Estimate" above the columns names them.
  void read_title(const GridRow& row) {
    const std::string text(trim(join(row.cells, " ")));
    if (const std::vector<std::string> parts = heading_words(text);
        !parts.empty() && cost_role(parts[0]) && std::ranges::all_of(parts, [&](const std::string& word) {
          return word == parts[0] || is_one_of(word, "state class label value");
        }))
      return orientation_.read_axis({row.line, text}, false);
    orientation_.read_prose({row.line, text});
  }

  /// Columns at the left that are empty, or only say what the rows are.
  void drop_margins() {
    const auto is_margin = [](const GridRow& row) {
      const std::vector<std::string> parts = heading_words(row.cells.front());
      return row.cells.size() > 2 && (row.cells.front().empty() || (!parts.empty() && cost_role(parts[0])));
    };
    while (
        body_.back().cells.size() > body_.size() && std::all_of(body_.begin(), body_.end(), is_margin) &&
        (body_.back().cells.front().empty() || body_.back().cells.front() == body_.front().cells.front())) {
      for (GridRow& row : body_) {
        orientation_.read_axis({row.line, row.cells.front()}, true);
        row.cells.erase(row.cells.begin());
      }
      for (GridRow& row : head_) {
        if (row.cells.front().empty()) row.cells.erase(row.cells.begin());
      }
    }
  }

  void take_names() {
    const std::size_t width = body_.back().cells.size();
    // pandas names the columns in the corner, and the rows on a line below it.
    const auto names_rows = [](const GridRow& row) {
      return row.cells.size() == 1 && !is_number(row.cells[0]);
    };
    Grid& holder = names_rows(body_[1]) ? body_ : head_;
    const bool has_row_title = holder.size() > 1 && names_rows(&holder == &body_ ? body_[1] : head_.back()) &&
                               (&holder == &body_ || head_[head_.size() - 2].cells.size() == width);
    if (has_row_title) {
      const auto line = &holder == &body_ ? body_.begin() + 1 : head_.end() - 1;
      orientation_.read_axis({line->line, line->cells[0]}, true);
      holder.erase(line);
    }
    // A header of numbers.
    const std::vector<std::string>& top = body_.front().cells;
    if (top.size() + 1 == width ||
        (!is_number(top.front()) && (top.front().empty() || body_.size() >= width))) {
      head_.push_back(body_.front());
      body_.erase(body_.begin());
    }
    const std::size_t size = body_.size();
    if (!head_.empty() && filled_cells(head_.back()) >= size && head_.back().cells.size() <= size + 1) {
      const GridRow header = head_.back();
      head_.pop_back();
      table_.estimates.assign(header.cells.end() - static_cast<std::ptrdiff_t>(size), header.cells.end());
      if (header.cells.size() > size)
        orientation_.read_axis({header.line, header.cells.front()}, !has_row_title);
    } else if (!head_.empty() && filled_cells(head_.back()) > 1 && separator_ != ' ' &&
               head_.back().cells.size() >= size) {
      refuse(
          "line {}: this is no header for {} rows; name each estimate, or put it behind a # if it is a title",
          head_.back().line, size);
    }
    if (width != size + 1 || (table_.estimates.empty() && is_number(body_.front().cells.front()))) return;
    for (GridRow& row : body_) {
      table_.truths.push_back(row.cells.front());
      row.cells.erase(row.cells.begin());
    }
  }

  /// Names such as "true ok" and "true alarm" say what they are.
  void strip_role(std::vector<std::string>& names, bool of_rows) {
    const std::size_t length = names.empty() ? std::string::npos : names[0].find_first_of(" _:=");
    if (length == std::string::npos) return;
    const std::string lead = names[0].substr(0, length + 1);
    if (!cost_role(lower(lead.substr(0, length))) ||
        !std::all_of(names.begin(), names.end(),
                     [&](const std::string& name) { return name.starts_with(lead); }))
      return;
    orientation_.read_axis({0, lead}, of_rows);
    for (std::string& name : names) name = std::string(trim(name.substr(lead.size())));
  }

  void read_costs() {
    const std::size_t size = body_.size();
    DecimalMarkVote vote;
    for (const GridRow& row : body_) {
      if (row.cells.size() != size)
        refuse("line {}: {} costs in a matrix of {} rows; give one for each estimate", row.line,
               row.cells.size(), size);
      for (const std::string& cell : row.cells) vote.add(cell);
    }
    const DecimalMark mark = vote.decide(separator_);
    table_.was_turned = orientation_.rows_are_estimates();
    table_.rows.assign(size, std::vector<double>(size));
    for (std::size_t row = 0; row < size; ++row) {
      for (std::size_t column = 0; column < size; ++column) {
        const double cost = parse_number(body_[row].cells[column], mark).value_or(NAN);
        if (!std::isfinite(cost))
          refuse("row {}, column {}: {} is not a finite number; give a cost", row + 1, column + 1,
                 in_quotes(body_[row].cells[column]));
        (table_.was_turned ? table_.rows[column][row] : table_.rows[row][column]) = cost;
      }
    }
  }

  char separator_;
  Grid head_;  ///< The rows above the first with costs.
  Grid body_;
  CostOrientation orientation_;
  CostTable table_;
};

/// The rules for tables know finite numbers only, so "never" passes through them as a number that no time can
/// be.
CostTable parse_times(std::string_view text) {
  constexpr std::string_view breaks = " \t\r\n,;[]\"";
  constexpr double never = 1e300;
  std::string plain;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::max(at + 1, std::min(text.find_first_of(breaks, at), text.size()));
    const std::string_view word = text.substr(at, end - at);
    plain += is_one_of(lower(word), "inf +inf infinity never np.inf ∞") ? "1e300"
             : word == "-"                                              ? "-1e300"
                                                                        : word;
    at = end;
  }
  CostTable table = parse_cost(plain);
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    for (std::size_t column = 0; column < table.rows.size(); ++column) {
      double& time = table.rows[row][column];
      const bool agree = table.truths.empty() ? row == column : table.truths[row] == table.estimates[column];
      if (time < 0 && !agree)
        refuse("row {}, column {}: the threshold is {}; give a time of 0 or more, or inf for never", row + 1,
               column + 1, time == -never ? "missing" : "negative");
      time = agree ? 0 : time >= never ? INFINITY : time;
    }
  }
  return table;
}

}  // namespace

CostTable parse_cost(std::string_view text, bool of_times) {
  if (of_times) return parse_times(text);
  if (trim(text).starts_with('[')) return CostMatrix(without_brackets(text), ' ').read();
  if (Records::has_header(text, cost_columns) && Records(text, cost_columns).separator() != ' ')
    return read_cost_list(text);
  return CostMatrix(text, guess_separator(text)).read();
}

}  // namespace freshsim
