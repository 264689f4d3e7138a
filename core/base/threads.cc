#include "core/base/threads.h"

#include <pthread.h>

#include <atomic>
#include <future>
#include <mutex>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif

#include "core/base/arithmetic.h"

namespace finsum {
namespace {

thread_local const InterruptScope* current_scope = nullptr;

// The first exception among several threads.
class FirstError {
 public:
  void Guard(FunctionRef<void()> work) noexcept {
    try {
      work();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!error_) error_ = std::current_exception();
      failed_ = true;
    }
  }

  // The same, on a thread that should stop once another has failed.
  void GuardHelper(FunctionRef<void()> work) noexcept {
    const InterruptScope scope([this] { Rethrow(); });
    Guard(work);
  }

  void Rethrow() const {
    if (failed_) std::rethrow_exception(error_);
  }

 private:
  std::mutex mutex_;
  std::exception_ptr error_;
  std::atomic<bool> failed_ = false;
};

// A forked child would wait for ever on pool threads that it does not have.
void ReleasePool() {
#ifdef _OPENMP
  omp_pause_resource_all(omp_pause_soft);
#endif
}

}  // namespace

InterruptScope::InterruptScope(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(current_scope, this)) {}

InterruptScope::~InterruptScope() { current_scope = outer_; }

constinit thread_local Index operations_counted = 0;

void CheckInterrupt() {
  for (const InterruptScope* scope = current_scope; scope != nullptr; scope = scope->outer_)
    scope->check_();
}

void RunOnThreads(int threads, FunctionRef<void(int)> work) {
  if (threads == 1) return work(0);
  [[maybe_unused]] static const int registered = pthread_atfork(ReleasePool, nullptr, nullptr);
  FirstError error;
  std::atomic<Index> operations = 0;
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (int thread = 0; thread < threads; ++thread) {
    const auto share = [&] { work(thread); };
    const Index before = std::exchange(operations_counted, 0);
    thread == 0 ? error.Guard(share) : error.GuardHelper(share);
    operations += std::exchange(operations_counted, before);
  }
  CountOperations(operations);
  error.Rethrow();
}

void RunTasks(Index count, int threads, FunctionRef<void(Index)> task) {
  std::atomic<Index> next = 0;
  const auto take_tasks = [&] {
    for (Index k = next++; k < count; k = next++) {
      CheckInterrupt();
      task(k);
    }
  };
  if (threads == 1 || count == 1) return take_tasks();
  FirstError error;
  std::vector<std::future<void>> helpers;
  for (Index helper = 0; helper < std::min<Index>(threads, count); ++helper)
    helpers.push_back(std::async(std::launch::async, [&] { error.GuardHelper(take_tasks); }));
  // This thread only watches, since its check may not be run from another.
  constexpr std::chrono::milliseconds kCheckInterval{20};
  error.Guard([&] {
    for (const std::future<void>& helper : helpers) {
      while (helper.wait_for(kCheckInterval) != std::future_status::ready) CheckInterrupt();
    }
  });
  helpers.clear();
  error.Rethrow();
}

}  // namespace finsum
