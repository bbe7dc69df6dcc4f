#include "app/cli/console.hpp"
#include "app/cli/print.hpp"

namespace freshsim::cli {

std::string print_campaign(const Value& document) {
  if (document["dry_run"].is_true()) {
    return fmt::format(
        "{} points in {} studies, of which {} are stored and {} remain: roughly {:.0e} events and {} on this "
        "machine, judged from a few brief trials.\n",
        brief(document["points"]), brief(document["studies"]), brief(document["reused"]),
        brief(document["remaining"]), document["estimated_events"].number(),
        duration_text(document["run"]["estimated_seconds"].number()));
  }
  const std::string counts =
      fmt::format("{} points: {} computed, {} reused, {} failed", brief(document["points"]),
                  brief(document["computed"]), brief(document["reused"]), brief(document["failed"]));
  if (document["partial"].is_true())
    return counts + ".\nInterrupted: the finished points are stored, and the same command resumes.\n";
  const std::vector<std::string> fields{"study", "agree", "disagree", "inconclusive", "failed"};
  return aligned(plain_table(document["studies"].items(), fields)) +
         fmt::format("\n{}; {:.1f} s\nReport: {}/report.html\n", counts, document["run"]["seconds"].number(),
                     brief(document["out"]));
}

}  // namespace freshsim::cli
