#include "app/report/gnuplot.hpp"

#include <sys/wait.h>

#include <filesystem>

#include "app/report/gnuplot_script.hpp"
#include "io/process/spawn.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

enum class Exit { drawn, failed, not_found };

/// posix_spawn cannot change the folder before glibc 2.29, so a shell does. The names reach it as arguments,
/// and never as part of its command.
Exit run_gnuplot(const std::string& folder, const std::string& script) {
  constexpr int not_started = 127;
  const int status = reap(spawn({"/bin/sh", "-c", R"(cd "$1" && exec gnuplot --default-settings "./$2")",
                                 "sh", std::filesystem::absolute(folder), script},
                                {-1, -1, -1}));
  if (status == 0) return Exit::drawn;
  return WIFEXITED(status) && WEXITSTATUS(status) == not_started ? Exit::not_found : Exit::failed;
}

/// gnuplot exits 0 after a failed write, so each format's closing mark is the test.
bool is_whole(const std::string& path) {
  const std::string bytes = bytes_or_nothing(path);
  const std::string_view end =
      std::string_view(bytes).substr(bytes.size() - std::min<std::size_t>(bytes.size(), 16));
  return contains(end, "</svg>") || contains(end, "%%EOF") || contains(end, "IEND");
}

/// gnuplot works here, on our own script alone: one that lies in the output folder could run any command.
struct ScratchFolder {
  explicit ScratchFolder(const std::string& beside) : folder(draft_name(beside)) {
    std::error_code ignored;  // The first write then reports it.
    std::filesystem::create_directories(folder, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }
  std::string folder;
};

DrawingProblem draw_or_throw(const Figure& figure, Outputs& outputs, const std::string& stem,
                             const std::vector<std::string>& endings) {
  const std::string base = std::filesystem::path(stem).filename();
  std::vector<std::string> pictures;
  pictures.reserve(endings.size());
  for (const std::string& ending : endings) pictures.push_back(base + ending);
  const GnuplotScript made = gnuplot_script(figure, base + ".dat", pictures);
  const ScratchFolder scratch(outputs.path(stem));
  outputs.write(stem + ".dat", made.data);
  outputs.offer(stem + ".gp", made.script);
  const std::string made_from =
      fmt::format("{:016x}", Key().with_text(made.data).with_text(made.script).value());
  if (std::ranges::all_of(endings,
                          [&](const std::string& ending) { return outputs.reuse(stem + ending, made_from); }))
    return {};
  write_file(scratch.folder + "/" + base + ".dat", made.data);
  write_file(scratch.folder + "/" + base + ".gp", made.script);
  const Exit exit = run_gnuplot(scratch.folder, base + ".gp");
  if (exit == Exit::not_found) {
    return {
        "gnuplot was not found, so no figure is drawn; install it and run the .gp scripts, or this "
        "command, again"};
  }
  for (const std::string& ending : endings) {
    const std::string picture = fmt::format("{}/{}{}", scratch.folder, base, ending);
    if (exit == Exit::failed || !is_whole(picture)) {
      throw WriteError(
          fmt::format("gnuplot could not write {} whole; free some space, or run it on {} to see why",
                      printable(outputs.path(stem + ending)), printable(outputs.path(stem + ".gp"))));
    }
    outputs.add(stem + ending, picture, made_from);
  }
  return {};
}

}  // namespace

bool has_points(const Figure& figure) {
  for (const Plot& plot : figure.plots) {
    for (const Series& series : plot.series) {
      if (!series.points.empty()) return true;
    }
  }
  return false;
}

DrawingProblem draw(const Figure& figure, Outputs& outputs, const std::string& stem,
                    const std::vector<std::string>& endings) {
  if (!has_points(figure)) return {"there is nothing to draw"};
  try {
    return draw_or_throw(figure, outputs, stem, endings);
  } catch (const WriteError& error) {
    for (const std::string& ending : endings) outputs.keep(stem + ending);
    for (const char* ending : {".gp", ".dat"}) outputs.keep(stem + ending);
    return {error.what(), true};
  }
}

PlotFile::PlotFile(const OutputOptions& options, std::span<const std::string> inputs,
                   const Callbacks& callbacks)
    : name_(std::filesystem::path(options.plot).filename()),
      style_(options.plot_style),
      callbacks_(callbacks) {
  if (!options.plot.empty())
    outputs_ = at_place(
        "--plot", [&] { return std::make_unique<Outputs>(plot_plan(options.plot), inputs, callbacks); });
}

bool PlotFile::write(Figure figure) const {
  figure.style = style_;
  for (const Plot& plot : figure.plots) {
    if (!plot.omission.empty()) callbacks_.warn("--plot: " + plot.omission);
  }
  const DrawingProblem problem = draw(figure, *outputs_, name_, {""});
  if (!problem.reason.empty()) callbacks_.warn("--plot: " + problem.reason);
  return !problem.is_failure;
}

}  // namespace freshsim
