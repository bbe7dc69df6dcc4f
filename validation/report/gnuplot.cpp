#include "validation/report/gnuplot.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "model/strings.hpp"
#include "validation/report/files.hpp"
#include "validation/report/gnuplot_script.hpp"

namespace freshsim {
namespace {

/// No shell is involved. Returns why it failed, or nothing.
std::string run_gnuplot(const std::string& folder, const std::string& script) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  std::array<std::string, 3> words{"gnuplot", "--default-settings", "./" + script};
  const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawnp(&child, "gnuplot", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    return "gnuplot was not found, so no figure is drawn; install it and run the .gp scripts, or this "
           "command, again";
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status == 0
             ? ""
             : fmt::format("gnuplot failed on {}; run it there to see why", printable(folder + "/" + script));
}

std::string folder_part(const std::filesystem::path& path) {
  return path.has_parent_path() ? path.parent_path().string() : ".";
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

std::string draw(const Figure& figure, const std::string& folder, const std::string& stem,
                 const std::vector<std::string>& pictures) {
  if (!has_points(figure)) return "there is nothing to draw";
  const GnuplotScript made = gnuplot_script(figure, stem + ".dat", pictures);
  write_file(folder + "/" + stem + ".dat", made.data);
  write_file(folder + "/" + stem + ".gp", made.script);
  return run_gnuplot(folder, stem + ".gp");
}

void check_plot_path(const std::string& path) {
  if (!path.empty()) at_place("--plot", [&] { prepare_folder(folder_part(path)); });
}

void plot_to_file(const Figure& figure, const std::string& path, const Callbacks& callbacks) {
  const std::string name = std::filesystem::path(path).filename();
  const std::string problem = draw(figure, folder_part(path), name, {name});
  if (!problem.empty()) callbacks.warn("--plot: " + problem);
}

}  // namespace freshsim
