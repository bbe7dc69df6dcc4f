#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace freshsim {

/// A sheet as CSV, line for row, so that it is read by the same rules as text.
struct Sheet {
  std::string csv;
  std::string problem;         ///< Why what it shows cannot be trusted, with the remedy. Empty if it can.
  std::string matrix_problem;  ///< The same, but only if every cell counts, as in a matrix.
  bool spans_rows = false;     ///< Some merged cell does.
  std::size_t rows_of_numbers = 0;
  std::size_t columns_of_numbers = 0;
};

struct SheetStyle {
  std::string_view date_lead{};  ///< Goes before each date, which is written as in ISO 8601.
  bool fills_merged = true;      ///< A cell that spans rows stands in each of them.
};

bool is_workbook(std::string_view bytes);

/// An Excel workbook. Must not outlive the bytes.
class Workbook {
 public:
  explicit Workbook(std::string_view bytes);
  ~Workbook();

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  Sheet sheet(std::size_t index, SheetStyle style = {});

 private:
  struct Parts;
  std::vector<std::string> names_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace freshsim
