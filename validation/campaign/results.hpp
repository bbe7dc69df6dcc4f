#pragma once

#include <deque>

#include "validation/campaign/campaign.hpp"
#include "validation/campaign/section.hpp"
#include "validation/report/files.hpp"

namespace freshsim {

/// Writes results.csv, results.json and the report, from points that come in order.
class CampaignResults {
 public:
  CampaignResults(const Campaign& campaign, const Request& request);

  void add(const Outcome& outcome);
  /// Puts the files in place, and adds the verdicts to `report`.
  void finish(Report& report);

 private:
  void write_page(const Value::List& studies) const;

  const Campaign& campaign_;
  const Request& request_;
  OutputFile csv_;
  OutputFile json_;
  std::size_t rows_ = 0;
  Status status_ = Status::done;
  std::map<std::string, std::map<std::string, std::size_t>> verdicts_;  ///< By study and verdict.
  Value::List troubles_;
  std::deque<Section> sections_;
  bool sections_left_out_ = false;
};

}  // namespace freshsim
