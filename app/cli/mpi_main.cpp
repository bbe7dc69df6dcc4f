// freshsim-mpi: rank 0 runs the program and owns the store; the other ranks compute campaign points for it.
#include <mpi.h>

#include <atomic>
#include <chrono>
#include <future>
#include <set>
#include <thread>
#include <utility>

#include "app/cli/arguments.hpp"
#include "app/cli/console.hpp"
#include "app/cli/program.hpp"
#include "app/commands/campaign.hpp"
#include "app/commands/study_command.hpp"

namespace freshsim::cli {
namespace {

/// A job and its outcome have the first tag. The second asks a busy rank to give up its job.
enum Tag { work_tag, stop_tag };

int rank_count = 1;
std::set<int> busy_ranks;

void send(int rank, const Value& message, Tag tag = work_tag) {
  const std::string text = to_json(message);
  MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, rank, tag, MPI_COMM_WORLD);
}

std::optional<std::pair<int, Value>> try_receive(Tag tag) {
  MPI_Status status;
  int arrived = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &arrived, &status);
  if (arrived == 0) return std::nullopt;
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string text(length, ' ');
  MPI_Recv(text.data(), length, MPI_CHAR, status.MPI_SOURCE, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return std::pair(status.MPI_SOURCE, from_json(text));
}

/// Sleeps while it waits, where MPI would spin on a core that has work to do.
std::pair<int, Value> receive(const std::function<void()>& meanwhile) {
  for (int pause = 10;; pause = std::min(2 * pause, 2000)) {
    if (auto message = try_receive(work_tag)) return *message;
    meanwhile();
    std::this_thread::sleep_for(std::chrono::microseconds(pause));
  }
}

/// A signal to any rank stops them all. Every rank that has a job answers it, so no finished point is lost.
void farm_on_ranks(const Campaign& campaign, const Queue& queue, const Callbacks& callbacks) {
  bool stopping = false;
  const auto stop_all = [&] {
    if (std::exchange(stopping, true)) return;
    for (const int rank : busy_ranks) send(rank, {}, stop_tag);
  };
  const auto hand_out = [&](int rank) {
    const auto point = stopping ? std::nullopt : queue.next();
    if (!point) return;
    send(rank, object({{"point", *point}, {"inputs", campaign.inputs(*point)}}));
    busy_ranks.insert(rank);
  };
  for (int rank = 1; rank < rank_count; ++rank) hand_out(rank);
  while (!busy_ranks.empty()) {
    const auto [rank, reply] = receive([&] {
      if (callbacks.interrupted()) stop_all();
    });
    busy_ranks.erase(rank);
    if (reply["stopped"].is_true()) stop_all();
    hand_out(rank);
    queue.finish(
        {static_cast<std::size_t>(reply["point"].number()), reply["result"].text(), reply["error"].text()});
  }
}

class Worker {
 public:
  explicit Worker(std::vector<std::string> words)
      : words_(std::move(words)), callbacks_(console_callbacks().silent()) {
    callbacks_.interrupted = [this, signalled = callbacks_.interrupted] {
      return told_to_stop_ || signalled();
    };
  }

  void serve() {
    const auto listen = [&] { told_to_stop_ = try_receive(stop_tag).has_value() || told_to_stop_; };
    for (Value job = receive(listen).second; !job.is_null(); job = receive(listen).second) {
      std::future<Outcome> running = std::async(std::launch::async, [&] { return compute(job); });
      while (running.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) listen();
      const Outcome outcome = running.get();
      send(0, object({{"point", outcome.point},
                      {"result", outcome.result},
                      {"error", outcome.error},
                      {"stopped", callbacks_.interrupted()}}));
    }
    listen();
  }

 private:
  /// Reads the campaign at the first job: by then rank 0 has reported any mistake in it.
  Outcome compute(const Value& job) {
    Outcome outcome{static_cast<std::size_t>(job["point"].number())};
    try {
      if (!request_) request_ = parse_arguments(find_command("campaign"), {words_.begin() + 1, words_.end()});
      request_->options.on_threads([&] {
        if (!campaign_)
          campaign_.emplace(request_->arguments.front().text, request_->options, study_command, callbacks_);
        if (outcome.point >= campaign_->size() || campaign_->inputs(outcome.point) != job["inputs"].text())
          refuse("the ranks read different inputs; put the campaign's files on a shared file system");
        outcome = campaign_->compute(outcome.point, callbacks_);
      });
    } catch (const Interrupted&) {
      outcome.error.clear();
    } catch (const std::exception& error) {
      outcome.error = error.what();
    }
    return outcome;
  }

  std::vector<std::string> words_;
  std::atomic<bool> told_to_stop_ = false;
  Callbacks callbacks_;
  std::optional<Request> request_;
  std::optional<Campaign> campaign_;
};

int lead(const std::vector<std::string>& words) {
  Command campaign = find_command("campaign");
  if (rank_count > 1)
    campaign.run = [](const Request& request) { return run_campaign_on(request, farm_on_ranks); };
  const int status = run_program(words, &campaign);
  if (!busy_ranks.empty()) MPI_Abort(MPI_COMM_WORLD, status);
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
  if (rank != 0) freshsim::cli::Worker(words).serve();
  const int status = rank == 0 ? freshsim::cli::lead(words) : 0;
  MPI_Finalize();
  return status;
}
