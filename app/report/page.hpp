#pragma once

#include "app/report/figure.hpp"
#include "app/report/table.hpp"
#include "io/output/outputs.hpp"
#include "model/chain.hpp"

namespace freshsim {

/// A self-contained report.html. Every string that it is given is text, never markup.
class Page {
 public:
  explicit Page(const std::string& title);

  void heading(const std::string& text, int level = 2);
  void paragraph(const std::string& text);
  void banner(const std::string& text, bool good);
  void code(const std::string& text);
  /// Draws a chain, if it is small enough to read.
  void chain(const Chain& chain);
  /// With a `summary`, the table is folded away behind it.
  void table(const Table& table, const std::string& summary = "");
  /// Kept as figures/`stem`.svg and .pdf, with the script and data. One without points is left out.
  void figure(Figure figure, const std::string& stem, const std::string& caption);

  /// Draws the figures and writes the page. Without gnuplot the page says so, and so does a warning.
  /// Returns false if a figure could not be written.
  [[nodiscard]] bool write(Outputs& outputs, const Callbacks& callbacks) const;

 private:
  struct Drawing {
    Figure figure;
    std::string stem;
    std::string caption;
    std::size_t place;  ///< In `body_`.
  };
  std::string title_;
  std::string body_;
  std::vector<Drawing> drawings_;
};

}  // namespace freshsim
