// Runs numbered tasks on plain threads.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "core/array.hpp"

#if defined(__GLIBC__)
#include <pthread.h>
#include <sched.h>
#endif

namespace pyfar {

// Linux may queue a new thread behind its maker for milliseconds, though other cores are idle.
// Barring the maker's core for a moment moves it at once; the thread is not left pinned.
inline void send_elsewhere([[maybe_unused]] std::thread& worker) {
#if defined(__GLIBC__)
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  if (pthread_setaffinity_np(worker.native_handle(), sizeof others, &others) == 0) {
    pthread_setaffinity_np(worker.native_handle(), sizeof allowed, &allowed);
  }
#endif
}

// Calls work(0) .. work(tasks - 1). The calling thread takes part, and between its tasks it calls
// poll(tasks done) about 20 times a second. An exception from either stops the run and is
// rethrown. No thread outlives the call, which is why a forked child can use it again.
inline void run_tasks(Index tasks, int threads, const std::function<void(Index)>& work,
                      const std::function<void(Index)>& poll) {
  using Clock = std::chrono::steady_clock;
  std::atomic<Index> next{0}, done{0};
  std::exception_ptr failure;
  std::mutex failure_lock;

  const auto drain = [&](bool polls) {
    try {
      auto polled = Clock::now();
      for (Index task = next++; task < tasks; task = next++) {
        work(task);
        ++done;
        if (polls && Clock::now() - polled > std::chrono::milliseconds(50)) {
          poll(done);
          polled = Clock::now();
        }
      }
    } catch (...) {
      next = tasks;
      const std::lock_guard<std::mutex> hold(failure_lock);
      if (!failure) failure = std::current_exception();
    }
  };

  const Index wanted = std::max<Index>(std::min<Index>(threads, tasks) - 1, 0);
  std::vector<std::thread> workers;
  workers.reserve(wanted);
  try {
    for (Index i = 0; i < wanted; ++i) send_elsewhere(workers.emplace_back(drain, false));
  } catch (const std::system_error&) {
    // The system has no more threads to give: those that started do all the work.
  }
  drain(true);
  for (auto& worker : workers) worker.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace pyfar
