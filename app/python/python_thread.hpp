#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <set>
#include <thread>
#include <utility>

namespace freshsim::python {

namespace nb = nanobind;

/// Python hears signals only on its own thread. So the work runs on another, and hands its calls of the
/// user's functions back, where Ctrl-C reaches them. Work that is slow to stop is left to end by itself, so
/// it must hold this by a shared pointer, and no Python object.
class PythonThread : public std::enable_shared_from_this<PythonThread> {
 public:
  [[nodiscard]] bool is_stopping() const { return stopping_; }
  void set_progress(double done) { progress_ = done; }

  /// From any other thread.
  template <class Function>
  auto call(const Function& function) {
    const auto task = std::make_shared<std::packaged_task<decltype(function())()>>([&] {
      if (stopping_) throw std::runtime_error("interrupted");
      try {
        return function();
      } catch (const nb::python_error& error) {
        if (error.matches(PyExc_Exception)) throw;
        stop();
        throw std::runtime_error("interrupted");
      }
    });
    auto result = task->get_future();
    post([task] { (*task)(); });
    return result.get();
  }

  template <class Result>
  Result run(std::function<Result()> work, const std::function<void(double)>& show_progress) {
    const Caller caller;
    const auto task = std::make_shared<std::packaged_task<Result()>>(std::move(work));
    std::future<Result> answer = task->get_future();
    std::thread worker([task, self = shared_from_this()] {
      (*task)();
      self->post([self] { self->is_done_ = true; });
    });
    while (!is_done_ && !(stopping_ && std::chrono::steady_clock::now() > stopped_at_ + patience)) {
      if (const std::function<void()> next = next_task()) next();
      try {
        Caller::leave_if_exiting();
        if (!stopping_ && PyErr_CheckSignals() != 0) throw nb::python_error();
        if (!stopping_) show_progress(progress_);
      } catch (const nb::python_error&) {
        stop();
      }
    }
    close();
    {
      const nb::gil_scoped_release released;
      is_done_ ? worker.join() : worker.detach();
    }
    if (interruption_) std::rethrow_exception(std::exchange(interruption_, nullptr));
    return answer.get();
  }

  /// For `atexit`. A daemon thread that took the GIL back later would be ended inside this code, which
  /// aborts.
  static void end_other_calls() {
    exiting_thread = PyThread_get_thread_ident();
    for (const unsigned long thread : callers) PyThreadState_SetAsyncExc(thread, PyExc_SystemExit);
    for (int waits = 0; waits < 300 && !callers.empty(); ++waits) {
      const nb::gil_scoped_release released;
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }

 private:
  static constexpr std::chrono::seconds patience{1};
  // The GIL guards these two.
  static inline std::multiset<unsigned long> callers;
  static inline unsigned long exiting_thread = 0;

  struct Caller {
    Caller() {
      leave_if_exiting();
      callers.insert(PyThread_get_thread_ident());
    }
    Caller(const Caller&) = delete;
    Caller& operator=(const Caller&) = delete;
    ~Caller() { callers.erase(callers.find(PyThread_get_thread_ident())); }

    static void leave_if_exiting() {
      if (exiting_thread == 0 || exiting_thread == PyThread_get_thread_ident()) return;
      PyErr_SetNone(PyExc_SystemExit);
      throw nb::python_error();
    }
  };

  void stop() {
    if (stopping_.exchange(true)) return;
    interruption_ = std::current_exception();
    stopped_at_ = std::chrono::steady_clock::now();
  }

  /// Once this is closed, the work is stopping, so its tasks do not touch Python, and can run anywhere.
  void post(std::function<void()> task) {
    std::unique_lock lock(mutex_);
    if (is_closed_) return task();
    tasks_.push_back(std::move(task));
    posted_.notify_one();
  }

  void close() {
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
    for (const std::function<void()>& task : std::exchange(tasks_, {})) task();
  }

  std::function<void()> next_task() {
    const nb::gil_scoped_release released;
    std::unique_lock lock(mutex_);
    if (!posted_.wait_for(lock, std::chrono::milliseconds(50), [&] { return !tasks_.empty(); })) return {};
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> tasks_;
  bool is_closed_ = false;
  std::atomic<bool> is_done_ = false;
  std::atomic<bool> stopping_ = false;
  std::atomic<double> progress_ = 0;
  std::chrono::steady_clock::time_point stopped_at_;
  std::exception_ptr interruption_;
};

}  // namespace freshsim::python
