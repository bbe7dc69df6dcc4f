#include "model/formats/read_chain.hpp"

#include <algorithm>
#include <array>

#include "model/formats/readers.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

struct Format {
  std::string_view name;
  bool (*matches)(std::string_view);
  RawChain (*read)(std::string_view);
};

// The first match wins, so formats with a signature come before those known by their shape.
constexpr std::array<Format, 12> formats{{
    {"matrix-market", is_matrix_market, read_matrix_market},
    {"drn", is_drn, read_drn},
    {"storm", is_storm, read_storm},
    {"mrmc", is_mrmc, read_mrmc},
    {"prism", is_prism, read_prism},
    {"matlab-sparse", is_matlab_sparse, read_matlab_sparse},
    {"json", is_json, read_json},
    {"latex", is_latex, read_latex},
    {"edges", is_edge_list, read_edge_list},
    {"printed", is_printed, read_printed},
    {"code", is_code, read_code},
    {"table", [](std::string_view) { return true; }, read_table},
}};

}  // namespace

void check_format_name(std::string_view name) {
  if (find_named(formats, name) == nullptr)
    refuse("{} is unknown; choose from {}", in_quotes(name), names_in(formats));
}

LoadedChain read_chain(std::string_view text, const ReadOptions& options, const Callbacks& callbacks) {
  if (trim(text).empty()) refuse("it is empty; give a generator matrix or a list of transitions");
  const bool named = !options.format.empty();
  if (named) check_format_name(options.format);
  const Format& format = *std::find_if(formats.begin(), formats.end(), [&](const Format& candidate) {
    return named ? candidate.name == options.format : candidate.matches(text);
  });
  RawChain raw = format.read(text);
  raw.declares_rates = raw.declares_rates || named;
  return {finish_chain(std::move(raw), options.transpose, callbacks), std::string(format.name)};
}

}  // namespace freshsim
