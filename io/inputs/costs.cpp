#include "io/inputs/costs.hpp"

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "io/chains/grid.hpp"
#include "io/text/cells.hpp"
#include "io/text/state_index.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

struct CostTable {
  std::vector<std::string> truths;  ///< Empty if the rows have no names.
  std::vector<std::string> estimates;
  std::vector<std::vector<double>> rows;
};

/// "[0 1; 2 0]" and "[[0, 1], [2, 0]]" become lines of blank-separated cells.
std::string without_brackets(std::string_view text) {
  std::string plain = replace_all(replace_all(text, "]", "\n"), ";", "\n");
  std::replace_if(
      plain.begin(), plain.end(), [](char letter) { return letter == '[' || letter == ','; }, ' ');
  return plain;
}

Grid cost_cells(std::string_view text, char& separator) {
  const bool bracketed = trim(text).starts_with('[');
  const std::string plain = bracketed ? without_brackets(text) : std::string(text);
  separator = bracketed ? ' ' : guess_separator(plain);
  Grid grid;
  for (CellReader reader(plain, separator); reader.next();)
    append_row(grid, {reader.line(), {reader.cells().begin(), reader.cells().end()}});
  if (grid.size() < 2) refuse("there is no matrix here; give one like \"[0 1; 10 0]\"");
  return grid;
}

/// Takes the names out of the grid. A corner such as `estimate\truth` turns the table round.
bool take_names(Grid& grid, CostTable& table) {
  const auto is_word = [](const std::string& cell) { return !is_number(cell); };
  const std::vector<std::string> top = grid.front().cells;
  const std::size_t width = grid.back().cells.size();
  const bool has_header = top.size() + 1 == width || std::any_of(top.begin() + 1, top.end(), is_word) ||
                          (is_word(top.front()) && (top.front().empty() || grid.size() >= width));
  if (has_header) grid.erase(grid.begin());
  const std::size_t size = grid.size();
  if (has_header && top.size() != size && top.size() != size + 1)
    refuse("the first line is no header for {} rows; name each estimate, and put any title behind a #", size);
  if (has_header) table.estimates.assign(top.end() - static_cast<std::ptrdiff_t>(size), top.end());
  if (width == size + 1 && (has_header || is_word(top.front()))) {
    for (GridRow& row : grid) {
      table.truths.push_back(row.cells.front());
      row.cells.erase(row.cells.begin());
    }
  }
  const std::string corner = has_header && top.size() > size ? lower(top.front()) : "";
  return is_one_of(corner.substr(0, 5), "estim predi guess");
}

CostTable parse_cost(std::string_view text) {
  char separator = ' ';
  Grid grid = cost_cells(text, separator);
  CostTable table;
  const bool turned = take_names(grid, table);
  DecimalMarkVote vote;
  for (const GridRow& row : grid) {
    if (row.cells.size() != grid.size())
      refuse("line {}: {} costs in a matrix of {} rows; give one for each estimate", row.line,
             row.cells.size(), grid.size());
    for (const std::string& cell : row.cells) vote.add(cell);
  }
  const DecimalMark mark = vote.decide(separator);
  table.rows.assign(grid.size(), std::vector<double>(grid.size()));
  for (std::size_t row = 0; row < grid.size(); ++row) {
    for (std::size_t column = 0; column < grid.size(); ++column) {
      const double cost = parse_number(grid[row].cells[column], mark).value_or(NAN);
      if (!std::isfinite(cost))
        refuse("row {}, column {}: {} is not a finite number; give a cost", row + 1, column + 1,
               in_quotes(grid[row].cells[column]));
      (turned ? table.rows[column][row] : table.rows[row][column]) = cost;
    }
  }
  if (turned) std::swap(table.truths, table.estimates);
  if (table.truths.empty()) table.truths = table.estimates;
  if (table.estimates.empty()) table.estimates = table.truths;
  return table;
}

/// For each label, its place among `names`.
std::vector<std::size_t> places_of_labels(const std::vector<std::string>& names, const Chain& chain) {
  std::vector<std::size_t> places(chain.label_count(), names.size());
  if (names.empty()) std::iota(places.begin(), places.end(), 0);
  const StateIndex index(chain);
  for (std::size_t place = 0; place < names.size(); ++place) {
    std::size_t& known = places[index.at(names[place])];
    if (known != names.size())
      refuse("{} is named twice; give each one row and one column", in_quotes(names[place]));
    known = place;
  }
  return places;
}

Cost::Function fitted(const std::shared_ptr<const CostTable>& table, const Chain& chain) {
  if (const std::size_t size = table->rows.size(); size != chain.label_count()) {
    refuse("the cost matrix is {0} by {0}, and the chain has {1} {2}; give a row and a column for each", size,
           chain.label_count(), chain.has_labels() ? "labels" : "states");
  }
  return [table, rows = places_of_labels(table->truths, chain),
          columns = places_of_labels(table->estimates, chain)](State truth, State estimate) {
    return table->rows[rows[truth]][columns[estimate]];
  };
}

std::vector<double> label_values(const Chain& chain) {
  std::vector<double> values;
  for (const std::string& name : chain.label_names()) values.push_back(parse_number(name).value_or(NAN));
  if (!std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); }))
    std::iota(values.begin(), values.end(), 0);
  return values;
}

}  // namespace

Score read_cost(const std::string& argument, const std::string& folder) {
  const std::string path = path_in(folder, argument);
  std::error_code ignored;
  const bool literal =
      argument.find_first_of("[\n") != std::string::npos && !std::filesystem::exists(path, ignored);
  const std::string text =
      literal ? argument : at_place(printable(argument), [&] { return read_text(path); });
  const auto table = std::make_shared<const CostTable>(
      literal ? parse_cost(text) : at_place(printable(argument), [&] { return parse_cost(text); }));
  const auto binder = [table](const Chain& chain) {
    return at_place("--cost", [&] { return fitted(table, chain); });
  };
  return Cost("cost", "mean cost", false, binder, fmt::format("{:016x}", Key().with_text(text).value()));
}

Score distance_score(std::string name, std::string title, bool higher_is_better,
                     std::function<double(double)> of_difference) {
  const auto binder = [of_difference = std::move(of_difference)](const Chain& chain) -> Cost::Function {
    return [of_difference, values = label_values(chain)](State truth, State estimate) {
      return of_difference(std::abs(values[truth] - values[estimate]));
    };
  };
  return Cost(std::move(name), std::move(title), higher_is_better, binder);
}

Score read_close(const Spec& spec) {
  spec.allow({"within"});
  const std::optional<double> within = spec.non_negative("within");
  if (!within) refuse("say how close, as in close:within=1");
  // 0.4 - 0.1 is a hair above 0.3.
  return distance_score(
      fmt::format("close:within={}", *within), fmt::format("share of time within {}", *within), true,
      [limit = *within * (1 + 1e-9)](double difference) { return difference <= limit ? 1 : 0; });
}

}  // namespace freshsim
