#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/base/files.h"
#include "core/run/options.h"

namespace finsum {

// Suboptimalities are relative: (F − F*)/(F(0) − F*). Costs are in passes of n.
struct Curve {
  std::string method;
  std::uint64_t seed = 0;
  // "floor" (it reached the precision floor), "budget", "stalled" or "diverged".
  std::string status;
  Settings options;
  std::vector<double> passes;
  std::vector<double> samples;
  std::vector<double> seconds;
  std::vector<double> suboptimality;
  // The part of `passes` that is Hessian work.
  std::vector<double> hessian_passes;
  // In billions of floating-point operations. Empty in a file from before they were counted.
  std::vector<double> arithmetic;
};

// One problem, and the runs on it.
struct Panel {
  std::string id;
  // The name in the study, and the name of what was found for it, which may be a subset.
  std::string data;
  std::string shown_name;
  std::string loss;
  std::string l2;
  std::string l1;
  std::string scale;
  // Empty if the data was missing.
  std::string fingerprint;
  double objective_at_zero = 0;
  double optimum = 0;
  // The relative suboptimality below which rounding or the certificate of F* takes over.
  double floor = 0;
  std::vector<Curve> curves;

  bool missing() const { return fingerprint.empty(); }
  std::vector<const Curve*> CurvesOf(const std::string& method) const;
};

struct FigureLayout {
  std::string id;
  std::string title;
  Index columns = 1;
  // Row by row.
  std::vector<std::string> panels;
  std::vector<std::string> methods;
};

struct MethodInfo {
  std::string label;
  // The relative change in passes that counts as drift.
  double tolerance = 0.1;
};

struct DataInfo {
  std::string name;
  std::string shown_name;
  std::string loss;
  // Zero if the data was missing.
  Index rows = 0;
  Index columns = 0;
  Index zero_columns = 0;
};

struct SpectrumPoint {
  double lambda_tilde = 0;
  double effective_dimension = 0;
  double leverage = 0;
  // For a randomised estimate: the half-width of a 95% interval, and a 97.5% upper limit.
  double effective_dimension_error = 0;
  double leverage_upper = 0;
};

struct Spectrum {
  std::string data;
  bool randomized = false;
  std::vector<SpectrumPoint> points;
};

struct TheoryLine {
  std::string name;
  std::string quantity;
  // "holds", "violated" or "does not apply".
  std::string outcome;
  double measured = 0;
  double bound = 0;
  // The factor by which the measurement could worsen before it met the bound.
  double slack = 0;
  // The unmet condition, or the draws and the confidence interval.
  std::string detail;
  // The statement as printed, where the project reads it differently. Its violation is no failure.
  bool as_printed = false;
};

struct TheoryReport {
  std::string data;
  std::string setting;
  std::vector<TheoryLine> lines;
};

struct ScalingSeries {
  std::string study;
  std::string variable;
  std::string method;
  std::string cost;
  std::string source;
  double predicted_exponent = 0;
  std::vector<double> values;
  std::vector<double> costs;
};

struct LevelInfo {
  std::string name;
  // If not empty and not zero, how costs are counted and to what accuracy.
  std::string counting;
  double accuracy = 0;
  // Whether the text that is being tested rules this choice out.
  bool departs = false;
};

// A choice that a comparison could defensibly make in several ways.
struct FactorInfo {
  std::string name;
  std::vector<LevelInfo> levels;
};

// A level of each factor, or kAnyLevel for a factor that does not apply to the data.
using Protocol = std::vector<int>;
inline constexpr int kAnyLevel = -1;

// The protocols of one data set that come to the same runs.
struct ProtocolRuns {
  std::string data;
  std::vector<Protocol> protocols;
  // One for each l2.
  std::vector<std::string> panels;
  // For each method that the protocols change, the id of its changed form.
  std::map<std::string, std::string> stand_ins;
};

struct Crossing {
  // The first is the subject, whose lead over the best of the others is reported if `lead` is set.
  std::vector<std::string> methods;
  bool lead = true;
  // Whether it has every protocol, and not a fraction.
  bool full = true;
  std::vector<ProtocolRuns> runs;
};

struct ProtocolStudy {
  std::vector<FactorInfo> factors;
  std::vector<Crossing> crossings;
  // Their curves keep only the points at which costs are read.
  std::vector<Panel> panels;
};

// The relative suboptimalities at which a run is compared with a published one.
inline constexpr double kComparedAccuracies[] = {1e-2, 1e-4, 1e-6, 1e-8, 1e-10};

// What the runs of one method on one problem come to under other rounding, for the seeds whose
// curves rounding can change.
struct RoundingRange {
  std::string panel;
  std::string method;
  std::vector<std::uint64_t> seeds;
  Index runs = 0;
  // The fewest and the most passes at each of those accuracies. They are
  // infinite, and null in the file, if no run or not every run arrives there.
  std::vector<double> fewest;
  std::vector<double> most;
  // Whether some run diverged, or stalled early.
  bool may_fail = false;
};

struct Results {
  std::string study;
  std::string title;
  // Whether the study is the paper's, whose claims are then judged.
  bool claims = false;
  std::map<std::string, std::string> provenance;
  std::map<std::string, MethodInfo> methods;
  std::vector<DataInfo> data;
  std::vector<FigureLayout> figures;
  std::vector<Panel> panels;
  // No points if the data was missing.
  std::vector<Spectrum> spectra;
  std::vector<TheoryReport> theory;
  std::vector<ScalingSeries> scaling;
  // A file may lack these three.
  std::vector<TheoryReport> instances;
  ProtocolStudy protocols;
  std::vector<RoundingRange> rounding;

  const Panel* FindPanel(const std::string& id) const;
  std::string LabelOf(const std::string& method) const;
};

// To so many significant digits, which keeps a file short.
double Rounded(double value, int digits);

// Format "finsum-results", version 1. Curves keep six significant digits, and those of protocols
// four.
std::string SerializeResults(Results results);
Results ParseResults(const std::string& text, const std::string& source);
Results LoadResults(const Path& path);

}  // namespace finsum
