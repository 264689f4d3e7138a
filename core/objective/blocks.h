#pragma once

#include <span>
#include <vector>

#include "core/linalg/vector.h"

namespace finsum {

// What takes the place of |w| for weights that are penalised together. It is a norm that ignores
// their signs and is smooth away from zero. A new one is a file in penalties/.
class BlockNorm {
 public:
  using Values = std::span<const double>;

  virtual ~BlockNorm() = default;

  virtual double Value(Values w) const = 0;
  // Value(to) − Value(from), without the rounding of either.
  virtual double Change(Values from, Values to) const = 0;
  // The dual norm. The conjugate of l1·Value is zero where this is at most l1, and else infinite.
  virtual double Pull(Values gradient) const = 0;
  // w ← argmin ½‖u − w‖² + weight·Value(u)
  virtual void Prox(double weight, std::span<double> w) const = 0;
  // v ← argmin ½·Σ bendsⱼ·uⱼ² − v·u + weight·Value(u). Where a bend is zero, so is v.
  virtual void Minimize(double weight, Values bends, std::span<double> v) const = 0;
  // The first two derivatives of weight·Value at a w that is not zero: w ← gradient, and
  // v ← Hessian·v.
  virtual void Differentiate(double weight, std::span<double> w) const = 0;
  virtual void Bend(double weight, Values w, std::span<double> v) const = 0;
};

// √size·‖w‖, for the group lasso.
const BlockNorm& GroupNorm();

// Disjoint sets of weights, each under a norm. The other weights stand alone.
class Blocks {
 public:
  using Members = std::span<const Index>;

  Blocks(const BlockNorm& norm, Index weights) : norm_(&norm), owners_(weights, -1) {}
  void Add(Members members) {
    for (const Index j : members) owners_[j] = count();
    members_.insert(members_.end(), members.begin(), members.end());
    starts_.push_back(std::ssize(members_));
  }

  const BlockNorm& norm() const { return *norm_; }
  Index count() const { return std::ssize(starts_) - 1; }
  Members operator[](Index block) const {
    return {members_.data() + starts_[block], members_.data() + starts_[block + 1]};
  }
  // Of the block that has this weight; empty if it stands alone.
  Members With(Index j) const {
    return j < std::ssize(owners_) && owners_[j] >= 0 ? (*this)[owners_[j]] : Members();
  }

 private:
  const BlockNorm* norm_;
  std::vector<Index> owners_, members_, starts_ = {0};
};

// Holds a block's entries of a vector side by side, as a norm takes them.
class BlockValues {
 public:
  std::span<double> Read(Blocks::Members members, const Vector& from, double scale = 1) {
    values_.resize(members.size());
    for (std::size_t k = 0; k < members.size(); ++k) values_[k] = scale * from[members[k]];
    return values_;
  }
  void Write(Blocks::Members members, Vector* to) const {
    for (std::size_t k = 0; k < members.size(); ++k) (*to)[members[k]] = values_[k];
  }

 private:
  std::vector<double> values_;
};

inline bool AllZero(Blocks::Members members, const Vector& w) {
  return std::all_of(members.begin(), members.end(), [&](Index j) { return w[j] == 0; });
}

}  // namespace finsum
