// Each header that release 1.1 added for a public name, at its released path, and the members that
// it added. Never edit this file.
#include <rattleopt/algebra/combination.hpp>
namespace released_names {
using rattleopt::scaled;
}
#include <rattleopt/algebra/message.hpp>
namespace released_names {
using rattleopt::Message;
}
#include <rattleopt/algebra/point.hpp>
namespace released_names {
using rattleopt::Index, rattleopt::Number, rattleopt::PointType, rattleopt::RealOf;
}
#include <rattleopt/geometry/concepts.hpp>
namespace released_names {
using rattleopt::Manifold, rattleopt::ClosedFormManifold, rattleopt::MetricManifold,
    rattleopt::Cost, rattleopt::PointOf;
}
#include <rattleopt/manifolds/bounded.hpp>
namespace released_names {
using rattleopt::Bounded;
}
#include <rattleopt/manifolds/fixed_rank.hpp>
namespace released_names {
using rattleopt::FixedRank;
}
#include <rattleopt/manifolds/hyperbolic.hpp>
namespace released_names {
using rattleopt::Hyperbolic;
}
#include <rattleopt/manifolds/inequalities.hpp>
namespace released_names {
using rattleopt::Inequalities;
}
#include <rattleopt/manifolds/phases.hpp>
namespace released_names {
using rattleopt::Phases;
}
#include <rattleopt/manifolds/positive_definite.hpp>
namespace released_names {
using rattleopt::PositiveDefinite;
}
#include <rattleopt/manifolds/simplex.hpp>
namespace released_names {
using rattleopt::Simplex;
}
#include <rattleopt/masses/dense_mass.hpp>
namespace released_names {
using rattleopt::DenseMass;
}
#include <rattleopt/masses/diagonal_mass.hpp>
namespace released_names {
using rattleopt::DiagonalMass;
}
#include <rattleopt/masses/hessian_mass.hpp>
namespace released_names {
using rattleopt::HessianMass;
}
#include <rattleopt/masses/inverse_mass.hpp>
namespace released_names {
using rattleopt::InverseMass;
}
#include <rattleopt/masses/kinetic_energy.hpp>
namespace released_names {
using rattleopt::KineticEnergy, rattleopt::WithKineticEnergy, rattleopt::with_kinetic_energy,
    rattleopt::Space;
}
#include <rattleopt/masses/mass.hpp>
namespace released_names {
using rattleopt::DenseMass, rattleopt::DiagonalMass, rattleopt::HessianMass, rattleopt::InverseMass,
    rattleopt::SparseMass, rattleopt::UnitMass;
}
#include <rattleopt/masses/relativistic.hpp>
namespace released_names {
using rattleopt::Relativistic;
}
#include <rattleopt/masses/sparse_mass.hpp>
namespace released_names {
using rattleopt::SparseMass;
}
#include <rattleopt/masses/unit_mass.hpp>
namespace released_names {
using rattleopt::UnitMass;
}
#include <rattleopt/methods/method.hpp>
namespace released_names {
using rattleopt::Method, rattleopt::FixedStepMethod;
}
#include <rattleopt/methods/stochastic.hpp>
namespace released_names {
using rattleopt::Stochastic;
}
#include <rattleopt/tools/autodiff.hpp>
namespace released_names {
using rattleopt::autodiff, rattleopt::autodiff_jacobian, rattleopt::autodiff_surface,
    rattleopt::ScalarOf;
}
#include <rattleopt/tools/check_along_manifold.hpp>
namespace released_names {
using rattleopt::check_gradient;
}
#include <rattleopt/tools/multipliers.hpp>
namespace released_names {
using rattleopt::multipliers;
}
#include <rattleopt/rattleopt.hpp>

#include "catch.hpp"

TEST_CASE("The members and overloads that release 1.1 added", "[released]") {
  namespace ro = rattleopt;
  using Eigen::MatrixXd, Eigen::VectorXd;
  const auto bowl = [](const VectorXd& q, VectorXd& gradient) {
    gradient = 2 * (q.array() - 1);
    return 1 + (q.array() - 1).square().sum();
  };
  const ro::Euclidean flat(2);
  const VectorXd start = VectorXd::Zero(2);
  const ro::HessianMass hessian([](const VectorXd& /*q*/, MatrixXd& h) { h.diagonal().fill(2); });
  const auto newton =
      ro::minimize(ro::with_kinetic_energy(flat, hessian), bowl, start,
                   ro::Automatic{.learn_mass = false, .dear_cost = true}, {.saddle_search = 5});
  CHECK_THAT(newton.value, near(1, 1e-8));
  CHECK(newton.factorizations > 0);
  CHECK(ro::minimize(flat, bowl, start, {.max_iterations = 0}).status ==
        ro::Status::max_iterations);
  const ro::Stochastic cooling{.step = 0.5, .damping = 2, .half_life = 1000};
  CHECK_THAT(ro::minimize(flat, bowl, start, cooling, {.max_iterations = 100}).value,
             near(1, 1e-8));

  const ro::Sphere circle(2);
  const VectorXd nearest = VectorXd::Ones(2).normalized();
  CHECK(ro::check_gradient(circle, bowl, VectorXd::Unit(2, 0).eval()).passed);
  CHECK_THAT(ro::multipliers(circle, bowl, nearest)[0], near(std::sqrt(2.0) - 1, 1e-12));
  CHECK(ro::Euclidean(2, 3).zero().cols() == 3);
  CHECK(ro::Phases(3).constraint_count() == 3);
}
