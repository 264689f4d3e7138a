#include "cli/program.h"

// A build may fix the command, which makes a program of that command alone.
int main(int argc, char** argv) {
  std::vector<std::string> words(argv + 1, argv + argc);
#ifdef FINSUM_COMMAND
  words.insert(words.begin(), FINSUM_COMMAND);
#endif
  return finsum::RunAlone(words);
}
