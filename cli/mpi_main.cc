// finsum over the ranks of an MPI job.

#include <fmt/core.h>
#include <mpi/mpi.h>

#include <thread>

#include "cli/program.h"
#include "core/base/error.h"
#include "core/run/driver.h"

namespace finsum {
namespace {

class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator() {
    MPI_Comm_dup(MPI_COMM_WORLD, &group_);
    MPI_Comm_rank(group_, &rank_);
    MPI_Comm_size(group_, &size_);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  Traffic traffic() const override { return traffic_; }

  // MPI does not promise that an all-reduce gives every rank the same rounding, and ranks
  // that disagree would part ways at a branch. A reduce and a broadcast do promise it.
  void Sum(std::span<double> values) const override {
    InParts(values, [&](double* part, int count) {
      MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : part, rank_ == 0 ? part : nullptr, count, MPI_DOUBLE,
                 MPI_SUM, 0, group_);
      MPI_Bcast(part, count, MPI_DOUBLE, 0, group_);
    });
  }

  void Max(std::span<double> values) const override {
    InParts(values, [&](double* part, int count) {
      MPI_Allreduce(MPI_IN_PLACE, part, count, MPI_DOUBLE, MPI_MAX, group_);
    });
  }

  std::vector<std::string> Gather(const std::string& text) const override {
    const double start = ProcessorSeconds();
    const Index length = std::ssize(text);
    std::vector<Index> lengths(size_);
    MPI_Allgather(&length, 1, MPI_INT64_T, lengths.data(), 1, MPI_INT64_T, group_);
    std::vector<int> counts, offsets;
    Index total = 0;
    for (const Index count : lengths) {
      counts.push_back(static_cast<int>(count));
      offsets.push_back(static_cast<int>(std::exchange(total, total + count)));
    }
    if (total > std::numeric_limits<int>::max())
      Fail("a message of {} bytes is more than MPI can gather", total);
    std::string all(total, '\0');
    MPI_Allgatherv(text.data(), counts[rank_], MPI_CHAR, all.data(), counts.data(), offsets.data(),
                   MPI_CHAR, group_);
    Count(static_cast<double>(total), start);
    std::vector<std::string> texts;
    texts.reserve(size_);
    for (int rank = 0; rank < size_; ++rank)
      texts.push_back(all.substr(offsets[rank], counts[rank]));
    return texts;
  }

  // Waits, without spinning, until all ranks are here. False if `seconds` pass first.
  bool Meet(double seconds) const {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(group_, &request);
    const Stopwatch clock;
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
      if (clock.seconds() > seconds) return false;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
  }

 private:
  void Count(double bytes, double start) const {
    ++traffic_.exchanges;
    traffic_.bytes += bytes;
    traffic_.seconds += ProcessorSeconds() - start;
  }

  // MPI counts in int.
  template <typename Reduce>
  void InParts(std::span<double> values, Reduce&& reduce) const {
    constexpr std::size_t kPart = 1 << 26;
    const double start = ProcessorSeconds();
    for (std::size_t first = 0; first < values.size(); first += kPart)
      reduce(values.data() + first, static_cast<int>(std::min(kPart, values.size() - first)));
    Count(static_cast<double>(values.size_bytes()), start);
  }

  mutable Traffic traffic_;
  MPI_Comm group_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
};

// Most errors reach all ranks at once. One that strikes a rank alone leaves the others waiting
// in a reduction, so after a pause that rank reports it and ends the job.
int Conclude(const Ending& ending, const MpiCommunicator& closing) {
  constexpr double kPatienceSeconds = 10;
  if (!closing.Meet(ending.error.empty() ? std::numeric_limits<double>::infinity()
                                         : kPatienceSeconds)) {
    fmt::print(stderr, "error on rank {}: {}\n", closing.rank(), ending.error);
    MPI_Abort(MPI_COMM_WORLD, ending.code);
  }
  const std::vector<std::string> errors = closing.Gather(ending.error);
  const std::vector<std::string> codes = closing.Gather(std::to_string(ending.code));
  const auto failed = std::find_if(errors.begin(), errors.end(),
                                   [](const std::string& error) { return !error.empty(); });
  if (failed == errors.end()) return std::stoi(codes[0]);
  if (closing.rank() == 0) fmt::print(stderr, "error: {}\n", *failed);
  return std::stoi(codes[failed - errors.begin()]);
}

}  // namespace
}  // namespace finsum

int main(int argc, char** argv) {
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  const finsum::MpiCommunicator working;
  const finsum::MpiCommunicator closing;
  const int code = finsum::Conclude(finsum::RunProgram({argv + 1, argv + argc}, working), closing);
  MPI_Finalize();
  return code;
}
