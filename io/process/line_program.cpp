#include "io/process/line_program.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <optional>
#include <utility>

#include "io/process/spawn.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t longest_answer = std::size_t{64} << 20U;
constexpr std::size_t kept_error_bytes = 2000;

/// A killed process cannot clean up, so a guard leads the program's group. It learns the program's id, waits
/// for the end of a pipe that only this process writes to, and then kills them all.
constexpr const char* guard_script =
    R"(trap '' HUP INT TERM; read -r id; read -r rest; kill -s KILL -- ${id:+"$id" "-$id"} 0)";

class Deadline {
 public:
  explicit Deadline(double seconds) : seconds_(seconds) {}
  [[nodiscard]] bool has_passed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count() > seconds_;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double seconds_;
};

std::string find_program(const std::string& name) {
  std::error_code ignored;
  const auto runs = [&](const std::string& path) {
    return access(path.c_str(), X_OK) == 0 && std::filesystem::is_regular_file(path, ignored);
  };
  if (contains(name, "/") && runs(name)) return name;
  const char* folders = std::getenv("PATH");
  for (const std::string_view folder : split(folders != nullptr ? folders : "/usr/bin:/bin", ":")) {
    std::string path = fmt::format("{}/{}", folder.empty() ? "." : folder, name);
    if (!contains(name, "/") && runs(path)) return path;
  }
  if (std::filesystem::is_regular_file(name, ignored)) {
    refuse("{} cannot be run as it stands; put its interpreter first, as in 'python3 {}'", in_quotes(name),
           printable(name));
  }
  refuse("the program {} is not found; check its name and your PATH. No shell reads the command",
         in_quotes(name));
}

void kill_and_reap(pid_t child) {
  if (child == 0) return;
  kill(-child, SIGKILL);
  kill(child, SIGKILL);
  reap(child);
}

}  // namespace

std::vector<std::string> command_words(std::string_view command) {
  std::vector<std::string> found;
  bool in_word = false;
  char quote = 0;
  for (std::size_t k = 0; k < command.size(); ++k) {
    const char c = command[k];
    const bool was_in_word = std::exchange(in_word, quote != 0 || !is_space(c));
    if (!in_word) continue;
    if (!was_in_word) found.emplace_back();
    if (c == '\\' && k + 1 < command.size() &&
        (quote == 0 || (quote == '"' && contains("\"\\$`", command.substr(k + 1, 1))))) {
      found.back() += command[++k];
    } else if (quote == 0 ? c == '\'' || c == '"' : c == quote) {
      quote = quote == 0 ? c : '\0';
    } else {
      found.back() += c;
    }
  }
  if (quote != 0) refuse("{} leaves a quote open; close it", in_quotes(command));
  if (found.empty()) refuse("the command is empty; give one such as 'python3 mine.py'");
  return found;
}

struct LineProgram::Parts {
  struct Pipe {
    Pipe() {
      const std::array<int, 2> ends = private_pipe();
      source = ends[0];
      sink = ends[1];
    }
    Pipe(const Pipe&) = delete;
    Pipe& operator=(const Pipe&) = delete;
    ~Pipe() {
      close_end(source);
      close_end(sink);
    }
    static void close_end(int& end) {
      if (end >= 0) close(std::exchange(end, -1));
    }
    void read_into(std::string& text) {
      std::array<char, 65536> buffer;
      const ssize_t count = read(source, buffer.data(), buffer.size());
      if (count > 0) text.append(buffer.data(), static_cast<std::size_t>(count));
      if (count == 0) close_end(source);
    }

    int source;
    int sink;
  };

  ~Parts() {
    kill_and_reap(program);
    kill_and_reap(guard);
  }

  /// Moves what is ready in each direction. Returns false if nothing was, for so long.
  bool exchange(int milliseconds) {
    std::array<pollfd, 3> ends{{{output.source, POLLIN, 0},
                                {errors.source, POLLIN, 0},
                                {unsent.empty() ? -1 : input.sink, POLLOUT, 0}}};
    if (poll(ends.data(), ends.size(), milliseconds) <= 0) return false;
    if (ends[0].revents != 0) output.read_into(printed);
    if (ends[1].revents != 0) errors.read_into(complaints);
    if (complaints.size() > kept_error_bytes) complaints.erase(0, complaints.size() - kept_error_bytes);
    if (ends[2].revents != 0)
      unsent.erase(0, std::max<ssize_t>(0, write(input.sink, unsent.data(), unsent.size())));
    printed.erase(0, printed.find_first_not_of(" \t\r\n"));
    return true;
  }

  /// How it ended, if it has. It is not reaped, so that no other process can get its id.
  [[nodiscard]] std::optional<std::string> ending() const {
    siginfo_t info{};
    if (waitid(P_PID, program, &info, WEXITED | WNOHANG | WNOWAIT) != 0) return "exited";
    if (info.si_pid == 0) return std::nullopt;
    return fmt::format("{} {}", info.si_code == CLD_EXITED ? "exited with status" : "was killed by signal",
                       info.si_status);
  }

  void await_end(double seconds) {
    for (const Deadline limit(seconds); !ending() && !limit.has_passed(); printed.clear()) exchange(2);
  }

  /// Its last byte, the end of the line, does not count.
  [[nodiscard]] bool question_is_unread() const {
    int waiting = 0;
    ioctl(input.source, FIONREAD, &waiting);
    return unsent.size() + static_cast<std::size_t>(waiting) > 1;
  }

  // The source of `input` stays open here, so that a write never raises SIGPIPE.
  Pipe lifeline, input, output, errors;
  pid_t guard = 0, program = 0;
  std::string unsent, printed, complaints;
};

LineProgram::LineProgram(const std::vector<std::string>& words) : parts_(std::make_unique<Parts>()) {
  Parts& p = *parts_;
  const std::string path = find_program(words.front());
  try {
    const int idle = p.lifeline.source;
    p.guard = spawn({"/bin/sh", "-c", guard_script}, {idle, idle, idle}, 0);
    std::vector<std::string> command = words;
    command.front() = path;
    p.program = spawn(command, {p.input.source, p.output.sink, p.errors.sink}, p.guard);
  } catch (const std::system_error& error) {
    refuse("{} cannot be started: {}; put its interpreter first, or mend its #! line", in_quotes(path),
           error.code().message());
  }
  const std::string id = fmt::format("{}\n", p.program);
  if (write(p.lifeline.sink, id.data(), id.size()) < 0)
    throw std::system_error(errno, std::generic_category(), "write");
  Parts::Pipe::close_end(p.output.sink);
  Parts::Pipe::close_end(p.errors.sink);
  fcntl(p.input.sink, F_SETFL, O_NONBLOCK);
}

LineProgram::~LineProgram() {
  // A program that ends with its input gets a moment to write its own files.
  parts_->unsent.clear();
  Parts::Pipe::close_end(parts_->input.sink);
  parts_->await_end(0.5);
}

std::string LineProgram::ask(const std::string& line, double seconds, const Callbacks& callbacks) {
  constexpr const char* remedy = "print one line for each question, and all else on standard error";
  Parts& p = *parts_;
  p.exchange(0);
  if (!p.printed.empty()) refuse("it printed {} unasked; {}", in_quotes(trim(p.printed)), remedy);
  p.unsent += line + '\n';
  const Deadline limit(seconds);
  for (std::size_t seen = 0; p.printed.find('\n', seen) == std::string::npos;) {
    seen = p.printed.size();
    callbacks.stop_if_interrupted();
    if (seen > longest_answer) refuse("it printed over {} MB on one line; {}", longest_answer >> 20U, remedy);
    if (limit.has_passed()) {
      refuse(
          "it {} within {} s; flush the output after each line, as in print(x, flush=True), or raise "
          "--answer-timeout",
          seen > 0                 ? "did not end the line " + in_quotes(p.printed)
          : p.question_is_unread() ? "did not read the question or answer"
                                   : "did not answer",
          seconds);
    }
    // Its own children may hold the pipe open after it has gone.
    const bool had_ended = p.output.source < 0 || p.ending();
    p.exchange(had_ended ? 0 : 50);
    if (!had_ended || p.printed.size() > seen) continue;
    if (seen > 0) break;
    p.await_end(1);
    refuse("it {} before it answered; it must answer each line of its input until that ends",
           p.ending().value_or("closed its output"));
  }
  const std::string text = std::exchange(p.printed, {});
  const std::size_t end = std::min(text.find('\n'), text.size());
  std::string answer(trim(std::string_view(text).substr(0, end)));
  if (const std::string_view more = trim(std::string_view(text).substr(end)); !more.empty())
    refuse("it printed {} and then {}; {}", in_quotes(answer), in_quotes(more), remedy);
  if (p.question_is_unread())
    refuse("it printed {} before it read the question; {}", in_quotes(answer), remedy);
  return answer;
}

std::string LineProgram::error_tail() {
  for (int reads = 0; reads < 16 && parts_->exchange(0);) ++reads;
  const std::string text = replace_all(parts_->complaints, "\r", "\n");
  std::vector<std::string_view> lines = split(text, "\n");
  std::erase(lines, "");
  std::string tail;
  for (const std::string_view line : std::span(lines).last(std::min<std::size_t>(lines.size(), 12)))
    tail += "\n    " + printable(line);
  return tail;
}

}  // namespace freshsim
