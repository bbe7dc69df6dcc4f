#pragma once

#include <memory>

#include "io/output/value.hpp"
#include "model/callbacks.hpp"

namespace freshsim {

/// A user's formula or estimator: a program or a function that answers questions. Any thread may ask, and it
/// hears one question at a time.
class OwnCode {
 public:
  /// Gives the line that a program would print.
  using Function = std::function<std::string(const Value& question)>;

  /// The program starts at the first question, and never again.
  explicit OwnCode(const std::string& command);
  OwnCode(std::string name, Function function);
  OwnCode(const OwnCode&) = delete;
  OwnCode& operator=(const OwnCode&) = delete;
  ~OwnCode();

  /// The command as typed, or the function's name.
  [[nodiscard]] const std::string& label() const { return label_; }
  [[nodiscard]] bool is_program() const { return !function_; }

  /// Hands the answer to `read`. Any refusal gains the question, and the end of a program's standard error.
  void ask(const Value& question, double seconds, const Callbacks& callbacks,
           const std::function<void(std::string_view)>& read);

 private:
  struct Conversation;

  std::string label_;
  Function function_;
  std::unique_ptr<Conversation> conversation_;
};

}  // namespace freshsim
