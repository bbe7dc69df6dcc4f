#include "app/report/terminal.hpp"
#include "model/strings.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace freshsim {
namespace {

std::size_t letters(const std::string& text) {
  return static_cast<std::size_t>(
      std::count_if(text.begin(), text.end(), [](unsigned char byte) { return (byte & 0xc0U) != 0x80U; }));
}

std::string coloured(const std::string& cell) {
  static const bool wanted = isatty(STDOUT_FILENO) != 0 && std::getenv("NO_COLOR") == nullptr;
  const int colour = cell == "agree" ? 32 : cell == "disagree" ? 31 : cell == "inconclusive" ? 33 : 0;
  return wanted && colour != 0 ? fmt::format("\033[{}m{}\033[0m", colour, cell) : cell;
}

}  // namespace

std::string aligned(const Table& table) {
  std::vector<std::vector<std::string>> lines = table.rows;
  if (!table.headings.empty()) lines.insert(lines.begin(), table.headings);
  std::vector<std::size_t> widths;
  for (const auto& line : lines) {
    widths.resize(std::max(widths.size(), line.size()));
    for (std::size_t k = 0; k < line.size(); ++k) widths[k] = std::max(widths[k], letters(line[k]));
  }
  std::string text;
  for (const auto& line : lines) {
    for (std::size_t k = 0; k < line.size(); ++k)
      text += coloured(line[k]) + std::string(widths[k] - letters(line[k]) + 2, ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string footer(const Value& document) {
  const Value& run = document["run"];
  if (run["engine"].is_null()) return "";
  const std::string engine = run["engine"].text() == "vector"
                                 ? "vector engine (" + run["instruction_set"].text() + ")"
                                 : run["engine"].text() + " engine";
  return fmt::format("\n{:g}% intervals; {}; seed {}; {:.2f} s\n", 100 * document["confidence"].number(),
                     engine, to_json(run["seed"]), run["seconds"].number());
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

std::string columns_text(const Value& document) {
  const auto names = [&](const char* field) {
    std::vector<std::string> found;
    for (const Value& name : document[field].items()) found.push_back(name.text());
    return found.empty() ? "none" : some_of(found);
  };
  return fmt::format("used {}; left {}", names("columns_used"), names("columns_left"));
}

}  // namespace freshsim
