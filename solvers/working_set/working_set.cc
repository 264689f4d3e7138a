#include "solvers/working_set/working_set.h"

#include "core/objective/duality_gap.h"
#include "solvers/common/prices.h"
#include "solvers/working_set/class_problem.h"
#include "solvers/working_set/path_trend.h"
#include "solvers/working_set/set_problem.h"

namespace finsum {
namespace {

// The gap aimed at, as a share of the tolerance: the estimate is good to a small factor.
constexpr double kGoalShare = 0.25;
// A solve that is not the last need only rank the columns outside the set.
constexpr double kRoughReduction = 0.02;
// A step may take this many passes, or as many as all before it, so that the runner gets a say.
constexpr double kLeastStepPasses = 20;
// From far away, a weak l1 lets in more weights than the rows can determine, and most must then be
// driven out again. So l1 starts no lower than this share of the largest gradient, and falls by
// this ratio at each step.
constexpr double kFirstDenseShare = 0.05, kFirstSparseShare = 0.01;
constexpr double kStageRatio = 2;
// An L2 term determines the weights by itself once n·l2 is this share of a row's squared norm.
constexpr double kWeakRidge = 0.01;
// The whole Hessian then takes 130 MB.
constexpr Index kLargestForm = 4096;

// Proximal Newton on a growing set of columns, outside which the weights are zero. A step adds the
// columns or blocks that violate optimality most, solves the problem on the set, and checks the
// others. With several classes, each class's weight on a column counts as a column.
template <typename Columns, typename Model, typename Subproblem>
class WorkingSetLoop final : public Solver {
 public:
  explicit WorkingSetLoop(const SolverContext& context)
      : Solver(context),
        tolerance_(context.tolerance),
        problems_(context.problems),
        columns_(oracle_),
        model_(oracle_, columns_, set_),
        problem_(oracle_, columns_, model_, set_),
        member_(w_.size()),
        sizes_(w_.size()) {
    for (Index j = 0; j < oracle_.column_sizes().size(); ++j)
      std::fill_n(&sizes_[j * oracle_.outputs()], oracle_.outputs(), oracle_.column_sizes()[j]);
    if (FormPays()) {
      UseForm();
      return;
    }
    oracle_.penalty().ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
      if (!AllZero(members, w_) || !term.kinked()) Admit(members);
    });
    columns_.Evaluate(set_, OnSet(w_));
    columns_.Complete(&full_);
    const double largest_share = oracle_.penalty().FeasibleShare(full_.loss_gradient, {}, w_);
    const bool weak_ridge = oracle_.l2() * static_cast<double>(oracle_.rows()) <
                            kWeakRidge * SquaredNorm(oracle_.column_sizes());
    if (oracle_.l1() > 0 && largest_share > 0 && weak_ridge)
      excess_ =
          std::max(1.0, (oracle_.dense() ? kFirstDenseShare : kFirstSparseShare) / largest_share);
  }

  bool Step() override {
    if (!on_form_ && FormPays()) UseForm();
    // What is bought for one point of a path serves the next several, until the curvature moves on.
    model_.SetHorizon(static_cast<double>(std::min<Index>(problems_, oracle_.quadratic() ? 8 : 2)));
    const bool final_stage = excess_ == 1;
    stage_ = oracle_.penalty().With(oracle_.l2(), excess_ * oracle_.l1());
    excess_ = std::max(1.0, excess_ / kStageRatio);
    double before = full_.objective = full_.loss + stage_.Value(w_);
    const bool whole = (on_form_ || Grow()) && final_stage;
    const Vector start = OnSet(w_);
    if (std::exchange(resumed_, false) && FollowsTrend()) before = FollowTrend(before);
    Vector gradient = OnSet(full_.loss_gradient);
    if (!on_form_) columns_.Gradient(set_, &gradient);
    problem_.Pose(stage_, OnSet(w_), std::move(gradient), before);
    // If the runner is not satisfied with a gap that met the goal, the goal was too loose.
    const double gap = problem_.Gap();
    const double goal = std::max(whole ? 0 : kRoughReduction * std::min(gap, before),
                                 std::min(kGoalShare * tolerance_ * before, kRoughReduction * gap));
    const Vector& x =
        problem_.Solve(goal, passes() + std::max(kLeastStepPasses, passes() - passes_before_));
    if (!kClasses && oracle_.quadratic() && !on_form_) columns_.Evaluate(set_, x);
    for (Index k = 0; k < x.size(); ++k) w_[set_[k]] = x[k];
    on_form_ ? oracle_.EvaluateForm(w_, &full_) : columns_.Complete(&full_);
    // Standing still is the end, unless the check has just found columns to add.
    return !final_stage || !(x == start) || !std::exchange(stood_still_, true);
  }

  bool Resume() override {
    problems_ = std::max<Index>(1, problems_ - 1);
    on_path_ = resumed_ = true;
    if (FollowsTrend()) trend_.Remember(std::exchange(posed_l1_, oracle_.l1()), w_);
    passes_before_ = passes();
    stood_still_ = false;
    excess_ = 1;
    for (Index j = 0; oracle_.l1() == 0 && !on_form_ && j < w_.size(); ++j) {
      if (member_[j] == 0 && !oracle_.penalty()[j].kinked()) Admit({&j, 1});
    }
    return true;
  }

  std::optional<Outlook> outlook() const override {
    return Outlook{
        QuickGap(oracle_.penalty(), w_, full_.loss_gradient, full_.loss) / full_.objective,
        passes()};
  }

 private:
  static constexpr bool kClasses = std::is_same_v<Columns, ClassSet>;

  double passes() const { return oracle_.counters().Passes(oracle_.rows()); }

  Vector OnSet(const Vector& all) const { return Select(all, set_); }

  // On a quadratic without blocks, one step on the right support finds the next point anyway.
  bool FollowsTrend() const { return !oracle_.quadratic() || stage_.blocks() != nullptr; }

  // Moves to the point that the path's trend foresees, if that is better. Returns the objective.
  double FollowTrend(double objective) {
    const Vector guess = trend_.Foresee(stage_);
    if (guess.empty()) return objective;
    const auto loss_at = [&](const Vector& w) {
      if (on_form_) oracle_.EvaluateForm(w, &full_);
      return on_form_ ? full_.loss : columns_.Evaluate(set_, OnSet(w));
    };
    const double foreseen = loss_at(guess) + stage_.Value(guess);
    if (!(foreseen < objective)) return loss_at(w_) + stage_.Value(w_);
    w_ = guess;
    return foreseen;
  }

  void Admit(Blocks::Members members) {
    for (const Index j : members) member_[j] = 1;
    set_.insert(set_.end(), members.begin(), members.end());
  }

  // With the whole Hessian of a quadratic, no point needs the rows again. That saves about one
  // pass for each point of a path, and several for the first.
  bool FormPays() {
    const Index d = oracle_.columns();
    if (kClasses || !oracle_.quadratic() || d > kLargestForm) return false;
    if (oracle_.has_form()) return true;
    const bool smaller_than_data = static_cast<double>(d * d) <=
                                   oracle_.mean_row_length() * static_cast<double>(oracle_.rows());
    // With blocks a point is evaluated twice, since it starts from the trend.
    const Index saved = problems_ * (oracle_.penalty().blocks() ? 2 : 1);
    return smaller_than_data && Prices(oracle_).Hessian() <= 4 + static_cast<double>(saved);
  }

  void UseForm() {
    on_form_ = true;
    set_ = Sequence(oracle_.columns());
    if constexpr (!kClasses) model_.UseWholeHessian(oracle_.Form().gram);
    oracle_.EvaluateForm(w_, &full_);
  }

  // Puts first the blocks of least rank that make up this many columns, and returns their number.
  Index RankBest(Index columns, std::vector<std::pair<double, Index>>* ranked) const {
    const auto most = ranked->begin() + std::min(columns, std::ssize(*ranked));
    std::nth_element(ranked->begin(), most, ranked->end());
    std::sort(ranked->begin(), most);
    auto next = ranked->begin();
    for (; next != most && columns > 0; ++next) columns -= std::ssize(stage_.BlockOf(next->second));
    return next - ranked->begin();
  }

  // Members at zero make every move and every new member dearer, so only those nearest to their
  // thresholds stay. Along a path more of them will be needed soon.
  void Prune(Index nonzeros, Index least_new) {
    const Index spare =
        model_.has_hessian() ? std::max(nonzeros, least_new) * (on_path_ ? 2 : 1) / 2 : 0;
    std::vector<char> factored(set_.size());
    for (const Index k : model_.factored()) factored[k] = 1;
    std::vector<std::pair<double, Index>> idle;
    Index idle_columns = 0;
    for (Index k = 0; k < std::ssize(set_); ++k) {
      const Blocks::Members members = stage_.BlockOf(set_[k]);
      const PenaltyTerm term = stage_[set_[k]];
      if (members[0] != set_[k] || !AllZero(members, w_) || term.l1 == 0 || factored[k] != 0)
        continue;
      const double pull = stage_.Pull(term, members, full_.loss_gradient);
      if (pull >= (model_.has_hessian() ? 1 : kNearShare) * term.l1) continue;
      idle.emplace_back(-pull / term.l1, set_[k]);
      idle_columns += std::ssize(members);
    }
    if (idle_columns <= 2 * spare) return;
    for (const auto& [rank, first] : std::span(idle).subspan(RankBest(spare, &idle))) {
      for (const Index j : stage_.BlockOf(first)) member_[j] = 0;
    }
    std::vector<Index> places = Sequence(std::ssize(set_));
    std::erase_if(places, [&](Index k) { return member_[set_[k]] == 0; });
    std::erase_if(set_, [&](Index j) { return member_[j] == 0; });
    model_.Keep(places);
  }

  // Returns whether the set is likely to hold the optimum's support now.
  bool Grow() {
    const Index nonzeros =
        std::count_if(set_.begin(), set_.end(), [&](Index j) { return w_[j] != 0; });
    // A row tells of each of its targets, but of few classes.
    const Index determined = oracle_.rows() * (oracle_.quadratic() ? oracle_.outputs()
                                               : kClasses          ? 2
                                                                   : 1);
    // A step ends with up to a pass, so it may as well work on a few percent of the columns. No
    // lasso needs more columns than there are rows.
    const Index least_new = std::max<Index>(16, std::min(oracle_.columns() / 32, determined / 2));
    // If next to all members have moved, the support is far larger than the set.
    const Index growth = 5 * nonzeros > 4 * std::ssize(set_) && 4 * nonzeros < determined ? 3 : 1;
    Prune(nonzeros, least_new);
    // Extending a Hessian of sparse columns reads them all, so that is done seldom and generously.
    const bool in_batches = on_path_ && !oracle_.dense() && model_.has_hessian();
    const double near_share = on_path_ && !in_batches ? kNearShareOnPath : kNearShare;
    std::vector<std::pair<double, Index>> ranked;
    Index violators = 0;
    stage_.ForEachBlock([&](const PenaltyTerm& term, Blocks::Members members) {
      const double pull = stage_.Pull(term, members, full_.loss_gradient);
      if (pull <= near_share * term.l1 || member_[members[0]] != 0) return;
      const double size =
          members.size() == 1 ? sizes_[members[0]] : stage_.Pull(term, members, sizes_);
      if (size == 0) return;
      violators += pull > term.l1 ? std::ssize(members) : 0;
      ranked.emplace_back((term.l1 - pull) / size, members[0]);
    });
    if (in_batches && violators == 0) return true;
    ranked.resize(RankBest(std::max(least_new, growth * nonzeros), &ranked));
    const Index old_size = std::ssize(set_);
    for (const auto& [rank, j] : ranked) Admit(stage_.BlockOf(j));
    const Index count = std::ssize(set_) - old_size;
    columns_.Load(set_);
    // Many newcomers will draw others in. If the set is dear, it is not solved exactly before that.
    const double pass = oracle_.mean_row_length() * static_cast<double>(oracle_.rows());
    const bool premature = !on_path_ && 10 * violators > nonzeros && !model_.has_hessian() &&
                           model_.ColumnsWork() > pass;
    return violators <= count && !premature;
  }

  // A column whose gradient is this near to its threshold is likely to pass it during the solve.
  // Along a path the gradients move less.
  static constexpr double kNearShare = 0.8;
  static constexpr double kNearShareOnPath = 0.95;

  double tolerance_;
  Index problems_;
  double passes_before_ = 0;
  bool on_path_ = false;
  bool resumed_ = false;
  double posed_l1_ = oracle_.l1();
  PathTrend trend_;
  bool on_form_ = false;
  bool stood_still_ = false;
  // The penalty that this step solves for, and the next step's l1 over the problem's.
  Penalty stage_ = oracle_.penalty();
  double excess_ = 1;
  Columns columns_;
  std::vector<Index> set_;
  Model model_;
  Subproblem problem_;
  std::vector<char> member_;
  // Of each weight's column.
  Vector sizes_;
  Snapshot full_;
};

std::unique_ptr<Solver> MakeLoop(const SolverContext& context) {
  return context.oracle.outputs() > 1
             ? Make<WorkingSetLoop<ClassSet, ClassModel, ClassProblem>>(context)
             : Make<WorkingSetLoop<ColumnSet, SetModel, SetProblem>>(context);
}

}  // namespace

SolverSpec WorkingSet() {
  return {.name = "working-set",
          .summary = "Proximal Newton on a screened set of columns, carried along a path",
          .make = MakeLoop,
          .supports = {.l1 = true,
                       .zero_l2 = true,
                       .intercept = true,
                       .losses = LossRange::kAny,
                       .several_outputs = true,
                       .any_penalty = true,
                       .views = true,
                       .bounds = true,
                       .blocks = true,
                       .several_targets = true}};
}

}  // namespace finsum
