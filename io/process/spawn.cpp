#include "io/process/spawn.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <mutex>
#include <system_error>

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#endif

namespace freshsim {
namespace {

/// Keeps a start away from a pipe that is not private yet, and from another start's signals.
std::mutex starting;

/// A program inherits this. Outside the terminal's group, setting a mode there, or reading, would stop it for
/// good.
class IgnoredSignal {
 public:
  explicit IgnoredSignal(int signal) : signal_(signal) {
    struct sigaction ignore {};
    ignore.sa_handler = SIG_IGN;
    sigaction(signal, &ignore, &before_);
  }
  IgnoredSignal(const IgnoredSignal&) = delete;
  IgnoredSignal& operator=(const IgnoredSignal&) = delete;
  ~IgnoredSignal() { sigaction(signal_, &before_, nullptr); }

 private:
  int signal_;
  struct sigaction before_ {};
};

}  // namespace

std::array<int, 2> private_pipe() {
  const std::scoped_lock lock(starting);
  std::array<int, 2> first{};
  if (pipe(first.data()) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
  const std::array ends{fcntl(first[0], F_DUPFD_CLOEXEC, 3), fcntl(first[1], F_DUPFD_CLOEXEC, 3)};
  for (const int end : first) close(end);
  if (ends[1] >= 0) return ends;
  if (ends[0] >= 0) close(ends[0]);
  throw std::system_error(EMFILE, std::generic_category(), "pipe");
}

// Not by fork: that runs the handlers of a host's libraries, and OpenBLAS's deadlock if two threads do so.
pid_t spawn(std::vector<std::string> words, std::array<int, 3> streams, std::optional<pid_t> group) {
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) arguments[k] = words[k].data();
  const std::scoped_lock lock(starting);
  const IgnoredSignal writing(SIGTTOU);
  const IgnoredSignal reading(SIGTTIN);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int k = 0; k < 3; ++k) {
    if (streams[k] < 0) posix_spawn_file_actions_addopen(&actions, k, "/dev/null", O_RDWR, 0);
    if (streams[k] >= 0) posix_spawn_file_actions_adddup2(&actions, streams[k], k);
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, group ? POSIX_SPAWN_SETPGROUP : 0);
  posix_spawnattr_setpgroup(&attributes, group.value_or(0));
  pid_t child = 0;
  const int error = posix_spawn(&child, arguments[0], &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "spawn");
  return child;
}

int reap(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

}  // namespace freshsim
