#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

namespace finsum {

// What a process has spent on calls that involve the others.
struct Traffic {
  double exchanges = 0;
  // Of their results.
  double bytes = 0;
  // Of the processor, which a waiting process may keep busy.
  double seconds = 0;
};

// The processes that share one problem's rows. This base class is a single process.
// Every process must make the same calls in the same order, and each gets the same bits back.
class Communicator {
 public:
  virtual ~Communicator() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  virtual void Sum(std::span<double> /*values*/) const {}
  virtual void Max(std::span<double> /*values*/) const {}
  // Every process's `text`, by rank.
  virtual std::vector<std::string> Gather(const std::string& text) const { return {text}; }
  virtual Traffic traffic() const { return {}; }

  double SumOf(double value) const;
  double MaxOf(double value) const;
  // Runs `work`, which must not communicate. If it throws anywhere, all throw the first error.
  void Together(const std::function<void()>& work) const;
};

const Communicator& SingleProcess();

}  // namespace finsum
