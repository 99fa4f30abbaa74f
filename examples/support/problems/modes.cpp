#include "support/problems/modes.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#include "support/problems/residual.hpp"

namespace support {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double machine_epsilon = std::numeric_limits<double>::epsilon();
/// Modes this far apart do not fit in one sum: the rounding of the higher blurs the lower.
constexpr double too_far_apart = 1e6;

template <class Scalar>
VectorXd diagonal_of(const Sparse<Scalar>& matrix) {
  return Eigen::VectorX<Scalar>(matrix.diagonal()).real();
}

template <class Scalar>
Eigen::MatrixX<Scalar> times(const Sparse<Scalar>& matrix, const Eigen::MatrixX<Scalar>& x) {
  Eigen::MatrixX<Scalar> product(x.rows(), x.cols());
  multiply(1, matrix, x, product);
  return product;
}

/// The last column converges as slowly as its gap to the next mode is narrow, and `spares`
/// stand between that and the modes that are wanted. They stop short of the modes of supports that
/// a penalty holds. If those are wanted too, a small problem takes the whole space.
template <class Scalar>
Index columns_for(Index count, Index spares, const Sparse<Scalar>& k, const VectorXd& sums,
                  const Sparse<Scalar>& m) {
  constexpr Index most_for_whole_space = 500;
  const VectorXd stiffness = diagonal_of(k);
  const VectorXd mass = diagonal_of(m);
  std::vector<double> pitches;  // of each row by itself
  for (Index i = 0; i < k.rows(); ++i) {
    if (mass[i] > 0) pitches.push_back(std::copysign(sums[i], stiffness[i]) / mass[i]);
  }
  std::sort(pitches.begin(), pitches.end());
  Index columns = std::min(count + spares, std::ssize(pitches));
  const auto leaps = [](double a, double b) {
    const auto [low, high] = std::minmax({std::abs(a), std::abs(b)});
    return low > 0 && high > too_far_apart * low;
  };
  const auto last = pitches.begin() + columns;
  if (const auto leap = std::adjacent_find(pitches.begin(), last, leaps); leap != last) {
    const Index below = leap + 1 - pitches.begin();
    if (below >= count) columns = below;
    if (below < count && k.rows() <= most_for_whole_space) columns = std::ssize(pitches);
  }
  return std::max(count, rank_up_to(columns, m));
}

/// Turns the columns of x until `within`, which is X'KX, is diagonal. Jacobi's rotations compare
/// each entry with its own two diagonal entries, and so keep small eigenvalues beside huge ones.
template <class Frame>
void diagonalize(Frame& within, Frame& x) {
  constexpr int most_sweeps = 30;
  bool turned = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(turned, false); ++sweep) {
    for (Index j = 1; j < within.cols(); ++j) {
      for (Index i = 0; i < j; ++i) {
        const double lesser = std::min(std::abs(within(i, i)), std::abs(within(j, j)));
        if (std::abs(within(i, j)) <= machine_epsilon * lesser) continue;
        Eigen::JacobiRotation<typename Frame::Scalar> turn;
        turn.makeJacobi(within, i, j);
        within.applyOnTheLeft(i, j, turn.adjoint());
        within.applyOnTheRight(i, j, turn);
        within(i, j) = within(j, i) = 0;
        x.applyOnTheRight(i, j, turn);
        turned = true;
      }
    }
  }
}

}  // namespace

/// That of X'MX, for a random X with a few more columns, whose rows are in the units of M.
template <class Scalar>
Index rank_up_to(Index most, const Sparse<Scalar>& m) {
  constexpr Index extra_columns = 4;
  const Eigen::ArrayXd diagonal = diagonal_of(m);
  most = std::min(most, (diagonal > 0).count());
  const Eigen::ArrayXd sums = m.cwiseAbs() * VectorXd::Ones(m.cols());
  if (most == 0 || (sums <= 1.9 * diagonal).all()) return most;  // by Gershgorin's discs
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  Eigen::MatrixX<Scalar> x(m.rows(), most + extra_columns);
  for (Index j = 0; j < x.cols(); ++j) {
    for (Index i = 0; i < x.rows(); ++i)
      x(i, j) = diagonal[i] > 0 ? uniform(random) / std::sqrt(diagonal[i]) : 0;
  }
  const Eigen::MatrixX<Scalar> gram = x.adjoint() * times(m, x);
  const Eigen::ArrayXd sizes =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixX<Scalar>>(gram).eigenvalues().cwiseAbs();
  const double rounding = 64 * machine_epsilon * sizes.sum();
  return std::min(most, (sizes > rounding).count());
}

template <class Scalar>
ModeTest<Scalar>::ModeTest(const Sparse<Scalar>& k, const Sparse<Scalar>& m, Index count,
                           double tolerance)
    : k_(&k),
      m_(&m),
      k_diagonal_(diagonal_of(k)),
      k_sums_(k.cwiseAbs() * VectorXd::Ones(k.cols())),
      m_sums_(m.cwiseAbs() * VectorXd::Ones(m.cols())),
      count_(count),
      tolerance_(tolerance) {}

template <class Scalar>
std::vector<typename ModeTest<Scalar>::Stage> ModeTest<Scalar>::stages() const {
  // Spare columns cost half as much again, and most runs without them end sooner than this.
  constexpr Index usual_steps = 60;
  constexpr Index most_steps = 1'000'000;
  const Index spares = std::max<Index>(2, count_ / 4);
  const Index fewest = columns_for(count_, 0, *k_, k_sums_, *m_);
  const Index most = columns_for(count_, spares, *k_, k_sums_, *m_);
  if (most <= fewest || most == k_->rows()) return {{most, most_steps}};
  return {{fewest, usual_steps}, {most, most_steps}};
}

template <class Scalar>
Modes<Scalar> ModeTest<Scalar>::modes_in(const Frame& x) const {
  const Eigen::SelfAdjointEigenSolver<Frame> ritz(x.adjoint() * times(*k_, x));
  const VectorXd sizes = ritz.eigenvalues().cwiseAbs();
  if (x.cols() < x.rows() && sizes.maxCoeff() <= too_far_apart * sizes.head(count_).minCoeff())
    return judged(x * ritz.eigenvectors().leftCols(count_), ritz.eigenvalues());

  // Each pass parts the low modes from the high ones by the digits of a double.
  constexpr int most_passes = 12;
  Frame vectors = x * ritz.eigenvectors();
  VectorXd values = ritz.eigenvalues();
  for (int pass = 0; pass < most_passes; ++pass) {
    Frame within = vectors.adjoint() * times(*k_, vectors);
    const VectorXd before = within.diagonal().real();
    diagonalize(within, vectors);
    values = within.diagonal().real();
    if (((before - values).array().abs() <= values.array().abs() / too_far_apart).all()) break;
  }
  std::vector<Index> order(static_cast<std::size_t>(x.cols()));
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return values[a] < values[b]; });
  order.resize(static_cast<std::size_t>(count_));
  return judged(vectors(Eigen::indexing::all, order), values(order));
}

template <class Scalar>
Modes<Scalar> ModeTest<Scalar>::judged(const Frame& vectors, const VectorXd& values) const {
  Modes<Scalar> modes{values.head(count_), vectors, VectorXd(count_)};
  // The modes are sums over the same columns, so each has the rounding of the largest in a row.
  const VectorXd envelope = vectors.cwiseAbs().rowwise().maxCoeff();
  const VectorXd k_terms = k_->cwiseAbs() * envelope;
  const VectorXd m_terms = m_->cwiseAbs() * envelope;
  Eigen::VectorX<Scalar> mx(vectors.rows());
  Eigen::VectorX<Scalar> residual(vectors.rows());
  for (Index j = 0; j < count_; ++j) {
    auto x = modes.vectors.col(j);
    const double size = std::abs(values[j]);
    const auto measure = [&] {
      multiply(1, *m_, x.data(), mx.data());
      multiply(1, *k_, x.data(), residual.data());
      residual -= values[j] * mx;
    };
    measure();
    if (settle_supports(k_diagonal_, k_sums_ + size * m_sums_, residual, x)) measure();
    const double weight = mx.stableNorm();
    modes.residuals[j] = residual.stableNorm() / weight;
    const double excess = excess_of(residual.cwiseAbs(), k_terms + size * m_terms,
                                    x.cwiseAbs().normalized(), tolerance_ * size * weight);
    if (!(excess <= modes.excess)) modes.excess = excess;
  }
  return modes;
}

template <class Scalar>
bool ModeTest<Scalar>::is_met(Index step, const Frame& x) {
  constexpr double most_digits = 16;
  // In digits a step. A run may speed up by half, and one that has been slow by more.
  constexpr double slowest = 0.4, fastest = 1, speed_up = 1.5;
  if (step < next_test_) return false;
  const double excess = modes_in(x).excess;
  const double digits = std::fmin(std::log10(1 + excess), most_digits);
  const double gained = std::exchange(digits_left_, digits) - digits;
  const auto steps = static_cast<double>(step - std::exchange(last_test_, step));
  const double pace = steps > 0 ? std::clamp(speed_up * gained / steps, slowest, fastest) : fastest;
  next_test_ = step + 1 + static_cast<Index>(digits / pace);
  return excess <= 1;
}

template Index rank_up_to(Index, const Sparse<double>&);
template Index rank_up_to(Index, const Sparse<std::complex<double>>&);
template class ModeTest<double>;
template class ModeTest<std::complex<double>>;

}  // namespace support
