#pragma once

#include "app/report/figure.hpp"

namespace freshsim {

struct GnuplotScript {
  std::string script;
  std::string data;
};

/// A script that reads `data_file` and draws `pictures`, all in the folder where it is run.
GnuplotScript gnuplot_script(const Figure& figure, const std::string& data_file,
                             const std::vector<std::string>& pictures);

}  // namespace freshsim
