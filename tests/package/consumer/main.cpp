// A user's program: it sees only the installed header and library.
#include <cmath>
#include <freshsim/freshsim.hpp>
#include <stdexcept>

int main() {
  freshsim::Job job;
  job.chains = {{"", 2, {{0, 1, 1.0}, {1, 0, 2.0}}}};
  job.options = {{"estimator", "me"}, {"rate", "1"}, {"precision", "1e-3"}, {"alpha", "1e-6"}};
  const freshsim::Answer::Row row = freshsim::run(job).results.at(0);
  if (row.verdict != "agree" || std::abs(row.exact - 2.0 / 3) > 1e-12) return 1;
  job.own_formula = [](const freshsim::Question& question) { return question.stationary[1]; };
  job.own_estimators = {
      {"second", [](const freshsim::Question& question) {
         return std::vector<freshsim::OwnEstimator::Schedule>(2, {{}, {question.states[1]}});
       }}};
  const freshsim::Answer judged = freshsim::run(job);
  if (judged.results.at(0).verdict != "disagree" || judged.results.at(1).verdict != "agree") return 1;
  try {
    job.options = {{"rate", "-1"}};
    freshsim::run(job);
  } catch (const std::invalid_argument&) {
    return 0;
  }
  return 1;
}
