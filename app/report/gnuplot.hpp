#pragma once

#include <memory>

#include "app/report/figure.hpp"
#include "io/output/outputs.hpp"
#include "studies/options/options.hpp"

namespace freshsim {

bool has_points(const Figure& figure);

/// `text` as a gnuplot string in which nothing is run or expanded.
std::string gnuplot_string(std::string_view text);

struct DrawingProblem {
  std::string reason{};     ///< Empty if all was drawn.
  bool is_failure = false;  ///< The lack of gnuplot, or of anything to draw, is none.
};

/// Writes `stem`.gp and `stem`.dat, and has gnuplot draw `stem` with each of the `endings`, so that the names
/// end in .svg, .pdf or .png. A picture is put in place only if it is whole.
DrawingProblem draw(const Figure& figure, Outputs& outputs, const std::string& stem,
                    const std::vector<std::string>& endings);

/// The figure of `--plot`. With an empty path it does nothing.
class PlotFile {
 public:
  /// Refuses, before any work, a path that cannot be written to or that would destroy something.
  PlotFile(const OutputOptions& options, std::span<const std::string> inputs, const Callbacks& callbacks);

  [[nodiscard]] bool is_wanted() const { return outputs_ != nullptr; }
  /// Warns of any problem, so that the results are still shown. Returns false on a failure.
  [[nodiscard]] bool write(Figure figure) const;

 private:
  std::string name_;
  PlotStyle style_;
  const Callbacks& callbacks_;
  std::unique_ptr<Outputs> outputs_;
};

}  // namespace freshsim
