#include "io/output/csv.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "io/text/cells.hpp"

namespace freshsim {
namespace {

struct Cell {
  std::string operator()(const std::string& text) const { return csv_cell(text); }
  std::string operator()(const Value::Spelled& number) const { return number.digits; }
  template <class T>
  std::string operator()(const T& value) const {
    if constexpr (std::is_arithmetic_v<T>) return fmt::to_string(value);
    return "";
  }
};

}  // namespace

std::string csv_header(std::span<const std::string> columns) {
  std::string line;
  for (const std::string& column : columns) line += csv_cell(column) + ",";
  line.back() = '\n';
  return line;
}

std::string csv_line(const Value& row, std::span<const std::string> columns) {
  std::string line;
  for (const std::string& column : columns)
    line.append(std::visit(Cell(), row[column].content())).push_back(',');
  line.back() = '\n';
  return line;
}

std::string csv_table(std::span<const Value> rows) {
  if (rows.empty()) return "";
  std::vector<std::string> columns;
  for (const Value& row : rows) {
    for (std::size_t k = 0; k < row.fields().size(); ++k) {
      const std::string& name = row.fields()[k].name;
      if ((k >= columns.size() || columns[k] != name) && std::ranges::count(columns, name) == 0)
        columns.push_back(name);
    }
  }
  std::string table = csv_header(columns);
  for (const Value& row : rows) table += csv_line(row, columns);
  return table;
}

}  // namespace freshsim
