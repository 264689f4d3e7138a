#pragma once

#include <optional>
#include <span>

#include "core/base/random.h"
#include "core/objective/evaluator.h"
#include "core/oracle/counters.h"
#include "core/oracle/lazy_steps.h"
#include "core/oracle/oracle_types.h"
#include "core/oracle/row_updater.h"

namespace finsum {

// A solver's only view of the data. It counts what is asked of it, and hides whether rows are
// dense, sparse or spread over processes. F = f + the penalty's corners, where the smooth part f
// has the L2 term. With K outputs a row, feature j has the weights j·K … j·K + K − 1.
class Oracle {
 public:
  explicit Oracle(Problem problem, int threads = 1);

  // --- Constants of the problem: free. ---

  Index rows() const { return data().total_rows(); }
  Index columns() const { return data().columns(); }
  // Columns from here on (the intercept, if any) carry no penalty.
  Index penalized() const { return data().penalized(); }
  Index outputs() const { return data().outputs(); }
  Loss loss() const { return problem().loss; }
  const LossFunction& loss_function() const { return evaluator_.loss(); }
  // Whether the Hessian is the same everywhere.
  bool quadratic() const { return loss_function().traits().quadratic; }
  // By coordinate. Its l2 includes the weight of a proximal term.
  const Penalty& penalty() const { return penalty_; }
  double l2() const { return problem().l2 + proximal_weight_; }
  double l1() const { return problem().l1; }
  double mean_row_length() const { return data().mean_row_length(); }
  bool dense() const { return data().view().dense(); }
  // Whether drawing rows first takes a copy of the data in another layout.
  bool stored_by_columns() const { return data().view().by_columns(); }
  int processes() const { return data().processes().size(); }
  int threads() { return evaluator_.sweep().threads(); }
  const RowNorms& row_norms();
  // L = c·max‖xᵢ‖² + l2, with c the loss's curvature bound.
  double smoothness() { return CurvatureBound(loss_function()) * row_norms().largest + l2(); }
  // Each column's root mean square, with one value for all outputs. Timed, like the row norms.
  const Vector& column_sizes() { return evaluator_.column_sizes(); }
  double ObjectiveAtZero() const { return evaluator_.ObjectiveAtZero(); }

  // Adds (weight/2)‖w − center‖² to f for the gradient calls, replacing any earlier such term.
  void SetProximalTerm(double weight, const Vector& center);

  // --- Full passes: n gradients and n samples each. ---

  void FullGradient(const Vector& w, Snapshot* out);
  // Also sets out->objective: n values.
  void Evaluate(const Vector& w, Snapshot* out);

  // For a quadratic loss: the whole problem as a matrix. Forming it costs one Hessian row a row,
  // once. `EvaluateForm` then reads that matrix, at one gradient a column, and leaves nothing by
  // row in the snapshot. Single process only.
  const QuadraticForm& Form();
  bool has_form() const { return form_ || data().extras().quadratic; }
  void EvaluateForm(const Vector& w, Snapshot* out);

  // --- Sampling: one sample a row. ---

  // Uniformly with replacement, by `size` calls of random.Below(n).
  void Draw(Index size, Random& random, Batch* out);
  // Every row once, in random order. Single process only.
  void DrawPermutation(Random& random, Batch* out);
  // From this process's own rows: all of them if `size` is as large, else with replacement.
  void DrawLocal(Index size, Random& random, Batch* out);
  // One row from each of `size` strata of equal probability; every row once if size ≥ n.
  void Draw(const Importance& importance, Index size, Random& random, Batch* out);
  // Uniformly from an earlier uniform batch. These rows are not fresh, so they are not counted.
  void Redraw(const Batch& from, Index size, Random& random, Batch* out) const;
  // Probabilities that follow curvature times score (one if null), mixed with uniform ones. The
  // product is capped at n, which is a leverage of 1.
  void Weigh(const Snapshot& at, const RowScores* scores, Importance* out);

  // --- Batch gradients: one gradient a row. ---

  // ∇f_B(w)
  void BatchGradient(const Batch& batch, const Vector& w, Vector* out);
  // ∇f_B(w) − ∇f_B(snapshot) + ∇f(snapshot)
  void VarianceReducedGradient(const Batch& batch, const Vector& w, const Snapshot& snapshot,
                               Vector* out);
  // The loss part of ∇fᵢ(w) − ∇fᵢ(snapshot) for the batch's k-th row. Single process and single
  // output only.
  RowCorrection Correct(const Batch& batch, Index k, const Vector& w, const Snapshot& snapshot);
  // The same row, with respond(visit) as its scalar, for methods with a step of their own. The
  // visit's leverage is ‖xᵢ‖². One gradient. Single process and single output only.
  RowCorrection Visit(const Batch& batch, Index k, const Vector& w,
                      FunctionRef<double(const RowVisit&)> respond);
  // out += scale·correction. Free.
  void Add(double scale, const RowCorrection& correction, Vector* out) const;

  // The prox of the penalty's corners: one prox call, unless it is smooth.
  void Prox(double step, Vector* w);
  // The mean of `w` over the processes.
  void Average(Vector* w);

  // --- Fused row steps, one for each row of the batch, at O(non-zeros) each. They use this
  // process's rows alone, and count a prox call for each step that thresholds. ---

  // w ← prox(w − step·(∇fᵢ(w) − ∇fᵢ(snapshot) + ∇f(snapshot))): one gradient a step.
  void VarianceReducedSteps(const Batch& batch, double step, const Snapshot& snapshot, Vector* w);
  // The same, but each step writes its derivative and the new mean back into `table`.
  void TableSteps(const Batch& batch, double step, Snapshot* table, Vector* w);
  // StepRule's update with δ = loss′ᵢ(w) − loss′ᵢ(anchor): two gradients a step.
  void AnchoredSteps(const Batch& batch, const StepRule& rule, const Vector& anchor,
                     const Vector& drift, Vector* w);
  // The same with δ = loss″ᵢ(center)·xᵢ·(w − anchor): one Hessian row a step.
  void QuadraticSteps(const Batch& batch, const StepRule& rule, const Vector& center,
                      const Vector& anchor, const Vector& drift, Vector* w);
  // For each row in turn: finds its margin at the weights that `sum` stands for, and adds
  // respond(visit) times the row to `sum`. One gradient a step. Single output only.
  void RowUpdates(const Batch& batch, const SumRule& rule,
                  FunctionRef<double(const RowVisit&)> respond, Vector* sum);
  // The same for several outputs and no threshold. `respond` gets the row's margins, and replaces
  // them by the amounts to add.
  void OutputUpdates(const Batch& batch, double intercept_gain,
                     FunctionRef<void(const RowVisit&, double*)> respond, Vector* sum);
  // Exact dual coordinate ascent without an intercept; `w` becomes the matching primal point.
  // One gradient a step.
  void DualSteps(const Batch& batch, DualPoint* dual, Vector* w);

  // --- Second order. A Curvature is free to make; each use costs one Hessian row a row. ---

  void CurvatureAt(const Snapshot& at, Curvature* out) const;
  void CurvatureAt(const Snapshot& at, const Batch& batch, Curvature* out) const;
  void CurvatureAt(const Vector& w, const Batch& batch, Curvature* out);
  // These two include the L2 term.
  void HessianProduct(const Curvature& curvature, const Vector& v, Vector* out);
  void HessianDiagonal(const Curvature& curvature, Vector* out);
  // Of the losses alone, on the rising `columns` (all if empty), padded to a square.
  Matrix Hessian(const Curvature& curvature, std::span<const Index> columns = {});
  // The d × b matrix R with R·Rᵀ equal to that Hessian. Single output only.
  Matrix HessianRoot(const Curvature& curvature);
  // Gives each row the mean of (xᵢ·u)² over the directions u. Each direction costs half a pass,
  // since a projection is half the arithmetic of a gradient.
  void Project(std::span<const Vector> directions, RowScores* out);
  // The same at the charge that it was released with: one pass, however many the directions.
  void Score(std::span<const Vector> directions, RowScores* out);
  // One sweep of exact coordinate steps on the Newton model around `at`; `state` starts fresh
  // with w = at.point. An intercept follows each step to its optimum. Returns Σ curvatureⱼ·moveⱼ².
  // Costs the share of a pass that it reads, and with an intercept one more pass for each state.
  // Single process only. ColumnSet (column_set.h) gives the access for loops of your own.
  double CoordinateSweep(const Snapshot& at, const Curvature& curvature, const Vector& diagonal,
                         std::span<const Index> coordinates, CoordinateState* state, Vector* w);

  // --- For the runner. ---

  // This process's counts.
  const Counters& counters() const { return counters_; }

 private:
  friend class ClassCurvature;
  friend class ClassSet;
  friend class ColumnSet;
  friend class CompressedModel;
  friend class Driver;
  friend class PreciseModel;
  friend class StreamedModel;
  friend Matrix RowKernel(Oracle& oracle, const Curvature& curvature, const Vector& scales);

  const Problem& problem() const { return evaluator_.problem(); }
  const Dataset& data() const { return evaluator_.data(); }
  ViewSweep& sweep() { return evaluator_.sweep(); }
  void SetPenalties(double l2, double l1);

  void Pass(const Vector& w, bool with_value, Snapshot* out);
  void CountPass(Index rows, bool with_value);
  void FillSnapshot(bool with_value, Snapshot* out);
  void SumDerivatives(const Batch& batch, const Vector& w, const Snapshot* minus, Vector* out);
  // The weighted derivatives of a turn's rows; `curvatures` may be null.
  void Differentiate(RowList list, const Turn& turn, double* slopes, double* curvatures) const;
  double CurvatureOf(const Snapshot& at, Index row) const {
    return at.curvatures_.empty() ? data().weight(row)
                                  : Sum(at.curvatures_.data() + row * outputs(), outputs());
  }
  // The rows in the form that the row steps need. If that takes a copy, it is made at the first
  // call. Null for shifted sparse rows, which are made dense a few at a time instead.
  const Matrix* step_rows();
  void RunSteps(RowSteps steps, const Batch& batch, const Vector& drift, Vector* w);
  void Reset(Index size, Batch* batch) const;
  void CountDraws(Batch* batch);
  void CountHessianRows(const Batch& batch);
  // Counts a gradient. The correction's scalar is the row's margin at `w`.
  RowCorrection ReadRow(const Batch& batch, Index k, const Vector& w);
  void CountRound(Index doubles);
  void Reduce(const Batch& batch, std::span<double> values);
  const Vector& squared_norms();

  Evaluator evaluator_;
  Penalty penalty_;
  Counters counters_;
  // The last full pass, from which the runner can often read a duality gap for free.
  LossEvaluation last_pass_;
  bool last_pass_has_value_ = false;
  double proximal_weight_ = 0;
  Vector proximal_center_;
  std::optional<RowNorms> row_norms_;
  Vector squared_norms_;
  std::optional<Matrix> explicit_rows_;
  std::optional<Matrix> by_column_;
  std::optional<QuadraticForm> form_;
  RowUpdater updater_;
  // For OutputUpdates: each row's squared norm, and its product with the shifts.
  Vector row_facts_;
  LazySteps lazy_;
  Vector step_anchors_;
  Vector step_curvatures_;
};

}  // namespace finsum
