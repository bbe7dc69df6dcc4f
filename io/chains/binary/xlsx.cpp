#include "io/chains/binary/xlsx.hpp"

#include <chrono>
#include <cmath>
#include "io/chains/readers.hpp"
#include "io/packed/gzip.hpp"
#include "io/packed/zip_archive.hpp"

#ifdef FRESHSIM_HAS_PUGIXML
#include <algorithm>
#include <map>
#include <pugixml.hpp>
#include <set>

#include "io/packed/unpack_limits.hpp"
#include "io/text/cells.hpp"
#include "io/text/number.hpp"
#include "model/strings.hpp"
#endif

// An Excel workbook. A sheet is turned into CSV, line for row, so that it is read by the same rules.
namespace freshsim {

bool is_xlsx(std::string_view bytes) { return is_zip_with(bytes, "xl/workbook.xml"); }

#ifdef FRESHSIM_HAS_PUGIXML
namespace {

constexpr std::size_t most_rows = 1U << 20U;
constexpr std::size_t most_columns = 1U << 14U;

/// Some programs put a namespace before every name.
bool is_named(std::string_view name, std::string_view local) {
  return name.substr(name.find(':') + 1) == local;
}

pugi::xml_node child(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return is_named(node.name(), name); });
}

std::string_view attribute(pugi::xml_node node, std::string_view name) {
  return node.find_attribute([&](pugi::xml_attribute one) { return is_named(one.name(), name); }).value();
}

/// One XML file of the workbook.
class Part {
 public:
  Part(ZipArchive& archive, const std::string& name) : text_(archive.read(name, limits::sheet_bytes)) {
    if (!document_.load_buffer_inplace(text_.data(), text_.size(),
                                       pugi::parse_default | pugi::parse_ws_pcdata_single))
      refuse("its part {} is damaged; save the workbook again", in_quotes(name));
  }
  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }

 private:
  std::string text_;
  pugi::xml_document document_;
};

/// Plain text, or runs of it in several fonts. A raised run is an exponent.
std::string text_of(pugi::xml_node string) {
  std::string text = child(string, "t").child_value();
  for (const pugi::xml_node run : string) {
    if (!is_named(run.name(), "r")) continue;
    if (attribute(child(child(run, "rPr"), "vertAlign"), "val") == "superscript") text += '^';
    text += child(run, "t").child_value();
  }
  return text;
}

bool is_date_format(std::string_view code) {
  char closer = 0;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (closer != 0) {
      closer = c == closer ? '\0' : closer;
    } else if (c == '"' || c == '[') {
      closer = c == '"' ? '"' : ']';
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else if (contains("dmyhDMYH", {&c, 1})) {
      return true;
    }
  }
  return false;
}

/// "AB12" is in column 28.
std::size_t column_of(std::string_view reference) {
  std::size_t column = 0;
  for (const char letter : lower(reference.substr(0, 4))) {
    if (is_letter(letter)) column = 26 * column + (letter - 'a' + 1);
  }
  return column;
}

/// From a count of days since 1899-12-30, to the millisecond. Less than a day is a time of day.
std::string iso_date(double serial) {
  if (!(serial >= 0 && serial < 2e6)) return "a date";
  const auto whole = std::llround(serial * 86'400'000);
  const std::chrono::year_month_day date{
      std::chrono::sys_days(std::chrono::days(whole / 86'400'000 - 25'569))};
  const std::string clock = fmt::format("{:02}:{:02}:{:02}.{:03}", whole / 3'600'000 % 24,
                                        whole / 60'000 % 60, whole / 1000 % 60, whole % 1000);
  const std::string day =
      fmt::format("{}-{:02}-{:02}", int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
  return serial < 1 ? clock : whole % 86'400'000 == 0 ? day : day + " " + clock;
}

struct Sheet {
  std::string csv;
  std::string problem;
  bool looks_like_matrix = false;
};

class Workbook {
 public:
  explicit Workbook(std::string_view bytes, bool keeps_dates = false)
      : archive_(bytes, ".xlsx"), keeps_dates_(keeps_dates) {
    std::map<std::string, std::string, std::less<>> paths;
    const Part links(archive_, "xl/_rels/workbook.xml.rels");
    for (const pugi::xml_node link : links.root()) {
      const std::string target(attribute(link, "Target"));
      const std::string path = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      const std::string_view type = attribute(link, "Type");
      if (type.ends_with("/worksheet")) paths.emplace(attribute(link, "Id"), path);
      if (type.ends_with("/sharedStrings") && archive_.has(path)) read_strings(path);
      if (type.ends_with("/styles") && archive_.has(path)) read_styles(path);
    }
    const Part book(archive_, "xl/workbook.xml");
    never_calculated_ = child(book.root(), "calcPr").attribute("fullCalcOnLoad").as_bool();
    for (const pugi::xml_node sheet : child(book.root(), "sheets")) {
      const auto path = paths.find(attribute(sheet, "id"));
      if (path == paths.end()) continue;
      names_.emplace_back(attribute(sheet, "name"));
      paths_.push_back(path->second);
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  Sheet sheet(std::size_t index) {
    Sheet sheet;
    const Part part(archive_, paths_[index]);
    std::vector<std::pair<std::size_t, std::size_t>> row_ends;  // Where each ends in the text, and its width.
    std::string text;
    std::set<std::size_t> numeric_rows;
    std::set<std::size_t> numeric_columns;
    std::size_t width = 0;
    for (const pugi::xml_node row : child(part.root(), "sheetData")) {
      const std::size_t number = parse_count(attribute(row, "r")).value_or(row_ends.size() + 1);
      if (number <= row_ends.size() || number > most_rows)
        refuse("its rows are out of order; save the workbook again");
      row_ends.resize(number - 1, {text.size(), 0});
      std::size_t column = 0;
      std::size_t written = 0;
      for (const pugi::xml_node cell : row) {
        if (!is_named(cell.name(), "c")) continue;
        const std::size_t next = attribute(cell, "r").empty() ? column + 1 : column_of(attribute(cell, "r"));
        if (next <= column || next > most_columns)
          refuse("the cells of row {} are out of order; save the workbook again", number);
        column = next;
        const std::string content = content_of(cell, sheet.problem);
        if (content.empty()) continue;
        if (parse_number(content) || child(cell, "f")) {
          numeric_rows.insert(number);
          numeric_columns.insert(column);
        }
        spend(column - written + content.size());
        text.append(column - std::max<std::size_t>(written, 1), ',').append(csv_cell(content));
        written = column;
      }
      row_ends.emplace_back(text.size(), written);
      width = std::max(width, written);
    }
    // Empty cells at the end of a row are cells too.
    std::size_t start = 0;
    for (const auto& [end, written] : row_ends) {
      const std::size_t padding = written == 0 ? 0 : width - written;
      spend(padding + 1);
      sheet.csv.append(text, start, end - start).append(padding, ',').push_back('\n');
      start = end;
    }
    sheet.csv = decode_text(std::move(sheet.csv));
    sheet.looks_like_matrix =
        numeric_rows.size() > 1 && (numeric_columns.size() > 1 || is_edge_list(sheet.csv));
    return sheet;
  }

 private:
  void read_strings(const std::string& path) {
    const Part part(archive_, path);
    for (const pugi::xml_node string : part.root()) strings_.push_back(text_of(string));
  }

  void read_styles(const std::string& path) {
    const Part part(archive_, path);
    std::map<std::string_view, bool> own_formats;
    for (const pugi::xml_node format : child(part.root(), "numFmts"))
      own_formats[attribute(format, "numFmtId")] = is_date_format(attribute(format, "formatCode"));
    for (const pugi::xml_node style : child(part.root(), "cellXfs")) {
      const auto own = own_formats.find(attribute(style, "numFmtId"));
      const std::uint64_t id = parse_count(attribute(style, "numFmtId")).value_or(0);
      // The standard numbers its formats of dates and times 14 to 22 and 45 to 47.
      shows_date_.push_back(own != own_formats.end() ? own->second
                                                     : (id >= 14 && id <= 22) || (id >= 45 && id <= 47));
    }
  }

  std::string content_of(pugi::xml_node cell, std::string& problem) const {
    const std::string_view type = attribute(cell, "t");
    std::string value = child(cell, "v").child_value();
    // Libraries that write formulas store nothing, or a zero, and leave the work to Excel.
    if (child(cell, "f") && ((value.empty() && type != "str") || (value == "0" && never_calculated_))) {
      if (problem.empty())
        problem = fmt::format(
            "the formula in cell {} has no stored value; open the workbook in Excel or LibreOffice, "
            "recalculate it and save it",
            printable(attribute(cell, "r")));
      return "formula";
    }
    if (type == "inlineStr") return text_of(child(cell, "is"));
    if (value.empty()) return value;
    if (type == "s") {
      const std::size_t index = parse_count(value).value_or(strings_.size());
      if (index >= strings_.size())
        refuse("the text of cell {} is missing; save the workbook again", printable(attribute(cell, "r")));
      return strings_[index];
    }
    if (type == "b") return value == "1" ? "TRUE" : "FALSE";
    if (!type.empty() && type != "n") return value;
    // Excel turns a typed 1/2 into a day's number.
    const std::size_t style = parse_count(attribute(cell, "s")).value_or(0);
    if (style < shows_date_.size() && shows_date_[style])
      return keeps_dates_ ? iso_date(parse_number(value).value_or(NAN)) : "a date";
    // A stored point is decimal, whatever the cells of text suggest.
    return parse_number(value) == parse_number(value, DecimalMark::comma) ? value : value + "e0";
  }

  /// Shared strings and far-off cells make far more text than the XML holds.
  void spend(std::size_t bytes) {
    spent_ += bytes;
    if (spent_ > limits::sheet_bytes) refuse_unpacked_size(limits::sheet_bytes);
  }

  ZipArchive archive_;
  bool keeps_dates_;
  std::vector<std::string> names_;
  std::vector<std::string> paths_;
  std::vector<std::string> strings_;
  std::vector<bool> shows_date_;
  bool never_calculated_ = false;
  std::size_t spent_ = 0;
};

}  // namespace

RawChain read_xlsx(std::string_view bytes, const ReadOptions& options) {
  Workbook workbook(bytes);
  const std::vector<std::string>& all = workbook.names();
  const bool is_settled = !options.matrix.empty() || all.size() == 1;
  const std::size_t settled = is_settled ? choose_matrix(all, options.matrix) : 0;
  std::vector<std::string> names;
  Sheet chosen;
  for (std::size_t index = 0; index < all.size(); ++index) {
    if (is_settled && index != settled) continue;
    Sheet sheet = at_place("sheet " + in_quotes(all[index]), [&] { return workbook.sheet(index); });
    if (!is_settled && !sheet.looks_like_matrix) continue;
    names.push_back(all[index]);
    chosen = std::move(sheet);
  }
  return at_place("sheet " + in_quotes(names[choose_matrix(names, options.matrix)]), [&] {
    if (!chosen.problem.empty()) throw InputError(chosen.problem);
    return is_edge_list(chosen.csv) ? read_edge_list(chosen.csv) : read_table(chosen.csv);
  });
}

std::string sheet_as_csv(std::string_view bytes, const std::string& name) {
  Workbook workbook(bytes, true);
  std::vector<Sheet> found;
  for (std::size_t index = 0; index < workbook.names().size(); ++index) {
    if (!name.empty() && name != workbook.names()[index]) continue;
    if (Sheet sheet = workbook.sheet(index); !trim(sheet.csv).empty()) found.push_back(std::move(sheet));
  }
  if (found.size() != 1)
    refuse("the workbook has the sheets {}; name the one with the log in --sheet", some_of(workbook.names()));
  if (!found[0].problem.empty()) throw InputError(found[0].problem);
  return std::move(found[0].csv);
}

#else

RawChain read_xlsx(std::string_view /*bytes*/, const ReadOptions& /*options*/) {
  refuse_without_library(".xlsx", "libzip and pugixml");
}

std::string sheet_as_csv(std::string_view /*bytes*/, const std::string& /*name*/) {
  refuse_without_library(".xlsx", "libzip and pugixml");
}

#endif

}  // namespace freshsim
