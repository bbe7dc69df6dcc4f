#pragma once

#include <optional>
#include <string>

#include "io/text/notes.hpp"

namespace freshsim {

enum class CostRole { truth, estimate };

/// What a word such as "actual" or "predicted" speaks of.
std::optional<CostRole> cost_role(std::string_view word);

/// What a cost's file says its rows are. Statements that disagree are refused.
class CostOrientation {
 public:
  /// A title or a comment, such as "rows: estimate, columns: truth".
  void read_prose(const Note& note);
  /// A name of the rows or of the columns, or a corner such as `estimate\truth`.
  void read_axis(const Note& note, bool names_rows);

  /// Refuses a file whose words hint at that, and do not say it.
  [[nodiscard]] bool rows_are_estimates() const;

 private:
  void state(const Note& note, CostRole role, bool of_rows);

  std::optional<bool> turned_;
  std::string statement_;
  std::string hint_;
};

}  // namespace freshsim
