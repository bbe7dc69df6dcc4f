#pragma once

#include <optional>
#include <string>

namespace freshsim {

/// How a figure is set for print. What is empty is left to the figure.
struct PlotStyle {
  double width = 0;  ///< In inches.
  double height = 0;
  std::optional<std::string> title{};
  std::optional<std::string> x_label{};
  std::optional<std::string> y_label{};
};

}  // namespace freshsim
