#include <algorithm>

#include "model/error.hpp"
#include "model/formats/records.hpp"
#include "model/formats/study_files.hpp"
#include "model/formats/text.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

const std::vector<Column> columns{{{"chain", "source", "file", "path"}}, {{"weight"}, true, false}};

bool has_weights(std::string_view text) {
  CellReader reader(text, guess_separator(text));
  if (reader.next() && reader.cells().size() > 1 && parse_number(reader.cells().back())) return true;
  return Records::has_header(text, columns) && !Records(text, columns).heading(1).empty();
}

}  // namespace

std::vector<ListedSource> read_sources(const std::string& path) {
  return at_place(printable(path), [&] {
    const std::string text = read_text(path);
    std::vector<ListedSource> sources;
    if (has_weights(text)) {
      Records records(text, columns);
      records.refuse_columns({"minrate", "maxrate", "budget", "estimator"},
                             "remove it, and give that option for all sources");
      while (records.next()) {
        sources.push_back({std::string(records.text(0)), records.number(1)});
        if (records.number(1) < 0) refuse("{}: the weight is negative; give zero or more", records.place(1));
      }
    } else {
      // A whole line is one chain, since literals and family members hold separators.
      for (CellReader reader(text, '\t'); reader.next();)
        sources.push_back({std::string(reader.cells().back()), {}});
      const auto header = std::find_if(sources.begin(), sources.end(), [](const ListedSource& source) {
        return Records::has_header(source.chain, columns) && words(source.chain).size() == 1;
      });
      if (header != sources.end()) sources.erase(sources.begin(), header + 1);
    }
    if (sources.empty()) refuse("there are no sources; list them under the header chain,weight");
    return sources;
  });
}

}  // namespace freshsim
