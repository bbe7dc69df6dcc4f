#include <nlohmann/json.hpp>

#include "model/formats/grid.hpp"
#include "model/formats/read_chain.hpp"
#include "model/formats/readers.hpp"
#include "model/formats/user_json.hpp"
#include "model/strings.hpp"

// `{"states": [...], "generator": [[...]]}`, or the nested array alone.
namespace freshsim {
namespace {

constexpr int format_version = 1;

std::string cell_text(const nlohmann::json& value) {
  return value.is_string() ? value.get<std::string>() : value.dump();
}

}  // namespace

bool is_json(std::string_view text) {
  text = trim(text);
  if (text.starts_with('{'))
    return trim(text.substr(1)).starts_with('"') || trim(text.substr(1)).starts_with('}');
  return text.starts_with('[') && trim(text.substr(1)).starts_with('[') && nlohmann::json::accept(text);
}

RawChain read_json(std::string_view text) {
  const nlohmann::json document = parse_user_json(text);
  if (const auto* schema = member(document, "schema"); schema != nullptr && *schema != format_version) {
    refuse("this has schema {}, and this release reads schema {}; upgrade freshsim",
           in_quotes(schema->dump()), format_version);
  }
  const nlohmann::json* matrix = document.is_array() ? &document : member(document, "generator");
  if (matrix == nullptr) matrix = member(document, "q");
  if (matrix == nullptr || !matrix->is_array()) {
    refuse(R"(there is no generator here; write {{"states": ["a", "b"], "generator": [[-1, 1], [2, -2]]}})");
  }
  Grid grid;
  for (const auto& row : *matrix) {
    if (!row.is_array())
      refuse("row {} is not an array; give a list of rates for each state", grid.size() + 1);
    GridRow cells;
    for (const auto& cell : row) cells.cells.push_back(cell_text(cell));
    append_row(grid, std::move(cells));
  }
  RawChain raw = read_matrix(grid);
  if (const auto* states = member(document, "states")) {
    if (!states->is_array()) refuse(R"("states" is not an array; list the names, as in ["a", "b"])");
    for (const auto& name : *states) raw.names.push_back(cell_text(name));
  }
  return raw;
}

std::string write_chain(const Chain& chain) {
  std::string text = fmt::format("{{\n  \"schema\": {},\n  \"states\": {},\n  \"generator\": [",
                                 format_version, nlohmann::json(chain.names()).dump());
  for (State from = 0; from < chain.size(); ++from) {
    text += from == 0 ? "\n    [" : ",\n    [";
    for (State to = 0; to < chain.size(); ++to) {
      text += fmt::format("{}{}", to == 0 ? "" : ", ",
                          from == to ? -chain.exit_rate(from) : chain.rate(from, to));
    }
    text += "]";
  }
  return text + "\n  ]\n}\n";
}

}  // namespace freshsim
