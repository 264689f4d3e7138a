#pragma once

#include <variant>

#include "analysis/theory.h"
#include "datasets/converted.h"
#include "datasets/download.h"
#include "experiments/plan.h"
#include "fitting/fit.h"

namespace finsum {

struct InputArguments {
  std::string data;
  std::string data_dir;
  ReadOptions read;
};

struct ProblemArguments {
  InputArguments input;
  std::string loss;
  // Empty unless it is given.
  std::string l2;
  std::string l1 = "0";
  std::string factor_file;
  std::string groups = "none";
  PrepareOptions prepare;
};

struct FitArguments {
  ProblemArguments problem;
  // Its problem, settings, score and start come from the other fields.
  FitPlan plan;
  std::vector<std::string> settings;
  std::string score = "loss";
  std::string start;
  std::string checkpoint;
  std::string model;
  std::string coefficients;
  std::string trace;
  std::string plot;
};

struct PredictArguments {
  std::string model;
  InputArguments input;
  bool probabilities = false;
  std::string output;
};

struct ConvertArguments {
  InputArguments input;
  std::string output;
  ConvertOptions options;
};

struct SpectrumArguments {
  ProblemArguments problem;
  std::vector<double> lambda_tildes;
  std::uint64_t seed = 1;
  int threads = 1;
  std::string plot;
};

struct TheoryArguments {
  ProblemArguments problem;
  TheoryOptions options;
};

// What `study` and `compare` share.
struct JobArguments {
  std::string out;
  std::optional<int> jobs;
  std::string shard;
  std::vector<std::string> merge;
  bool retune = false;
  bool quick = false;
  std::string published;
  std::string overlay;
};

struct StudyArguments {
  // Empty for the paper's.
  std::string file;
  std::string data_dir;
  Selection selection;
  JobArguments job;
  bool download = false;
  std::string mirror = std::string(kCollectionUrl);
  bool publish = false;
};

struct CompareArguments {
  ProblemArguments problem;
  std::vector<std::string> l2;
  std::string study;
  std::vector<std::string> solvers;
  bool protocols = false;
  std::optional<Index> seeds;
  double max_passes = 100;
  JobArguments job;
};

struct SolversArguments {
  std::string name;
  bool markdown = false;
};

struct ListArguments {
  std::string data_dir;
};

struct FetchArguments {
  std::vector<std::string> names;
  std::string data_dir;
  std::string mirror = std::string(kCollectionUrl);
  bool accept_different = false;
};

// Text that --help or --version asks for.
struct Message {
  std::string text;
};

using Command = std::variant<Message, FitArguments, PredictArguments, ConvertArguments,
                             SpectrumArguments, TheoryArguments, StudyArguments, CompareArguments,
                             SolversArguments, ListArguments, FetchArguments>;

struct Arguments {
  Command command;
  bool json = false;
};

// `words` are those after the program's name. Wrong usage is an InputError.
Arguments ParseArguments(std::vector<std::string> words);

}  // namespace finsum
