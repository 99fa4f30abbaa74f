// Checks the rules of matrix operations against differences of Eigen's own results on plain
// numbers.
#pragma once

#include <fstream>

#include "fixtures.hpp"

namespace rules {

using Traced = ro::detail::Traced<double>;
using TracedMatrix = Eigen::MatrixX<Traced>;
using Eigen::ComputeFullU, Eigen::ComputeFullV, Eigen::ComputeThinU, Eigen::ComputeThinV,
    Eigen::Lower, Eigen::Upper;

/// The matrices at which an operation is differentiable.
enum Places : unsigned {
  at_random = 1,
  at_zero = 2,
  at_identity = 4,
  at_diagonal = 8,
  at_triangular = 16,
  at_singular = 32,
  at_rank_one = 64,
  distinct = at_random | at_diagonal | at_triangular,
  regular = distinct | at_identity,
  anywhere = 127
};

/// Their lower triangles are those of matrices that are positive definite, or singular.
inline std::vector<MatrixXd> places(Index n) {
  std::mt19937_64 random(static_cast<std::uint64_t>(n));
  const MatrixXd diagonal = VectorXd::LinSpaced(n, 2, 3).asDiagonal();
  const MatrixXd any = diagonal + gaussian(n, n, random) / static_cast<double>(2 * n);
  MatrixXd singular = any;
  singular.col(0).setZero();
  return {any,
          0 * any,
          MatrixXd::Identity(n, n),
          diagonal,
          any.triangularView<Upper>(),
          singular,
          any.col(0) * any.col(0).transpose()};
}

/// A number that depends on every entry.
template <class M>
auto weighed(const M& matrix) {
  const Eigen::MatrixX<typename M::Scalar>& whole = matrix;
  typename M::Scalar sum = 0;
  for (Index i = 0; i < whole.size(); ++i)
    sum += whole(i) * std::sin(static_cast<double>(1 + i * i));
  using std::imag, std::real;
  return real(sum) + imag(sum) / 3;
}

/// A plain matrix of the same size.
template <class M, class Plain = Eigen::Matrix<double, M::RowsAtCompileTime, M::ColsAtCompileTime>>
Plain plain(const M& a) {
  return places(a.rows())[0].transpose();
}
template <class M>
Eigen::MatrixX<typename M::Scalar> tall(const M& a) {
  return a.leftCols(2);
}
template <class M>
Eigen::MatrixX<typename M::Scalar> wide(const M& a) {
  return a.topRows(2);
}
/// What does not depend on the sign of each column.
template <class M>
auto unsigned_columns(const M& u) {
  return (u * VectorXd::LinSpaced(u.cols(), 1, 2).asDiagonal() * u.adjoint()).eval();
}
template <class Svd>
auto turn_of(const Svd& svd) {
  const Index k = svd.singularValues().size();
  return (svd.matrixU().leftCols(k) * svd.matrixV().leftCols(k).adjoint()).eval();
}
template <class M>
auto eigen(const M& a) {
  return Eigen::SelfAdjointEigenSolver<M>(a);
}
template <class M>
auto one(const M& x) {
  return Eigen::Matrix<M, 1, 1>(x);
}

/// `Shape` is the type of the point for the differentiated cost.
template <class Shape, class Point>
void check_at(const Point& at, const std::function<double(const Point&)>& f,
              const std::function<double(const Shape&, Shape&)>& differentiated) {
  Shape gradient = at;
  const double value = differentiated(at, gradient);
  CHECK_THAT(value, near(f(at), 1e-11 * (1 + std::abs(value))));
  Point moved = at, slopes = at;
  const auto x = ro::detail::coordinates(moved);
  const double h = 1e-6;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double kept = std::exchange(x[i], x[i] + h);
    const double ahead = f(moved);
    x[i] = kept - h;
    ro::detail::coordinates(slopes)[i] = (ahead - f(moved)) / (2 * h);
    x[i] = kept;
  }
  CHECK((gradient - slopes).norm() <= 1e-6 * (1 + slopes.norm()));
}

template <class Shape, class Point = Eigen::MatrixX<typename Shape::Scalar>>
void check_everywhere(
    Index n, unsigned where, const std::function<double(const std::type_identity_t<Point>&)>& f,
    const std::function<Traced(const typename ro::detail::TracedPoint<Shape>::Type&)>& traced) {
  const auto all = places(n);
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (((where >> k) & 1U) == 0) continue;
    INFO("order " << n << ", place " << k);
    Point at = all[k].cast<typename Point::Scalar>();
    if constexpr (Eigen::NumTraits<typename Point::Scalar>::IsComplex) {
      if (k == 0) at.imag() = all[0].transpose() - all[3];
    }
    check_at<Shape, Point>(at, f, ro::autodiff(traced));
  }
}

/// `listed` is how the guide names the operation.
inline void check_listed(const std::string& listed) {
  std::stringstream guide;
  guide << std::ifstream(RATTLEOPT_GUIDE).rdbuf();
  CHECK_THAT(guide.str(), mentions("`" + listed + "`"));
}

#define RULE(listed, where, ...)                                      \
  SECTION(listed ": " #__VA_ARGS__) {                                 \
    check_listed(listed);                                             \
    check(where, [](const auto& a) { return weighed(__VA_ARGS__); }); \
  }

inline constexpr auto on_real_matrices = [](unsigned where, const auto& f) {
  for (const Index n : {3, 9}) check_everywhere<MatrixXd>(n, where, f, f);
  check_everywhere<Eigen::Matrix3d>(3, where, f, f);
};

}  // namespace rules
