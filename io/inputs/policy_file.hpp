#pragma once

#include <memory>

#include "model/scenario.hpp"

namespace freshsim {

/// A policy in JSON, as `optimize` writes it. It is read once, and fitted to a chain later. A refusal names
/// the file.
///
/// `{"policy": [[{"probability": p, "rate": r}, ...], ...]}` is a poller,
/// `{"backoff": [[4, 2, 1], [3, 1]]}` one that counts repeats, and
/// `{"tables": [{"probability": p, "thresholds": [[0, 1], ["never", 0]]}, ...]}` a sender.
class PolicyFile {
 public:
  explicit PolicyFile(const std::string& path);

  [[nodiscard]] bool is_sender() const;
  /// The law of queries that it was made for, as the option takes it. Empty if it names none.
  [[nodiscard]] std::string queries() const;
  // Times are converted to the unit of the chain.
  [[nodiscard]] QueryPolicy policy(const Chain& chain, const Callbacks& callbacks = {}) const;
  [[nodiscard]] Sender sender(const Chain& chain, const Callbacks& callbacks = {}) const;

 private:
  struct Document;
  std::shared_ptr<const Document> document_;
};

}  // namespace freshsim
