#pragma once

#include <memory>
#include <string>
#include <vector>

#include "model/callbacks.hpp"

namespace freshsim {

/// Splits at blanks, with a shell's quotes and backslashes. Nothing is expanded.
std::vector<std::string> command_words(std::string_view command);

/// A child process that answers each line with a line. It, and all in its process group, end with this object
/// or with this process, however that ends. One thread at a time may use it.
class LineProgram {
 public:
  /// Refuses a program that cannot be started.
  explicit LineProgram(const std::vector<std::string>& words);
  LineProgram(const LineProgram&) = delete;
  LineProgram& operator=(const LineProgram&) = delete;
  ~LineProgram();

  /// Refuses silence, an exit, and output that is not one line. After that the program is out of step.
  std::string ask(const std::string& line, double seconds, const Callbacks& callbacks);
  /// The last lines of its standard error, indented and safe to print.
  std::string error_tail();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace freshsim
