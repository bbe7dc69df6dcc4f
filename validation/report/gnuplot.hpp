#pragma once

#include "model/callbacks.hpp"
#include "validation/report/figure.hpp"

namespace freshsim {

bool has_points(const Figure& figure);

/// `text` as a gnuplot string in which nothing is run or expanded.
std::string gnuplot_string(std::string_view text);

/// Writes `stem`.gp and `stem`.dat into `folder`, and has gnuplot draw the `pictures` there: files that end
/// in .svg, .pdf or .png. Returns why it could not, or nothing.
std::string draw(const Figure& figure, const std::string& folder, const std::string& stem,
                 const std::vector<std::string>& pictures);

/// Refuses, before any work, a path for `--plot` whose folder cannot be written to. An empty path is fine.
void check_plot_path(const std::string& path);
/// The script and the data go beside the picture. Without gnuplot only they are written, with a warning.
void plot_to_file(const Figure& figure, const std::string& path, const Callbacks& callbacks);

}  // namespace freshsim
