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

/// Eigen 3.4 takes the options at run time, and Eigen 5 as part of the type. On plain numbers one
/// type serves for all, as each takes long to compile.
template <int Options, class M>
auto svd(const M& a) {
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
  if constexpr (ro::detail::HasTrace<M>) {
    return a.template jacobiSvd<Options>();
  } else
#endif
    return Eigen::JacobiSVD<M>(a, Options);
}
constexpr int thin = ComputeThinU | ComputeThinV, full = ComputeFullU | ComputeFullV;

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
              const std::function<double(const Shape&, Shape&)>& differentiated, double h = 1e-6) {
  Shape gradient = at;
  const double value = differentiated(at, gradient);
  CHECK_THAT(value, near(f(at), 1e-11 * (1 + std::abs(value))));
  Point moved = at, slopes = at;
  const auto x = ro::detail::coordinates(moved);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double kept = std::exchange(x[i], x[i] + h);
    const double ahead = f(moved);
    x[i] = kept - h;
    ro::detail::coordinates(slopes)[i] = (ahead - f(moved)) / (2 * h);
    x[i] = kept;
  }
  CHECK((gradient - slopes).norm() <= 1e-6 * (1 + slopes.norm()));

  // Where f(s A) = s^d f(A), the gradient is s^(d - 1) times what has just been checked.
  const Point beside = at.array() + 0.01;
  const double degree = std::log2(f(2 * beside) / f(beside));
  const bool homogeneous = std::abs(degree - std::round(degree * 2) / 2) < 1e-12;
  if (!homogeneous || slopes.norm() < 1e-3) return;
  for (const double scale : {0x1p-30, 0x1p30}) {
    INFO("scale " << scale);
    Shape scaled = at;
    differentiated(scale * at, scaled);
    CHECK((scaled / std::pow(scale, degree - 1) - gradient).norm() <= 1e-9 * gradient.norm());
  }
}

template <class Shape, class Point = Eigen::MatrixX<typename Shape::Scalar>>
void check_everywhere(
    Index n, unsigned where, const std::function<double(const std::type_identity_t<Point>&)>& f,
    const std::function<Traced(const ro::detail::WithScalar<Shape, ro::detail::TracedScalar>&)>&
        traced) {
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

/// Checks `solve(a, b)` on seeded matrices L R of every shape and rank, at scales from 1e-9 to 1e9,
/// with singular values that are spread over 1e3. With `zero_columns`, the rank shows exactly.
template <class Solve>
void check_deficient_ranks(const Solve& solve, bool zero_columns = false) {
  for_seeds(1, [&](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const auto draw = [&](Index most) {
      return std::uniform_int_distribution<Index>(1, most)(random);
    };
    const Index m = draw(5), n = draw(5), rank = draw(std::min(m, n));
    const double scale = std::pow(1e3, draw(7) - 4);
    const VectorXd spread = Eigen::pow(1e-3, Eigen::ArrayXd::LinSpaced(rank, 0, 1));
    MatrixXd at = gaussian(m + n + std::max(m, n), rank, random) / 10;
    at.topRows(rank) += MatrixXd::Identity(rank, rank);
    at.middleRows(m, rank) += MatrixXd::Identity(rank, rank);
    const auto f = [&]<class M>(const M& x) {
      M a = M(x.topRows(m) * (scale * spread).asDiagonal()) * M(x.middleRows(m, n).transpose());
      if (zero_columns) a.rightCols(n - rank).setZero();
      const M b = x.bottomRows(std::max(m, n));
      const auto solver = solve(a);
      const M direct = solver.solve(M(b.topRows(m)));
      // For a singular matrix, the adjoint solve of FullPivLU is made of rounding errors.
      if constexpr (std::same_as<decltype(solver), const Eigen::FullPivLU<M>>) {
        return weighed(direct) * scale / 1e3;
      } else {
        return (weighed(direct) + weighed(M(solver.adjoint().solve(M(b.topRows(n)))))) * scale /
               1e3;
      }
    };
    INFO(m << " x " << n << ", rank " << rank << ", scale " << scale);
    check_at<MatrixXd, MatrixXd>(at, f, ro::autodiff(f), 2e-5);
  });
}

/// One that takes rounding errors for zeros, whatever their luck.
template <class Solver, class M>
Solver with_threshold(const M& a) {
  Solver solver;
  solver.setThreshold(1e-9);
  solver.compute(a);
  return solver;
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
