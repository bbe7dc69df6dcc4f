#include "io/logs/log_text.hpp"

#include <algorithm>

#include "io/table/table_file.hpp"
#include "io/text/cells.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// The one that splits the most of the first lines into as many cells as a typical one. The header may
/// have one less.
char log_separator(std::string_view text) {
  char best = '\n';
  double most = 0.5;
  for (const char separator : separators) {
    std::vector<std::size_t> widths;
    for (CellReader reader(text.substr(0, 100'000), separator); widths.size() < 30 && reader.next();)
      widths.push_back(reader.width());
    std::vector<std::size_t> sorted = widths;
    std::sort(sorted.begin(), sorted.end());
    const std::size_t usual = sorted.empty() ? 0 : sorted[sorted.size() / 2];
    if (usual < 2) continue;
    if (widths[0] + 1 == usual && widths[0] > 1) widths[0] = usual;
    const double share = static_cast<double>(std::count(widths.begin(), widths.end(), usual)) /
                         static_cast<double>(widths.size());
    // Blanks also stand inside dates and names, so they must fit every line, and no other separator any.
    if (separator == ' ' ? share == 1 && best == '\n' : share > most + (best == '\n' ? 0 : 0.2)) {
      best = separator;
      most = share;
    }
  }
  return best;
}

/// Turns into comments the lines of one cell that stand above a header, so that line numbers stay.
LogText without_titles(LogText log) {
  const auto first_digit = [](std::string_view cell) { return cell.find_first_of("0123456789"); };
  const auto has_digit = [&](std::string_view cell) { return first_digit(cell) != std::string_view::npos; };
  CellReader reader(log.text, log.separator);
  std::size_t titles = 0;
  while (titles < 10 && reader.next() && reader.cells().size() == 1 && first_digit(reader.cells()[0]) > 1)
    ++titles;
  if (titles == 0 || reader.cells().size() < 2 ||
      std::any_of(reader.cells().begin(), reader.cells().end(), has_digit))
    return log;
  std::string comments;
  std::size_t end = 0;
  for (std::size_t line = 1; line < reader.line(); ++line) {
    comments += "#\n";
    end = log.text.find('\n', end) + 1;
  }
  log.text.replace(0, end, comments);
  return log;
}

}  // namespace

LogText log_text(const std::string& path, const std::string& sheet) {
  TableText file = read_table_file(path, sheet);
  if (trim(file.text).empty()) refuse("it is empty; give rows of time,state");
  if (file.origin == TableText::json) return {std::move(file.text), ',', true};
  const char separator = file.origin == TableText::typed ? log_separator(file.text) : ',';
  return without_titles({std::move(file.text), separator});
}

}  // namespace freshsim
