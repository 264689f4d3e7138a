#include "python/binding/unlocked.h"

#include <cxxabi.h>
#include <pthread.h>
#include <pybind11/pybind11.h>
#include <unistd.h>

#include <atomic>
#include <thread>

#include "core/base/stopwatch.h"

namespace finsum::python {
namespace {

struct PythonEnded {};

std::atomic<bool> python_ended = false;
std::atomic<int> working_threads = 0;

[[noreturn]] void Park() {
  for (;;) pause();
}

// Daemon threads must be out of the library before the process destroys its statics.
void EndAllWork() {
  // Only a long step of LAPACK can take more.
  constexpr double kMostSeconds = 10;
  python_ended = true;
  for (const Stopwatch clock; working_threads > 0 && clock.seconds() < kMostSeconds;)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

std::function<void()> MakeCheck() {
  // Python runs signal handlers on its main thread alone.
  return [main = gettid() == getpid(), since = Stopwatch()]() mutable {
    // Taking the lock can wait for another thread's turn, so it is done seldom.
    constexpr double kSecondsBetweenChecks = 0.1;
    if (python_ended) throw PythonEnded();
    if (!main || since.seconds() < kSecondsBetweenChecks) return;
    const pybind11::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
    since = {};
  };
}

// An exiting Python unwinds any thread that asks for the lock, which aborts at a destructor.
void Relock(PyThreadState* thread) {
  if (python_ended) Park();
  try {
    PyEval_RestoreThread(thread);
  } catch (const abi::__forced_unwind&) {
    Park();
  }
}

}  // namespace

void Unlocked::WatchForExit() {
  Py_AtExit(EndAllWork);
  pthread_atfork(nullptr, nullptr, [] { working_threads = 0; });
}

Unlocked::Unlocked() : scope_(MakeCheck()) {
  ++working_threads;
  thread_ = PyEval_SaveThread();
}

Unlocked::~Unlocked() {
  --working_threads;
  Relock(thread_);
}

}  // namespace finsum::python
