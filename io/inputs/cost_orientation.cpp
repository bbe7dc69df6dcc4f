#include "io/inputs/cost_orientation.hpp"

#include <algorithm>

#include "io/table/table.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {

std::optional<CostRole> cost_role(std::string_view word) {
  if (is_one_of(word, "truth truths true actual real reality source reference observed wahrheit wahr"))
    return CostRole::truth;
  if (is_one_of(word.substr(0, 5), "estim predi guess decis decid belie") ||
      is_one_of(word, "pred est reported monitor assumed forecast shown show displayed"))
    return CostRole::estimate;
  return std::nullopt;
}

void CostOrientation::state(const Note& note, CostRole role, bool of_rows) {
  const bool turned = (role == CostRole::estimate) == of_rows;
  if (turned_ && *turned_ != turned)
    refuse("{} and {} disagree on whether the rows are the truth or the estimate; keep one", statement_,
           cited(note));
  turned_ = turned;
  statement_ = cited(note);
}

void CostOrientation::read_prose(const Note& note) {
  refuse_scale(note);
  const std::string text = replace_all(replace_all(note.text, "(", " in "), ". ", ";");
  const std::string squeezed = replace_all(note.text, " ", "");
  const bool has_indices =
      contains(squeezed, "i,j") || contains(squeezed, "i][j") || contains(squeezed, "_ij");
  for (const std::string_view clause : split(text, ";")) {
    std::vector<std::string> parts = heading_words(clause);
    std::erase_if(
        parts, [](const std::string& word) { return is_one_of(word, "the a an each state states class"); });
    std::optional<CostRole> before;
    bool looked_ahead = false;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const auto is_role = [](const std::string& word) { return cost_role(word).has_value(); };
      if (is_one_of(parts[k], "reward rewards utility utilities payoff payoffs"))
        refuse(
            "{} says that higher is better, and --cost takes lower as better; change the signs, and these "
            "words",
            cited(note));
      if (parts[k] == "transposed" ||
          (before == CostRole::estimate && cost_role(parts[k]) == CostRole::truth &&
           (is_role(parts[k - 1]) || is_one_of(parts[k - 1], "x by vs"))))
        hint_ = cited(note);
      if (is_role(parts[k])) before = cost_role(parts[k]);
      // The indices of C(i, j), and "across" and "down", follow what they stand for.
      const bool follows_role =
          k > 0 && (is_role(parts[k - 1]) || (k > 1 && parts[k - 1] == "is" && is_role(parts[k - 2])));
      if (follows_role && before && is_one_of(parts[k], has_indices ? "i j across" : "across"))
        state(note, *before, parts[k] == "i");
      if (!is_one_of(parts[k], "row rows column columns col cols")) continue;
      const auto next = std::find_if(parts.begin() + static_cast<std::ptrdiff_t>(k), parts.end(), is_role);
      // In "row: what we show, column: what it is", the one role belongs to the first axis.
      if (next == parts.end() && looked_ahead) continue;
      const bool looks_back = next == parts.end() ||
                              (before && (is_one_of(parts[k - 1], "in on along across down by as is are") ||
                                          (parts[k - 1].ends_with("ing") && follows_role)));
      looked_ahead = !looks_back;
      if (const std::optional<CostRole> role = looks_back ? before : cost_role(*next))
        state(note, *role, parts[k].starts_with("row"));
    }
  }
}

void CostOrientation::read_axis(const Note& note, bool names_rows) {
  const std::vector<std::string> parts = heading_words(note.text);
  if (std::any_of(parts.begin(), parts.end(),
                  [](const std::string& word) { return is_one_of(word, "row rows column columns"); }))
    return read_prose(note);
  // In `state/estimate` the estimate comes second, so it names the columns.
  const std::size_t divide = note.text.find_first_of("\\/");
  const std::size_t first_side = heading_words(note.text.substr(0, divide)).size();
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (const std::optional<CostRole> role = cost_role(parts[k]))
      return state(note, *role, names_rows && k < first_side);
  }
}

bool CostOrientation::rows_are_estimates() const {
  if (!turned_ && !hint_.empty())
    refuse(
        "{} suggests that the rows are not the truth; add a line such as \"# rows: estimate, columns: "
        "truth\"",
        hint_);
  return turned_.value_or(false);
}

}  // namespace freshsim
