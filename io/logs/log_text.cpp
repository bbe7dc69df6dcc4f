#include "io/logs/log_text.hpp"

#include <algorithm>
#include <unordered_map>

#include "io/chains/binary/xlsx.hpp"
#include "io/chains/readers.hpp"
#include "io/packed/gzip.hpp"
#include "io/text/cells.hpp"
#include "io/text/text.hpp"
#include "io/text/user_json.hpp"

namespace freshsim {
namespace {

/// JSON records as CSV. A nested field gets a name such as `fault.level`, and a list's items their numbers.
class RecordTable {
 public:
  void add(const nlohmann::json& record) {
    cells_.assign(columns_.size(), "");
    put(record, "");
    if (std::all_of(cells_.begin(), cells_.end(), [](const std::string& cell) { return cell.empty(); }))
      cells_.assign(1, "null");
    body_ += join(cells_, ",") + "\n";
  }

  [[nodiscard]] std::string csv() const { return header_ + "\n" + body_; }

 private:
  void put(const nlohmann::json& value, const std::string& name) {
    std::size_t place = 0;
    for (auto item = value.begin(); value.is_structured() && item != value.end(); ++item)
      put(*item,
          (name.empty() ? "" : name + ".") + (value.is_object() ? item.key() : std::to_string(++place)));
    if (value.is_structured()) return;
    const auto [column, is_new] = columns_.try_emplace(name, columns_.size());
    if (is_new) header_ += (column->second == 0 ? "" : ",") + csv_cell(name.empty() ? "state" : name);
    cells_.resize(columns_.size());
    if (!value.is_null())
      cells_[column->second] =
          csv_cell(value.is_string() ? printable(value.get<std::string>()) : value.dump());
  }

  std::unordered_map<std::string, std::size_t> columns_;
  std::vector<std::string> cells_;
  std::string header_;
  std::string body_;
};

const nlohmann::json& records_in(const nlohmann::json& document) {
  if (document.is_array()) return document;
  const auto is_list = [](const nlohmann::json& value) {
    return value.is_array() && !value.empty() && value.front().is_object();
  };
  if (std::count_if(document.begin(), document.end(), is_list) != 1)
    refuse(
        R"(there is not exactly one list of records here; write [{{"time": 0, "state": "idle"}}, ...], or a record on each line)");
  return *std::find_if(document.begin(), document.end(), is_list);
}

std::string json_as_csv(std::string_view text) {
  RecordTable table;
  Lines lines(text);
  lines.next();
  if (lines.text().size() < trim(text).size() && nlohmann::json::accept(lines.text())) {
    do {
      at_place(fmt::format("line {}", lines.number()), [&] { table.add(parse_user_json(lines.text())); });
    } while (lines.next());
    return table.csv();
  }
  const nlohmann::json document = parse_user_json(text);
  for (const nlohmann::json& record : records_in(document)) table.add(record);
  return table.csv();
}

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
  std::string bytes = gunzipped(read_bytes(path));
  if (is_xlsx(bytes)) return without_titles({sheet_as_csv(bytes, sheet)});
  if (!sheet.empty()) refuse("--sheet has no effect, since this is no workbook; leave it out");
  std::string text = decode_text(std::move(bytes));
  const std::string_view body = trim(text);
  if (body.empty()) refuse("it is empty; give rows of time,state");
  // Loggers put brackets round a time, too.
  if (body.starts_with('{') || (body.starts_with('[') && body.ends_with(']')))
    return {json_as_csv(text), ',', true};
  const char separator = log_separator(text);
  return without_titles({std::move(text), separator});
}

}  // namespace freshsim
