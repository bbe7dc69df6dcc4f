#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "io/output/database.hpp"

namespace freshsim {

/// The finished points of a campaign, in DIR/store.sqlite. That one file always holds every committed point.
/// A thread commits them in batches, so that neither the disk nor a reader holds up the run.
class Store {
 public:
  enum class Access { read, write };

  /// Refuses a store that another run is writing, a damaged one or one from a later release, and leaves it as
  /// it is. To be read, the store must exist.
  Store(const std::string& folder, Access access);
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  /// Commits what it can.
  ~Store();

  /// Among the committed points.
  std::optional<std::string> find(const std::string& inputs);
  /// An earlier result for these inputs is kept in the table `superseded`. Throws if a commit has failed.
  void add(const std::string& inputs, std::uint64_t seed, const std::string& result);
  /// Keeps a chain or a campaign file that points were computed from. `text` is called if it is new.
  void keep_input(const std::string& fingerprint, const std::function<std::string()>& text);
  /// Returns once all that was added is committed.
  void flush();

 private:
  struct Point {
    std::string inputs, seed, result;
  };
  struct Batch {
    std::vector<Point> points;
    std::vector<std::pair<std::string, std::string>> files;
  };

  void lock_folder(const std::string& folder);
  void open_for_writing();
  void replace_with_copy(const std::function<void(Database&)>& change);
  void commit(bool insist);
  void commit_from_time_to_time();

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> lock_{nullptr, nullptr};
  std::mutex database_mutex_;
  std::unique_ptr<Database> database_;
  Batch uncommitted_;  ///< Under the database's mutex.

  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<Point> added_;
  std::exception_ptr failure_;
  bool closing_ = false;
  std::thread writer_;
};

}  // namespace freshsim
