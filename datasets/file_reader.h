#pragma once

#include "datasets/csv.h"
#include "datasets/opening.h"
#include "datasets/outside_columns.h"

namespace finsum {

// Takes a stream of bytes to the reader of its format, as often as that needs.
class FileReader {
 public:
  // `only_once` is called as soon as it is known that the input will not be opened again.
  FileReader(std::string name, Opener open, std::function<void()> only_once,
             const ReadOptions& options, const OutsideColumns& outside);

  // Every process scans all of it, and parses the rows that fall to it in turn.
  Table ReadWhole();
  // Each process reads its share of the file alone. On all of them it is empty if that cannot be
  // done, or finds a fault, whose message takes all the rows before it.
  std::optional<Table> ReadInShares(const std::string& path);

 private:
  // Rising in gravity.
  enum class Outcome { kDone, kNeedsCensus, kNotInShares };

  std::optional<Table> Read();
  // Runs it on all processes, and returns the gravest of their outcomes.
  Outcome Agree(FunctionRef<bool(Meeting*)> reading);
  bool ReadRows(const Census* census, Meeting* meeting);
  void Open(const std::function<void(ByteSource&)>& read_npy,
            const std::function<void(LineReader&)>& read_text);

  std::string name_;
  Opener open_;
  std::function<void()> only_once_;
  const ReadOptions& options_;
  const OutsideColumns& outside_;
  // Empty while every process scans the whole.
  std::vector<Stretch> share_;
  std::optional<TableBuilder> builder_;
};

}  // namespace finsum
