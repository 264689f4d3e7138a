#pragma once

#include <Python.h>

#include "core/base/threads.h"

namespace finsum::python {

// While it lives, other Python threads run, and a signal's handler can end the work by raising.
// If Python exits meanwhile, the work ends and its thread never returns.
class Unlocked {
 public:
  Unlocked();
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked();

  // Call it once, when the module is loaded.
  static void WatchForExit();

 private:
  InterruptScope scope_;
  PyThreadState* thread_;
};

}  // namespace finsum::python
