#pragma once

#include <deque>

#include "app/commands/request.hpp"
#include "app/report/section.hpp"
#include "io/output/outputs.hpp"
#include "studies/campaign/campaign.hpp"

namespace freshsim {

/// Writes results.csv, results.json and the report, from points that come in order.
class CampaignResults {
 public:
  CampaignResults(const Campaign& campaign, const Request& request, Outputs& outputs, Store& store);

  void add(const Outcome& outcome);
  /// Puts the files in place, and adds the verdicts to `report`.
  void finish(Report& report);

 private:
  [[nodiscard]] bool write_page(const Value::List& studies) const;

  const Campaign& campaign_;
  const Request& request_;
  Outputs& outputs_;
  std::vector<std::string> columns_;
  Draft csv_;
  Draft json_;
  std::size_t rows_ = 0;
  Status status_ = Status::done;
  std::map<std::string, std::map<std::string, std::size_t>> verdicts_;  ///< By study and verdict.
  Value::List troubles_;
  std::deque<Section> sections_;
  bool sections_left_out_ = false;
  bool has_unjudged_ = false;
  bool has_claim_ = false;
};

}  // namespace freshsim
