// Ceres's L-BFGS and conjugate gradients. Its manifolds form dense Jacobians, so it gets scale-free
// coordinates in their place: a chart maps any x to a point, and pulls the gradient back to x.
#pragma once

#include <ceres/iteration_callback.h>

#include <Eigen/Geometry>

#include "race.hpp"

namespace benchmark {

template <class Point>
struct FlatChart {
  static Eigen::VectorXd coordinates(const Point& q) { return q.reshaped(); }
  static void lift(const double* x, Point& q) {
    q = Eigen::Map<const Point>(x, q.rows(), q.cols());
  }
  static void pull_back(const double* /*x*/, const Point& /*q*/, const Point& g, double* gx) {
    Eigen::Map<Point>(gx, g.rows(), g.cols()) = g;
  }
};

/// Each column over its length.
template <class Point>
struct ColumnChart : FlatChart<Point> {
  Eigen::Matrix<double, Point::ColsAtCompileTime, 1> scales;

  void lift(const double* x, Point& q) {
    const Eigen::Map<const Point> given(x, q.rows(), q.cols());
    scales.resize(q.cols());
    for (Index j = 0; j < q.cols(); ++j) {
      scales[j] = 1 / given.col(j).norm();
      q.col(j) = scales[j] * given.col(j);
    }
  }
  void pull_back(const double* /*x*/, const Point& q, const Point& g, double* gx) const {
    Eigen::Map<Point> result(gx, q.rows(), q.cols());
    for (Index j = 0; j < q.cols(); ++j) {
      result.col(j) = scales[j] * (g.col(j) - q.col(j).dot(g.col(j)) * q.col(j));
    }
  }
};

/// The Q of X = QR, by Cholesky. Left alone X becomes ill-conditioned, which slows L-BFGS
/// severalfold, so |X'X - I|^2 / 4 is added to the cost.
struct FrameChart : FlatChart<Eigen::MatrixXd> {
  Eigen::MatrixXd excess, inverse_r;

  void lift(const double* x, Eigen::MatrixXd& q) {
    const Eigen::Map<const Eigen::MatrixXd> given(x, q.rows(), q.cols());
    excess = given.transpose() * given;
    inverse_r = excess.llt().matrixU().solve(Eigen::MatrixXd::Identity(q.cols(), q.cols()));
    excess.diagonal().array() -= 1;
    q.noalias() = given * inverse_r;
  }
  [[nodiscard]] double penalty() const { return excess.squaredNorm() / 4; }
  void pull_back(const double* x, const Eigen::MatrixXd& q, const Eigen::MatrixXd& g,
                 double* gx) const {
    const Eigen::MatrixXd product = g.transpose() * q;
    const Eigen::MatrixXd mirrored = product.selfadjointView<Eigen::Lower>();
    Eigen::Map<Eigen::MatrixXd>(gx, q.rows(), q.cols()).noalias() =
        (g - q * mirrored) * inverse_r.transpose() +
        Eigen::MatrixXd::Map(x, q.rows(), q.cols()) * excess;
  }
};

/// A quaternion of any length for each 3 x 3 block.
template <class Point>
struct QuaternionChart {
  static Eigen::VectorXd coordinates(const Point& q) {
    Eigen::VectorXd x(4 * q.cols() / 3);
    for (Index i = 0; i < q.cols() / 3; ++i) {
      x.segment<4>(4 * i) = Eigen::Quaterniond(q.template middleCols<3>(3 * i)).coeffs();
    }
    return x;
  }
  /// Not inlined, because with AVX-512 GCC 12 vectorises a loop over it wrongly.
  [[gnu::noinline]] static Eigen::Matrix3d rotation(const double* x) {
    return Eigen::Quaterniond(x).normalized().toRotationMatrix();
  }
  static void lift(const double* x, Point& q) {
    for (Index i = 0; i < q.cols() / 3; ++i) q.template middleCols<3>(3 * i) = rotation(x + 4 * i);
  }
  static void pull_back(const double* x, const Point& q, const Point& g, double* gx) {
    for (Index i = 0; i < q.cols() / 3; ++i) {
      const Eigen::Matrix3d m =
          q.template middleCols<3>(3 * i).transpose() * g.template middleCols<3>(3 * i);
      const Eigen::Quaterniond torque(0, m(2, 1) - m(1, 2), m(0, 2) - m(2, 0), m(1, 0) - m(0, 1));
      const Eigen::Quaterniond turn(x + 4 * i);
      Eigen::Map<Eigen::Vector4d>(gx + 4 * i) = 2 / turn.squaredNorm() * (turn * torque).coeffs();
    }
  }
};

/// The same for a unit quaternion.
struct UnitQuaternionChart {
  ColumnChart<Eigen::Vector4d> sphere;

  static Eigen::VectorXd coordinates(const Eigen::Quaterniond& q) { return q.coeffs(); }
  void lift(const double* x, Eigen::Quaterniond& q) { sphere.lift(x, q.coeffs()); }
  void pull_back(const double* x, const Eigen::Quaterniond& q, const Eigen::Quaterniond& g,
                 double* gx) const {
    sphere.pull_back(x, q.coeffs(), g.coeffs(), gx);
  }
};

/// Ends a run of Ceres when `done` says so.
class Callback final : public ceres::IterationCallback {
 public:
  explicit Callback(std::function<bool(const ceres::IterationSummary&)> done)
      : done_(std::move(done)) {}
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
    return done_(summary) ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }

 private:
  std::function<bool(const ceres::IterationSummary&)> done_;
};

using Objective = std::function<double(const double* x, double* gradient)>;

/// One problem for Ceres. An untimed run finds the iteration at which the residual is met; timed
/// runs then stop there, and so pay nothing for the test.
class CeresRun {
 public:
  CeresRun(Objective objective, Eigen::VectorXd start,
           std::function<double(const double*)> residual);

  /// The rank 0 stands for conjugate gradients.
  Finish calibrate(int rank);
  void repeat();

 private:
  Objective objective_;
  Eigen::VectorXd start_, x_;
  std::function<double(const double*)> residual_;
  int rank_ = 0;
  int iterations_ = 0;
};

inline constexpr std::array lbfgs_ranks{5, 20};

/// Enters L-BFGS, at the better of these ranks, and conjugate gradients, on a batch.
void race_ceres(std::vector<CeresRun> runs, Race& race);

template <class Chart, class M, class Cost>
std::function<double(const double*)> residual_in_chart(const M& manifold, const Cost& cost,
                                                       const typename M::Point& start,
                                                       double target) {
  return [=, q = start](const double* x) mutable {
    Chart().lift(x, q);
    return gradient_norm(manifold, cost, q) / target;
  };
}

template <class Chart, class M, class Cost>
CeresRun ceres_run(const M& manifold, const Cost& cost, const typename M::Point& start,
                   double target) {
  const auto objective = [cost, chart = Chart(), q = start, g = start](const double* x,
                                                                       double* gx) mutable {
    chart.lift(x, q);
    double value = cost(q, g);
    if constexpr (std::same_as<Chart, FrameChart>) value += chart.penalty();
    if (gx != nullptr) chart.pull_back(x, q, g, gx);
    return value;
  };
  return {objective, Chart::coordinates(start),
          residual_in_chart<Chart>(manifold, cost, start, target)};
}

/// Our solver against Ceres's, on a batch of problems: `costs[i]` from `starts[i]`. A batch of many
/// is timed as a whole, so it leaves out those that L-BFGS does not finish.
template <class Chart, class M, class Cost>
void race_against_ceres(const Settings& settings, Races& races, const std::string& name,
                        const M& manifold, const std::vector<Cost>& costs,
                        const std::vector<typename M::Point>& starts) {
  const bool many = costs.size() > 1;
  std::vector<std::pair<std::size_t, double>> members;  // each with its target
  std::vector<CeresRun> runs;
  for (std::size_t i = 0; i < costs.size(); ++i) {
    const double target = target_for(settings, manifold, costs[i], starts[i]);
    CeresRun run = ceres_run<Chart>(manifold, costs[i], starts[i], target);
    const auto finishes = [&](int rank) { return run.calibrate(rank).arrived(); };
    if (many && !std::ranges::all_of(lbfgs_ranks, finishes)) continue;
    members.emplace_back(i, target);
    runs.push_back(std::move(run));
  }
  Stopwatch watch;
  const auto solve = [&](std::size_t i, const ro::Options& options) {
    const auto timed = [&](const auto& q, auto& g) {
      return watch([&] { return costs[i](q, g); });
    };
    return ro::minimize(manifold, timed, starts[i], {}, options);
  };
  Race race =
      our_entry(settings, name, many ? Group::tiny : Group::manifolds, watch, [&](bool check) {
        Finish all;
        for (const auto& [i, target] : members) {
          const auto result = solve(i, stop_at(target));
          if (check) all += judged(manifold, costs[i], result, target);
        }
        return all;
      });
  race.members = std::ssize(members);
  race.left_out = std::ssize(costs) - race.members;
  if (settings.peers) {
    race_ceres(std::move(runs), race);
    enter_defaults(race, [&](const ro::Options& options) {
      Finish all;
      for (const auto& member : members) all += by_own_status(solve(member.first, options));
      return all;
    });
  }
  races.push_back(std::move(race));
}

}  // namespace benchmark
