#include "studies/options/claims.hpp"

#include <algorithm>
#include <filesystem>

#include "io/text/text.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// "models/queue.csv" may be called "queue.csv" or "queue", and "example:bdc4" "bdc4".
bool is_short_for(const std::string& name, const std::string& chain) {
  const std::filesystem::path path(chain);
  return "example:" + name == chain || name == path.filename() || name == path.stem() ||
         std::filesystem::path(name).lexically_normal() == path.lexically_normal();
}

std::string chain_named(const std::string& name, std::span<const std::string> chains) {
  if (name.empty() || std::find(chains.begin(), chains.end(), name) != chains.end()) return name;
  std::vector<std::string> matches;
  std::copy_if(chains.begin(), chains.end(), std::back_inserter(matches),
               [&](const std::string& chain) { return is_short_for(name, chain); });
  if (matches.size() == 1) return matches[0];
  if (!matches.empty())
    refuse("the chain {} could be any of {}; write it in full", in_quotes(name), some_of(matches));
  refuse(
      "the row is about the chain {}, and the run has {}; correct it, remove the row, or list that chain in "
      "a campaign",
      in_quotes(name), some_of(chains));
}

bool holds(const std::string& cell, std::span<const Setting> settings) {
  std::vector<Setting> wanted;
  for (const std::string_view item : split(cell, ";")) {
    if (!item.empty()) add_setting(wanted, item);
  }
  return std::all_of(wanted.begin(), wanted.end(), [&](const Setting& one) {
    return std::any_of(settings.begin(), settings.end(), [&](const Setting& given) {
      return given.name == one.name && std::abs(given.value - one.value) <= 1e-12 * std::abs(one.value);
    });
  });
}

}  // namespace

ClaimSorter::ClaimSorter(const RunOptions& options, std::span<const std::string> chains)
    : path_(printable(options.claims)) {
  if (options.claims.empty()) return;
  for (ClaimRow& row :
       read_claims(options.claims, {options, options.score, options.slotted, options.folder})) {
    at_place(fmt::format("{}: line {}", path_, row.line), [&] {
      row.chain = chain_named(row.chain, chains);
      holds(row.set, {});
      claims_.push_back({parse_estimator(row.estimator, folder_of(options.claims)), row});
    });
  }
  used_.resize(claims_.size());
}

std::vector<EstimatorClaim> ClaimSorter::about(const std::string& chain, std::span<const Setting> settings) {
  std::vector<EstimatorClaim> found;
  for (std::size_t k = 0; k < claims_.size(); ++k) {
    if ((!claims_[k].row.chain.empty() && claims_[k].row.chain != chain) ||
        !holds(claims_[k].row.set, settings))
      continue;
    found.push_back(claims_[k]);
    used_[k] = true;
  }
  if (found.empty() && !claims_.empty()) {
    refuse("{} has no row about this chain{}; add one, or mend its columns chain and set", path_,
           settings.empty() ? "" : " with " + printable(settings_text(settings)));
  }
  return found;
}

void ClaimSorter::check_all_used() const {
  const auto unused = std::find(used_.begin(), used_.end(), false);
  if (unused == used_.end()) return;
  const EstimatorClaim& claim = claims_[unused - used_.begin()];
  refuse("{}: line {}: the row is for {}, which the run does not set; set it, or remove the row", path_,
         claim.row.line, in_quotes(claim.row.set));
}

std::vector<EstimatorClaim> claims_for_one_chain(const RunOptions& options, const ChainArgument& chain) {
  ClaimSorter sorter(options, {&chain.text, 1});
  std::vector<EstimatorClaim> claims = sorter.about(chain.text, options.read.settings);
  sorter.check_all_used();
  return claims;
}

std::string settings_text(std::span<const Setting> settings) {
  std::string text;
  for (const Setting& setting : settings)
    text += fmt::format("{}{}={}", text.empty() ? "" : ";", setting.name, setting.value);
  return text;
}

}  // namespace freshsim
