// Seeded problems for `LeastSquares`, whose least value is known by construction.
#include <numbers>

#include "yardstick/draw.hpp"

namespace yardstick {
namespace {

using Eigen::Isometry3d, Eigen::Quaterniond, Eigen::Vector3d;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Solves with default options. The value is right if it is within the `share` of the `least`, once
/// each residual is allowed an error that makes the norm of them all larger by `rounding`.
template <class Real>
Run solve(Draw& draw, ro::LeastSquares<Real>& fit, double least, double rounding,
          double share = six_digits) {
  constexpr Index budget = 3000;
  ro::Options options{.max_evaluations = budget};
  if (draw.has(Twist::pauses)) options.max_iterations = draw.one_of({1, 2, 5});
  auto result = ro::minimize(fit, options);
  Index spent = result.evaluations;
  for (; result.status == ro::Status::max_iterations && spent < budget;
       spent += result.evaluations) {
    options.max_iterations *= 2;
    result = ro::minimize(fit, options);
  }
  const double norm = std::sqrt(2 * (1 + share) * least) + rounding;
  return {result.status, result.value <= norm * norm / 2, spent};
}

/// The residual A x - b, or A x + B y - b.
struct Affine {
  MatrixXd a;
  VectorXd b;
  MatrixXd other{};

  template <class T>
  Eigen::VectorX<T> operator()(const Eigen::VectorX<T>& x) const {
    return a * x - b;
  }
  template <class T>
  Eigen::VectorX<T> operator()(const Eigen::VectorX<T>& x, const Eigen::VectorX<T>& y) const {
    return a * x + other * y - b;
  }
};

/// One matrix Q [S; 0] V' of any rank. The rows of zeros hold the residual that is left.
Run linear(Draw& draw) {
  const Index n = draw.one_of({2, 3, 6, 12, 50});
  const Index m = n + draw.one_of({0, 3, 20});
  const Index rank = draw.uniform() < 0.3 ? (n + 1) / 2 : n;
  MatrixXd core = MatrixXd::Zero(m, n);
  core.diagonal().head(rank) = draw.powers_of_ten(rank, -5 * draw.uniform(), 0);
  const Mixing left(m, draw), right(n, draw);
  const ArrayXd units = draw.powers_of_ten(n, 0, draw.has(Twist::unlike_units) ? 8 : 0);
  const double weight = std::sqrt(draw.factor);
  const MatrixXd a = weight * left.apply(right.apply(core.transpose()).transpose()) *
                     (1 / units).matrix().asDiagonal();
  const double away = draw.has(Twist::far_origin) ? 1e4 : 1;
  const VectorXd answer = away * units * draw.entries(n).array();
  VectorXd rest = weight * draw.power_of_ten(-6, 1) * draw.entries(m);
  rest.head(rank).setZero();

  ro::LeastSquares fit;
  const double far = draw.has(Twist::far_start) ? 1e4 : 1;
  const VectorXd start = answer.array() + far * units * draw.entries(n).array();
  fit.add_residual(Affine{a, a * answer + left.apply(rest)},
                   fit.add_variable(ro::Euclidean(n), start));
  return solve(draw, fit, rest.squaredNorm() / 2, 1e-11 * weight * std::max(away, far));
}

/// Blocks of unlike sizes on a chain, a star or a random graph. Each has a prior that makes a
/// chosen point meet the KKT conditions, with a third of its coordinates at a bound if there are
/// bounds.
template <bool Bounds>
Run network(Draw& draw) {
  const Index count = draw.one_of({3, 10, 40});
  const Index shape = draw.one_of({0, 1, 2});
  const double weight = std::sqrt(draw.factor);
  const double away = draw.has(Twist::far_origin) ? 1e4 : 1;
  const double far = draw.has(Twist::far_start) ? 1e3 : 1;
  const auto space = [](const VectorXd& lower) {
    const ro::Euclidean open(lower.size());
    if constexpr (Bounds) {
      return ro::Bounded(open, lower, VectorXd::Constant(lower.size(), infinity));
    } else {
      return open;
    }
  };
  struct Block {
    ro::Variable<decltype(space({}))> variable;
    VectorXd answer, per_unit, force;  ///< the force is the prior's share of the gradient
  };
  ro::LeastSquares fit;
  std::vector<Block> blocks;
  double least = 0;
  for (Index i = 0; i < count; ++i) {
    const Index n = draw.one_of({1, 2, 3, 6});
    const ArrayXd units = draw.powers_of_ten(n, 0, draw.has(Twist::unlike_units) ? 4 : 0);
    const VectorXd answer = away * units * draw.entries(n).array();
    const ArrayXd multipliers = (draw.entries(n).array() - 0.7).max(0) * (Bounds ? 1 : 0);
    const VectorXd lower = answer.array() - (multipliers > 0).select(0, units);
    const VectorXd start = answer.array() + far * units * draw.entries(n).array();
    blocks.push_back({fit.add_variable(space(lower), start), answer, 1 / units, multipliers});

    for (Index edge = 0; i > 0 && edge < (shape == 2 ? 2 : 1); ++edge) {
      const double place = shape == 2 ? draw.uniform() * static_cast<double>(i) : 0;
      Block& to = blocks.back();
      Block& from =
          blocks[static_cast<std::size_t>(shape == 0 ? i - 1 : static_cast<Index>(place))];
      const MatrixXd a = draw.entries(2, from.answer.size()), b = draw.entries(2, n);
      const VectorXd error = draw.entries(2) / 10;
      Affine residual{
          weight * a * from.per_unit.asDiagonal(), {}, weight * b * to.per_unit.asDiagonal()};
      residual.b = residual.a * from.answer + residual.other * to.answer - weight * error;
      fit.add_residual(residual, from.variable, to.variable);
      from.force -= a.transpose() * error;
      to.force -= b.transpose() * error;
      least += draw.factor * error.squaredNorm() / 2;
    }
  }
  for (const Block& it : blocks) {
    const MatrixXd a = (weight * it.per_unit).asDiagonal();
    fit.add_residual(Affine{a, a * it.answer - weight * it.force}, it.variable);
    least += draw.factor * it.force.squaredNorm() / 2;
  }
  return solve(draw, fit, least, 1e-12 * weight * away);
}

/// A decay, a sigmoid or a saturation, with three parameters in units of their own.
struct Curve {
  Index kind;
  Vector3d per_unit;

  template <class T>
  T operator()(const Eigen::Vector3<T>& x, double t) const {
    using std::exp;
    const T a = T(x[0] * per_unit[0]), b = T(x[1] * per_unit[1]), c = T(x[2] * per_unit[2]);
    if (kind == 0) return T(a * exp(-b * t) + c);
    return kind == 1 ? T(a / (1 + exp(b * (2 * c - t)))) : T(a * t / (b + t) + c);
  }
};

/// No loss, or one of the four, as one type.
struct AnyLoss {
  Index kind;
  double scale;

  template <class T>
  T operator()(const T& s) const {
    if (kind < 3) return kind == 0 ? s : (kind == 1 ? ro::Huber(scale)(s) : ro::SoftL1(scale)(s));
    return kind == 3 ? ro::Cauchy(scale)(s) : ro::Tukey(scale)(s);
  }
};

/// Each sample is taken twice, with opposite errors. So the true parameters are stationary under
/// any loss, and are a minimum as long as few of the errors are outliers.
template <class Real>
Run curve(Draw& draw, Index loss_kind) {
  constexpr bool single = std::same_as<Real, float>;
  const ArrayXd units =
      draw.powers_of_ten(3, 0, draw.has(Twist::unlike_units) ? (single ? 2 : 8) : 0);
  const Curve model{draw.one_of({0, 1, 2}), 1 / units};
  const Vector3d answer = units * (1 + draw.entries(3).array() / 8);
  const double noise = draw.power_of_ten(-2, -1);
  const double weight = single ? 1 : std::sqrt(draw.factor);
  // Tukey's loss ignores what lies beyond its scale, so it needs a wide one and a near start.
  const AnyLoss loss{loss_kind, weight * (loss_kind == 4 ? 1 : 4 * noise)};
  const double spread = loss_kind == 4 ? 0.03 : (draw.has(Twist::far_start) ? 0.3 : 0.1);
  const Vector3d start = answer.array() * (spread * draw.entries(3).array()).exp();

  ro::LeastSquares<Real> fit;
  const auto x = fit.add_variable(ro::Euclidean<Real, 3>(), start.cast<Real>());
  double least = 0;
  for (int i = 0; i < 20; ++i) {
    const double t = i / 4.0;
    const double error = loss_kind > 0 && i % 9 == 4 ? 5 : noise * draw.uniform();
    for (const double y : {model(answer, t) + error, model(answer, t) - error})
      fit.add_residual(
          loss, [=](const auto& p) { return weight * (model(p, t) - y); }, x);
    least += loss(weight * error * weight * error);
  }
  return solve(draw, fit, least, single ? 1e-5 : 1e-13 * weight, single ? 1e-4 : six_digits);
}

Quaterniond random_turn(Draw& draw) {
  return Quaterniond(Eigen::Vector4d(draw.entries(4)).normalized());
}

/// Points onto points, each twice with opposite errors, so that the true pose is the answer. It is
/// one variable, or a quaternion and a translation. Half a turn about a principal axis of the
/// points leads to a saddle.
Run registration(Draw& draw, bool from_half_turn) {
  const double away = draw.has(Twist::far_origin) ? draw.power_of_ten(1, 5) : 1;
  const Vector3d centre = away * draw.entries(3), image = draw.entries(3);
  const Vector3d widths = draw.powers_of_ten(3, -1, 1);
  const Quaterniond truth = random_turn(draw);
  const Vector3d axis = from_half_turn ? Vector3d::Unit(draw.one_of({0, 1, 2}))
                                       : random_turn(draw) * Vector3d::UnitX();
  const double angle = from_half_turn ? std::numbers::pi : 3 * draw.uniform();
  const Quaterniond turn = truth * Eigen::AngleAxisd(angle, axis);
  const Vector3d shift = image - turn * centre;

  ro::LeastSquares fit;
  const bool one_variable = draw.uniform() < 0.5;
  const auto pose =
      fit.add_variable(ro::RigidMotions(), Isometry3d(Eigen::Translation3d(shift) * turn));
  const auto rotation = fit.add_variable(ro::UnitQuaternions(), turn);
  const auto translation = fit.add_variable(ro::Euclidean<double, 3>(), shift);
  double least = 0;
  for (int corner = 0; corner < 8; ++corner) {
    const Vector3d offset = (Eigen::Array3i(corner, corner / 2, corner / 4).unaryExpr([](int i) {
      return i % 2 - 0.5;
    }) * widths.array());
    const Vector3d x = centre + offset, error = draw.entries(3) / 100;
    for (const double sign : {1, -1}) {
      const Vector3d y = image + truth * offset + sign * error;
      if (one_variable) {
        fit.add_residual([=](const auto& p) { return (p * x - y).eval(); }, pose);
      } else {
        fit.add_residual([=](const auto& q, const auto& t) { return (q * x + t - y).eval(); },
                         rotation, translation);
      }
    }
    least += error.squaredNorm();
  }
  return solve(draw, fit, least, 1e-13 * away);
}

/// Relative rotations along a tree. It has no loop, so they can all be met.
Run tree_of_rotations(Draw& draw) {
  ro::LeastSquares fit;
  std::vector<ro::Variable<ro::UnitQuaternions<>>> nodes;
  for (Index count = draw.one_of({2, 8, 30}); count > 0; --count) {
    const auto node = fit.add_variable(ro::UnitQuaternions(), random_turn(draw));
    if (!nodes.empty()) {
      const auto parent =
          static_cast<std::size_t>(draw.uniform() * static_cast<double>(nodes.size()));
      const auto error = [turn = random_turn(draw)](const auto& a, const auto& b) {
        return ro::rotation_vector(turn * a.conjugate() * b);
      };
      fit.add_residual(error, nodes[parent], node);
    }
    nodes.push_back(node);
  }
  if (draw.uniform() < 0.5) fit.hold(nodes[0]);
  return solve(draw, fit, 0, 1e-6);
}

/// The normal of a plane through the origin, which is the least singular vector of its points.
Run plane(Draw& draw) {
  const Index n = draw.one_of({2, 3, 5});
  const ArrayXd widths = std::sqrt(draw.factor) * draw.powers_of_ten(n, -3, 0);
  const MatrixXd axes = Mixing(n, draw).apply(MatrixXd::Identity(n, n));
  ro::LeastSquares fit;
  const VectorXd start = draw.entries(n);
  const auto normal = fit.add_variable(ro::Sphere(n), start);
  fit.add_residual(Affine{widths.matrix().asDiagonal() * axes.transpose(), VectorXd::Zero(n)},
                   normal);
  return solve(draw, fit, widths.square().minCoeff() / 2, 1e-14 * widths.maxCoeff());
}

/// A point in front of two cameras, each of which sees it twice with opposite errors. The start has
/// a wrong depth, from which a long step can cross the pole of the projection.
Run triangulation(Draw& draw) {
  const double depth = draw.power_of_ten(0.5, 2);
  const Vector3d answer = depth * Vector3d(draw.uniform() - 0.5, draw.uniform() - 0.5, 1);
  ro::LeastSquares fit;
  const double out = draw.power_of_ten(-0.5, draw.has(Twist::far_start) ? 2 : 1);
  const auto point =
      fit.add_variable(ro::Euclidean<double, 3>(), out * answer + Vector3d(draw.entries(3)) / 4);
  double least = 0;
  for (const Vector3d& camera : {Vector3d(-0.25, 0, 0), Vector3d(0.25, 0, 0)}) {
    const Eigen::Vector2d error = draw.entries(2) / 2000;
    for (const double sign : {1, -1}) {
      const Eigen::Vector2d seen = (answer - camera).hnormalized() + sign * error;
      fit.add_residual([=](const auto& x) { return ((x - camera).hnormalized() - seen).eval(); },
                       point);
    }
    least += error.squaredNorm();
  }
  return solve(draw, fit, least, 1e-14);
}

}  // namespace

std::vector<Family> fit_families() {
  return {family("linear fits", 700, linear),
          family("networks", 350, network<false>),
          family("networks with bounds", 350, network<true>),
          family("curves", 700, [](Draw& draw) { return curve<double>(draw, 0); }),
          family("curves with a loss", 700,
                 [](Draw& draw) {
                   return curve<double>(draw, draw.one_of({1, 2, 3, 4}));
                 }),
          family("curves in float", 350,
                 [](Draw& draw) {
                   return curve<float>(draw, draw.one_of({0, 1, 3}));
                 }),
          family("registrations", 700, [](Draw& draw) { return registration(draw, false); }),
          family("half turns", 350, [](Draw& draw) { return registration(draw, true); }),
          family("trees of rotations", 350, tree_of_rotations),
          family("planes", 350, plane),
          family("triangulations", 700, triangulation)};
}

}  // namespace yardstick
