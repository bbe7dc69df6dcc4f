// freshsim-mpi: rank 0 runs the program and owns the store; the other ranks compute campaign points for it.
#include <mpi.h>

#include <chrono>
#include <thread>

#include "cli/arguments.hpp"
#include "cli/program.hpp"
#include "model/parallel.hpp"
#include "validation/campaign/run.hpp"

namespace freshsim::cli {
namespace {

int rank_count = 1;
int busy_ranks = 0;

void send(int rank, const Value& message) {
  const std::string text = to_json(message);
  MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, rank, 0, MPI_COMM_WORLD);
}

/// Sleeps while it waits, where MPI would spin on a core that has work to do.
std::optional<std::pair<int, Value>> receive(const Callbacks& callbacks = {}) {
  MPI_Status status;
  for (int arrived = 0, pause = 10; !callbacks.interrupted(); pause = std::min(2 * pause, 2000)) {
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &status);
    if (arrived == 0) {
      std::this_thread::sleep_for(std::chrono::microseconds(pause));
      continue;
    }
    int length = 0;
    MPI_Get_count(&status, MPI_CHAR, &length);
    std::string text(length, ' ');
    MPI_Recv(text.data(), length, MPI_CHAR, status.MPI_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return std::pair(status.MPI_SOURCE, from_json(text));
  }
  return std::nullopt;
}

void farm_on_ranks(const Campaign& campaign, const Queue& queue, const Callbacks& callbacks) {
  const auto hand_out = [&](int rank) {
    const auto point = queue.next();
    if (point) send(rank, object({{"point", *point}, {"inputs", campaign.inputs(*point)}}));
    busy_ranks += point ? 1 : 0;
  };
  for (int rank = 1; rank < rank_count; ++rank) hand_out(rank);
  while (busy_ranks > 0) {
    const auto message = receive(callbacks);
    if (!message) return;
    --busy_ranks;
    hand_out(message->first);
    const Value& reply = message->second;
    queue.finish(
        {static_cast<std::size_t>(reply["point"].number()), reply["result"].text(), reply["error"].text()});
  }
}

/// Reads the campaign at the first job: by then rank 0 has reported any mistake in it.
void serve(const std::vector<std::string>& words) {
  std::optional<Request> request;
  std::optional<Campaign> campaign;
  for (auto job = receive(); job && !job->second.is_null(); job = receive()) {
    Outcome outcome{static_cast<std::size_t>(job->second["point"].number())};
    try {
      if (!request) request = parse_arguments(find_command("campaign"), {words.begin() + 1, words.end()});
      if (!campaign) campaign.emplace(request->arguments.front().text, Callbacks());
      if (outcome.point >= campaign->size() ||
          campaign->inputs(outcome.point) != job->second["inputs"].text()) {
        refuse("the ranks read different inputs; put the campaign's files on a shared file system");
      }
      with_threads(request->options.threads, [&] { outcome = campaign->compute(outcome.point, {}); });
    } catch (const std::exception& error) {
      outcome.error = error.what();
    }
    send(0, object({{"point", outcome.point}, {"result", outcome.result}, {"error", outcome.error}}));
  }
}

int lead(const std::vector<std::string>& words) {
  Command campaign = find_command("campaign");
  if (rank_count > 1)
    campaign.run = [](const Request& request) { return run_campaign_on(request, farm_on_ranks); };
  const int status = run_program(words, &campaign);
  if (busy_ranks > 0) MPI_Abort(MPI_COMM_WORLD, status);
  for (int rank = 1; rank < rank_count; ++rank) send(rank, {});
  return status;
}

}  // namespace
}  // namespace freshsim::cli

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &freshsim::cli::rank_count);
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (rank != 0) freshsim::cli::serve(words);
  const int status = rank == 0 ? freshsim::cli::lead(words) : 0;
  MPI_Finalize();
  return status;
}
