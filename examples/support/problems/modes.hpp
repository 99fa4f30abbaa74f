// How many columns a basis needs for the lowest modes of K x = lambda M x, and how many there are.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <vector>

#include "support/problems/factor.hpp"
#include "support/problems/sparse_product.hpp"

namespace support {

template <class Scalar>
Eigen::VectorXd diagonal_of(const Sparse<Scalar>& matrix) {
  return Eigen::VectorX<Scalar>(matrix.diagonal()).real();
}

/// Of the magnitudes in each row.
template <class Scalar>
Eigen::VectorXd row_sums(const Sparse<Scalar>& matrix) {
  return matrix.cwiseAbs() * Eigen::VectorXd::Ones(matrix.cols());
}

/// The rank of a semidefinite M, or `most` if that is less. It is that of X'MX for a random X with
/// a few more columns, and takes no factor. The entries may be out by the share `error` of
/// themselves.
template <class Scalar>
Eigen::Index rank_up_to(Eigen::Index most, const Sparse<Scalar>& m, double error) {
  using Dense = Eigen::MatrixX<Scalar>;
  constexpr Eigen::Index extra_columns = 4;
  const Eigen::ArrayXd diagonal = diagonal_of(m);
  most = std::min(most, (diagonal > 0).count());
  if (most == 0 || (row_sums(m).array() <= 1.9 * diagonal).all()) return most;  // by Gershgorin
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  Dense x(m.rows(), most + extra_columns);
  for (Eigen::Index j = 0; j < x.cols(); ++j) {
    for (Eigen::Index i = 0; i < x.rows(); ++i)
      x(i, j) = diagonal[i] > 0 ? uniform(random) / std::sqrt(diagonal[i]) : 0;
  }
  Dense mx = x;
  multiply(1, m, x, mx);
  const Eigen::SelfAdjointEigenSolver<Dense> gram(Dense(x.adjoint() * mx));
  const Eigen::ArrayXd sizes = gram.eigenvalues().cwiseAbs();
  const double noise = std::max(64 * std::numeric_limits<double>::epsilon(), error) * sizes.sum();
  return std::min(most, (sizes > noise).count());
}

/// The last column converges as slowly as its gap to the next mode is narrow, and `spares`
/// stand between that and the modes that are wanted. They stop short of the modes of supports that
/// a penalty holds. If those are wanted too, a small problem takes the whole space.
template <class Scalar>
Eigen::Index columns_for(Eigen::Index count, Eigen::Index spares, const Sparse<Scalar>& k,
                         const Sparse<Scalar>& m, double error) {
  constexpr Eigen::Index most_for_whole_space = 500;
  // Modes this far apart do not fit in one sum: the rounding of the higher blurs the lower.
  constexpr double too_far_apart = 1e6;
  const Eigen::VectorXd stiffness = diagonal_of(k), sums = row_sums(k), mass = diagonal_of(m);
  std::vector<double> pitches;  // of each row by itself
  for (Eigen::Index i = 0; i < k.rows(); ++i)
    if (mass[i] > 0) pitches.push_back(std::copysign(sums[i], stiffness[i]) / mass[i]);
  std::ranges::sort(pitches);
  Eigen::Index columns = std::min(count + spares, std::ssize(pitches));
  const auto are_apart = [](double a, double b) {
    const auto [low, high] = std::minmax({std::abs(a), std::abs(b)});
    return low > 0 && high > too_far_apart * low;
  };
  const auto last = pitches.begin() + columns;
  if (const auto gap = std::adjacent_find(pitches.begin(), last, are_apart); gap != last) {
    const Eigen::Index below = gap + 1 - pitches.begin();
    if (below >= count) columns = below;
    if (below < count && k.rows() <= most_for_whole_space) columns = std::ssize(pitches);
  }
  return columns > count ? std::max(count, rank_up_to(columns, m, error)) : count;
}

/// How many columns the basis should have, and for how many steps at most.
struct Stage {
  Eigen::Index columns, steps;
};

template <class Scalar>
std::vector<Stage> stages_for(Eigen::Index count, const Sparse<Scalar>& k, const Sparse<Scalar>& m,
                              double error = 0) {
  // Spare columns cost half as much again, and most runs without them end sooner than this.
  constexpr Eigen::Index usual_steps = 60;
  constexpr Eigen::Index most_steps = 1'000'000;
  const Eigen::Index fewest = columns_for(count, 0, k, m, error);
  const Eigen::Index most = columns_for(count, std::max<Eigen::Index>(2, count / 4), k, m, error);
  if (most <= fewest || most == k.rows()) return {{most, most_steps}};
  return {{fewest, usual_steps}, {most, most_steps}};
}

/// Whether K and M have a null vector in common, to within the share `error` of their entries.
/// K + c M is then singular for any c: it has a Cholesky factor if its diagonal is raised by that
/// share, and none if it is lowered. Rows that are empty in both do no harm, and do not count.
template <class Scalar>
bool share_a_null_vector(const Sparse<Scalar>& k, const Sparse<Scalar>& m, double error) {
  const Eigen::VectorXd k_sums = row_sums(k), m_sums = row_sums(m);
  std::vector<double> ratios;
  for (Eigen::Index i = 0; i < k.rows(); ++i)
    if (k_sums[i] > 0 && m_sums[i] > 0) ratios.push_back(k_sums[i] / m_sums[i]);
  std::ranges::sort(ratios);
  const double c = ratios.empty() ? 1 : ratios[ratios.size() / 2];  // which no penalty sways
  const Eigen::ArrayXd sums = k_sums + c * m_sums;
  const Eigen::SparseMatrix<Scalar> pencil = k + c * m;
  const auto factors = [&](double share) {
    return inverse_of(pencil, (sums > 0).select(-share * sums, 1).matrix()) != nullptr;
  };
  return has_small_factor(pencil.real()) && !factors(error) && factors(-error);
}

}  // namespace support
