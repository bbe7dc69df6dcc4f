#pragma once

#include <map>
#include <mutex>
#include <set>
#include <span>
#include <vector>

#include "io/output/files.hpp"
#include "model/callbacks.hpp"

namespace freshsim {

/// What a command is about to write.
struct OutputPlan {
  std::string command;
  std::string folder;
  std::string ledger;              ///< The hidden file in the folder that lists what was written last time.
  std::vector<std::string> names;  ///< Within the folder. One that ends in `*` is a prefix.
  std::string chosen_name{};       ///< The user named this file for the purpose, so it may be replaced.
};

/// The folder of a campaign or a stress test.
OutputPlan folder_plan(const std::string& command, const std::string& folder);
/// The picture of `--plot`, with its script and data.
OutputPlan plot_plan(const std::string& path);

/// One run's files. The ledger holds a checksum of each, which tells our own files from those that the user
/// made or changed. Any thread may add files.
class Outputs {
 public:
  /// Before any work, refuses a plan that would replace one of `inputs`, another command's files or the
  /// user's.
  Outputs(OutputPlan plan, std::span<const std::string> inputs, Callbacks callbacks);
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;
  /// Records what an unfinished run has written.
  ~Outputs();

  [[nodiscard]] std::string path(const std::string& name) const { return plan_.folder + "/" + name; }

  /// Moves a whole file into place. If the user has changed the old one, that gets another name.
  /// `made_from` identifies all that it depends on, if that is known.
  void add(const std::string& name, const std::string& draft, const std::string& made_from = "");
  /// Keeps the file of an earlier run, if that is intact and was made from the same.
  bool reuse(const std::string& name, const std::string& made_from);
  void write(const std::string& name, std::string_view text);
  /// For a file that users are invited to edit: theirs stays in place, and ours gets another name.
  void offer(const std::string& name, std::string_view text);
  /// Leaves the old file of this name as it is, since its replacement failed.
  void keep(const std::string& name);

  /// Removes those of last time's files that this run did not write and the user did not change.
  void finish();

 private:
  void check_inputs(std::span<const std::string> inputs) const;
  void check_owner(const std::string& owner) const;
  [[nodiscard]] bool is_planned(const std::string& name) const;
  /// Whether the file exists, and is neither what the ledger says nor `checksum`.
  [[nodiscard]] bool is_users(const std::string& name, const std::string& checksum) const;
  void save_ledger();

  OutputPlan plan_;
  Callbacks callbacks_;
  std::mutex mutex_;
  std::map<std::string, std::string> checksums_;  ///< By name, as is the next.
  std::map<std::string, std::string> made_from_;
  std::set<std::string> written_;
  bool from_first_release_ = false;  ///< The files are ours, but from before there was a ledger.
  bool unsaved_ = false;
};

}  // namespace freshsim
