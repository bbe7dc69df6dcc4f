#include "studies/own/own_code.hpp"

#include <mutex>

#include "io/process/line_program.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// Whole for a small chain, so that it can be fed to the program by hand.
std::string shown_question(const Value& question) {
  constexpr std::size_t longest = 3000;
  std::string line = printable(to_json(question));
  if (line.size() <= longest) return line;
  return line.substr(0, line.rfind(',', longest - 300) + 1) + " ... " +
         line.substr(std::min(line.find(',', line.size() - 300), line.size()));
}

}  // namespace

struct OwnCode::Conversation {
  std::mutex mutex;
  std::vector<std::string> words;
  std::optional<LineProgram> program;
  std::exception_ptr breakdown;  ///< What put the program out of step. Later questions get it at once.
};

OwnCode::OwnCode(const std::string& command)
    : label_(trim(command)), conversation_(std::make_unique<Conversation>()) {
  conversation_->words = command_words(command);
}

OwnCode::OwnCode(std::string name, Function function)
    : label_(std::move(name)),
      function_(std::move(function)),
      conversation_(std::make_unique<Conversation>()) {}

OwnCode::~OwnCode() = default;

void OwnCode::ask(const Value& question, double seconds, const Callbacks& callbacks,
                  const std::function<void(std::string_view)>& read) {
  Conversation& talk = *conversation_;
  const std::lock_guard lock(talk.mutex);
  callbacks.stop_if_interrupted();
  if (talk.breakdown) std::rethrow_exception(talk.breakdown);
  if (is_program() && !talk.program) talk.program.emplace(talk.words);
  std::optional<std::string> answer;
  try {
    answer = is_program() ? talk.program->ask(to_json(question), seconds, callbacks) : function_(question);
    read(*answer);
  } catch (const InputError& error) {
    const std::string tail = is_program() ? talk.program->error_tail() : "";
    const std::string message =
        fmt::format("{}\n  The question: {}{}{}", error.what(), shown_question(question),
                    tail.empty() ? "" : "\n  The end of its standard error:", tail);
    if (!answer) talk.breakdown = std::make_exception_ptr(InputError(message));
    throw InputError(message);
  }
}

}  // namespace freshsim
