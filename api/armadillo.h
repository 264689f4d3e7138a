#pragma once

// Data from Armadillo matrices with one row for each target. It is apart from finsum.h because
// Armadillo takes seconds to compile.

#include <armadillo>

#include "api/finsum.h"

namespace finsum {

inline Data FromArmadillo(const arma::mat& x, const arma::vec& targets,
                          const arma::vec& weights = {}) {
  if (x.n_rows != targets.n_elem)
    Reject("there are {} rows but {} targets", x.n_rows, targets.n_elem);
  const arma::mat by_row = x.t();
  return Data::FromDense({by_row.begin(), by_row.end()}, {targets.begin(), targets.end()},
                         {weights.begin(), weights.end()});
}

inline Data FromArmadillo(const arma::sp_mat& x, const arma::vec& targets,
                          const arma::vec& weights = {}) {
  if (x.n_rows != targets.n_elem)
    Reject("there are {} rows but {} targets", x.n_rows, targets.n_elem);
  const arma::sp_mat by_row = x.t();
  by_row.sync();
  const std::vector<std::int64_t> offsets(by_row.col_ptrs, by_row.col_ptrs + by_row.n_cols + 1);
  const std::vector<std::int64_t> indices(by_row.row_indices,
                                          by_row.row_indices + by_row.n_nonzero);
  return Data::FromSparse(static_cast<std::int64_t>(x.n_cols), offsets, indices,
                          {by_row.values, by_row.values + by_row.n_nonzero},
                          {targets.begin(), targets.end()}, {weights.begin(), weights.end()});
}

}  // namespace finsum
