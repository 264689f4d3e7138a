#pragma once

#include <functional>

#include "core/base/function_ref.h"
#include "core/base/memory.h"

namespace finsum {

// While it lives, long computations on this thread call `check` every few milliseconds. The check
// ends them by throwing. The checks of enclosing scopes are called too.
class InterruptScope {
 public:
  explicit InterruptScope(std::function<void()> check);
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;
  ~InterruptScope();

 private:
  friend void CheckInterrupt();

  std::function<void()> check_;
  const InterruptScope* outer_;
};

// Runs this thread's checks, if it has any.
void CheckInterrupt();

// Calls work(0) … work(threads − 1), each on its own thread of a pool, for shares of equal size.
// In both functions the first exception interrupts the other threads, and is thrown again.
void RunOnThreads(int threads, FunctionRef<void(int thread)> work);

// Calls task(0) … task(count − 1), up to `threads` at a time, for long tasks of unequal size.
void RunTasks(Index count, int threads, FunctionRef<void(Index task)> task);

}  // namespace finsum
