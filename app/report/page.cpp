#include "app/report/page.hpp"

#include <algorithm>

#include "app/report/chain_drawing.hpp"
#include "app/report/gnuplot.hpp"
#include "io/output/files.hpp"
#include "io/text/text.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::string_view style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 64em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { border-top: 1px solid #ccc; padding-top: .8em; margin-top: 1.6em }
.banner { padding: .7em 1em; font-weight: 600; border-left: 6px solid #D55E00; background: #fbeee4 }
.banner.good { border-color: #0072B2; background: #e6f1f8 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; margin: .8em 0; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { text-align: left; padding: .15em .7em; border-bottom: 1px solid #e4e4e4; vertical-align: top }
td.disagree, td.failed, td.inconclusive { font-weight: 700; color: #a84400 }
figure { margin: 1.2em 0; max-width: 48em } figure.wide { max-width: none } figure svg { width: 100%; height: auto } figcaption { color: #555 }
pre { background: #f4f4f4; padding: .8em; white-space: pre-wrap; overflow-wrap: anywhere }
summary { cursor: pointer }
)";

std::string escaped(std::string_view text) {
  return replace_all(replace_all(replace_all(replace_all(text, "&", "&amp;"), "<", "&lt;"), ">", "&gt;"),
                     "\"", "&quot;");
}

/// The picture without its XML prologue, and without the tooltips, in which gnuplot does not escape labels.
std::string inline_svg(const std::string& path) {
  const std::string whole = read_text(path);
  std::string svg;
  for (Lines lines(std::string_view(whole).substr(std::min(whole.find("<svg"), whole.size())));
       lines.next();) {
    const std::size_t tooltip = lines.text().find("<title>");
    svg.append(lines.text().substr(0, tooltip)).push_back('\n');
  }
  return svg;
}

}  // namespace

Page::Page(const std::string& title) : title_(title) { heading(title, 1); }

void Page::heading(const std::string& text, int level) {
  body_ += fmt::format("<h{0}>{1}</h{0}>\n", level, escaped(text));
}

void Page::paragraph(const std::string& text) { body_ += "<p>" + escaped(text) + "</p>\n"; }

void Page::banner(const std::string& text, bool good) {
  body_ += fmt::format("<p class=\"banner{}\">{}</p>\n", good ? " good" : "", escaped(text));
}

void Page::code(const std::string& text) { body_ += "<pre>" + escaped(text) + "</pre>\n"; }

void Page::chain(const Chain& chain) {
  const std::string edges = edges_text(chain);
  if (edges.empty()) return;
  body_ += "<figure>" + chain_drawing(chain) + "<figcaption>" + escaped(edges) + "</figcaption></figure>\n";
}

void Page::table(const Table& table, const std::string& summary) {
  if (!summary.empty()) body_ += "<details><summary>" + escaped(summary) + "</summary>";
  body_ += "<div class=\"scroll\"><table>\n<tr>";
  for (const std::string& heading : table.headings) body_ += "<th>" + escaped(heading) + "</th>";
  for (const auto& row : table.rows) {
    body_ += "</tr>\n<tr>";
    for (const std::string& cell : row) {
      const bool alarming = cell == "disagree" || cell == "failed" || cell == "inconclusive";
      body_ += (alarming ? "<td class=\"" + cell + "\">" : "<td>") + escaped(cell) + "</td>";
    }
  }
  body_ += summary.empty() ? "</tr>\n</table></div>\n" : "</tr>\n</table></div></details>\n";
}

void Page::figure(Figure figure, const std::string& stem, const std::string& caption) {
  if (has_points(figure)) drawings_.push_back({std::move(figure), stem, caption, body_.size()});
}

bool Page::write(Outputs& outputs, const Callbacks& callbacks) const {
  const std::string figures = outputs.path("figures");
  std::vector<DrawingProblem> problems(drawings_.size());
  for_each_in_parallel(drawings_.size(), [&](std::size_t k) {
    problems[k] = draw(drawings_[k].figure, outputs, "figures/" + drawings_[k].stem, {".svg", ".pdf"});
  });

  Draft file(outputs.path("report.html"));
  file.write(
      fmt::format("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                  "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
                  "'unsafe-inline'\">\n"
                  "<title>{}</title>\n<style>{}</style>\n",
                  escaped(title_), style));
  std::size_t written = 0;
  for (std::size_t k = 0; k < drawings_.size(); ++k) {
    const Drawing& drawing = drawings_[k];
    file.write(std::string_view(body_).substr(written, drawing.place - written));
    written = drawing.place;
    const std::string& problem = problems[k].reason;
    if (!problem.empty() && (k == 0 || problem != problems[k - 1].reason)) callbacks.warn(problem);
    const std::string picture = problem.empty() ? inline_svg(figures + "/" + drawing.stem + ".svg")
                                                : "<p>" + escaped(problem) + ".</p>";
    file.write(fmt::format("<figure{}>{}<figcaption>{} (figures/{}.pdf)</figcaption></figure>\n",
                           drawing.figure.plots.size() > 1 ? " class=\"wide\"" : "", picture,
                           escaped(drawing.caption), escaped(drawing.stem)));
  }
  file.write(std::string_view(body_).substr(written));
  file.write("</html>\n");
  outputs.add("report.html", file.close());
  return std::none_of(problems.begin(), problems.end(),
                      [](const auto& problem) { return problem.is_failure; });
}

}  // namespace freshsim
