#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/formats/cells.hpp"
#include "model/formats/number.hpp"

namespace freshsim {

struct Column {
  std::vector<std::string_view> names;  ///< In lower case, without spaces; the first is the usual one.
  bool numeric = false;
  bool required = true;
};

/// Delimited text with named columns, in any order and letter case, below any title lines.
/// Edge lists, claims, schedules and source lists are all read through this.
class Records {
 public:
  /// Without a header line, the columns are taken in the order given.
  Records(std::string_view text, std::span<const Column> columns);
  static bool has_header(std::string_view text, std::span<const Column> columns);

  bool next();
  [[nodiscard]] bool has(std::size_t column) const { return !cell(column).empty(); }
  /// Refuses an empty cell.
  [[nodiscard]] std::string_view text(std::size_t column) const;
  /// Refuses anything but a finite number.
  [[nodiscard]] double number(std::size_t column) const;
  [[nodiscard]] double rounding(std::size_t column) const { return rounding_of(text(column), mark_); }
  /// "line 3, column 2".
  [[nodiscard]] std::string place(std::size_t column) const;
  [[nodiscard]] std::size_t line() const { return reader_.line(); }
  /// What the header calls this column, as in Column::names; empty without a header.
  [[nodiscard]] const std::string& heading(std::size_t column) const { return layout_.headings[column]; }

  /// The current row's cell in a further column, if the header has one of that name.
  [[nodiscard]] std::optional<std::string_view> other(std::string_view heading) const;
  /// Further columns are passed over as remarks. This refuses those whose writer would expect an effect.
  void refuse_columns(std::initializer_list<std::string_view> headings, std::string_view remedy) const;

  struct Layout {
    char separator = ',';
    std::size_t header_line = 0;
    std::size_t width = 0;
    std::vector<std::size_t> positions;
    std::vector<std::string> headings;
    std::vector<std::string> all_headings{};
  };

 private:
  [[nodiscard]] std::string_view cell(std::size_t column) const;
  [[nodiscard]] std::string_view name(std::size_t column) const;
  bool advance();

  std::span<const Column> columns_;
  Layout layout_;
  CellReader reader_;
  std::vector<std::string_view> cells_;
  std::string joined_;
  DecimalMark mark_ = DecimalMark::point;
};

}  // namespace freshsim
