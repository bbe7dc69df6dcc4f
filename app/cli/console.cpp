#include "app/cli/console.hpp"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <csignal>
#include <memory>
#include <mutex>
#include <system_error>
#include <utility>

#include "app/report/terminal.hpp"

namespace freshsim::cli {
namespace {

std::atomic<double> stop_asked_at = -1;
std::mutex mutex;
bool bar_is_shown = false;

double clock_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void on_signal(int /*signal*/) {
  // Launchers often send one signal twice, so only a later one is taken as insistence.
  if (stop_asked_at >= 0 && clock_seconds() > stop_asked_at + 0.5) _exit(130);
  if (stop_asked_at < 0) stop_asked_at = clock_seconds();
}

void clear_bar() {
  if (std::exchange(bar_is_shown, false)) std::fputs("\r\033[K", stderr);
}

/// A bar on a terminal; in a log, a line each minute.
class ProgressLine {
 public:
  void operator()(double done) {
    const double now = clock_seconds();
    if (now < next_ || done <= 0) return;
    next_ = now + (on_terminal_ ? 0.2 : 60);
    const std::string text = fmt::format("{:.0f}% done, about {} left", 100 * done,
                                         duration_text((now - start_) * (1 - done) / done));
    const std::string bar =
        fmt::format("\r\033[K[{:<30}] ", std::string(static_cast<std::size_t>(30 * done), '#'));
    const std::lock_guard lock(mutex);
    std::fputs((on_terminal_ ? bar + text : "freshsim: " + text + "\n").c_str(), stderr);
    bar_is_shown = on_terminal_;
  }

 private:
  bool on_terminal_ = isatty(STDERR_FILENO) != 0;
  double start_ = clock_seconds();
  double next_ = start_ + (on_terminal_ ? 1 : 60);
};

}  // namespace

Callbacks console_callbacks() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // A file past its quota is then an ordinary write error.
  return {[](const std::string& warning) { print_message("warning", warning); },
          [line = std::make_shared<ProgressLine>()](double done) { (*line)(done); },
          [] { return stop_asked_at >= 0; }};
}

void print_result(std::string_view text) {
  const std::lock_guard lock(mutex);
  clear_bar();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::runtime_error("cannot write the output: " + std::generic_category().message(errno));
  }
}

void print_message(std::string_view kind, std::string_view text) {
  const std::lock_guard lock(mutex);
  clear_bar();
  std::fputs(fmt::format("freshsim: {}: {}\n", kind, text).c_str(), stderr);
}

}  // namespace freshsim::cli
