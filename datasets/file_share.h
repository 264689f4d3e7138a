#pragma once

#include "core/base/communicator.h"
#include "datasets/text.h"

namespace finsum {

// Whole lines of a text file, which one process reads.
struct Stretch {
  Index begin = 0, end = 0;
  LineRun lines;
};

// This process's stretches of a file. The processes take them in turn, so that each gets rows from
// everywhere, and each reads only its own to number the lines. On all processes it is empty if the
// file is short, or not plain text in lines.
std::vector<Stretch> FindShare(const std::string& path, const Communicator& processes);

// Once it is past the header, `lines` will give these alone.
void KeepToShare(const std::string& path, const std::vector<Stretch>& share, LineReader* lines);

// Thrown where a file cannot be read in shares. All processes must then scan the whole of it.
struct NotInShares {};

// The one point in a reading at which processes hear what the others have seen. Each must attend or
// excuse itself, so that none waits for one that has failed.
class Meeting {
 public:
  // Thrown by Attend if another process has excused itself.
  struct Cancelled {};

  explicit Meeting(const Communicator& processes) : processes_(processes) {}

  // Returns the reports of all processes, by rank.
  std::vector<std::string> Attend(const std::string& report);
  void ExcuseUnlessAttended();

 private:
  const Communicator& processes_;
  bool held_ = false;
};

}  // namespace finsum
