#pragma once

#include <sys/types.h>

#include <array>
#include <optional>
#include <string>
#include <vector>

// Starts programs from any thread. A failure throws std::system_error.
namespace freshsim {

/// The ends to read and to write. They are none of the standard streams, and no program inherits them
/// unasked.
std::array<int, 2> private_pipe();

/// `words` begin with the program's path. `streams` become its standard input, output and error, with -1 for
/// none. It joins `group` if there is one, where 0 is a new one.
pid_t spawn(std::vector<std::string> words, std::array<int, 3> streams, std::optional<pid_t> group = {});

/// Waits for its end, and gives the status as waitpid does.
int reap(pid_t child);

}  // namespace freshsim
