#pragma once

#include <deque>

#include "core/objective/penalty.h"

namespace finsum {

// The last solutions of a path, from which the next can be foreseen. Where the loss bends or a
// block turns, that is not found by one step on the right support.
class PathTrend {
 public:
  void Remember(double l1, const Vector& w) {
    if (!points_.empty() && !(l1 < points_.front().l1)) points_.clear();
    points_.push_front({l1, w});
    if (points_.size() > kMostPoints) points_.pop_back();
  }

  // A polynomial in l1 through the points at which each block was not zero. Empty if there is no
  // trend yet.
  Vector Foresee(const Penalty& penalty) const {
    if (points_.size() < 2 || !(penalty.l1() < points_[0].l1)) return {};
    double shares[kMostPoints + 1][kMostPoints] = {};
    for (std::size_t count = 1; count <= points_.size(); ++count) {
      for (std::size_t a = 0; a < count; ++a) {
        shares[count][a] = 1;
        for (std::size_t b = 0; b < count; ++b)
          shares[count][a] *=
              a == b ? 1 : (penalty.l1() - points_[b].l1) / (points_[a].l1 - points_[b].l1);
      }
    }
    Vector w = points_[0].w;
    penalty.ForEachBlock([&](const PenaltyTerm&, Blocks::Members members) {
      std::size_t count = 0;
      while (count < points_.size() && !AllZero(members, points_[count].w)) ++count;
      if (count < 2) return;
      double overlap = 0;
      for (const Index j : members) {
        w[j] = 0;
        for (std::size_t a = 0; a < count; ++a) w[j] += shares[count][a] * points_[a].w[j];
        overlap += w[j] * points_[0].w[j];
      }
      for (const Index j : members) w[j] = overlap > 0 ? w[j] : 0;
    });
    penalty.Prox(0, &w);
    return w;
  }

 private:
  // A higher degree magnifies the solutions' own errors more than it gains.
  static constexpr std::size_t kMostPoints = 3;
  struct Point {
    double l1;
    Vector w;
  };

  // The newest first.
  std::deque<Point> points_;
};

}  // namespace finsum
