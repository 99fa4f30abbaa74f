// Each public header of release 1.0 at its released path, with the names that it declared. Never
// edit this file.
#include <rattleopt/core/combination.hpp>
namespace released_names {
using rattleopt::scaled;
}
#include <rattleopt/core/concepts.hpp>
namespace released_names {
using rattleopt::Manifold, rattleopt::ClosedFormManifold, rattleopt::Cost, rattleopt::PointOf;
}
#include <rattleopt/core/dissipation.hpp>
namespace released_names {
using rattleopt::damp, rattleopt::damped;
}
#include <rattleopt/core/kinetic_energy.hpp>
namespace released_names {
using rattleopt::Relativistic, rattleopt::KineticEnergy, rattleopt::WithKineticEnergy,
    rattleopt::with_kinetic_energy, rattleopt::Space;
}
#include <rattleopt/core/mass.hpp>
namespace released_names {
using rattleopt::UnitMass, rattleopt::DiagonalMass, rattleopt::DenseMass, rattleopt::SparseMass,
    rattleopt::InverseMass;
}
#include <rattleopt/core/message.hpp>
namespace released_names {
using rattleopt::Message;
}
#include <rattleopt/core/method.hpp>
namespace released_names {
using rattleopt::FixedStepMethod, rattleopt::Method;
}
#include <rattleopt/core/point.hpp>
namespace released_names {
using rattleopt::Index, rattleopt::Number, rattleopt::PointType, rattleopt::RealOf;
}
#include <rattleopt/core/rattle.hpp>
namespace released_names {
using rattleopt::rattle;
}
#include <rattleopt/core/state.hpp>
namespace released_names {
using rattleopt::PhaseState, rattleopt::Outcome;
}
#include <rattleopt/core/system.hpp>
namespace released_names {
using rattleopt::MechanicalSystem;
}
#include <rattleopt/manifolds/constrained.hpp>
namespace released_names {
using rattleopt::Constrained;
}
#include <rattleopt/manifolds/euclidean.hpp>
namespace released_names {
using rattleopt::Euclidean;
}
#include <rattleopt/manifolds/generalized_stiefel.hpp>
namespace released_names {
using rattleopt::GeneralizedStiefel;
}
#include <rattleopt/manifolds/grassmann.hpp>
namespace released_names {
using rattleopt::Grassmann;
}
#include <rattleopt/manifolds/implicit.hpp>
namespace released_names {
using rattleopt::Implicit, rattleopt::make_implicit, rattleopt::ConstraintFunction,
    rattleopt::JacobianFunction;
}
#include <rattleopt/manifolds/oblique.hpp>
namespace released_names {
using rattleopt::Oblique;
}
#include <rattleopt/manifolds/power.hpp>
namespace released_names {
using rattleopt::Power;
}
#include <rattleopt/manifolds/product.hpp>
namespace released_names {
using rattleopt::Product;
}
#include <rattleopt/manifolds/rotations.hpp>
namespace released_names {
using rattleopt::Rotations;
}
#include <rattleopt/manifolds/sphere.hpp>
namespace released_names {
using rattleopt::Sphere;
}
#include <rattleopt/manifolds/stiefel.hpp>
namespace released_names {
using rattleopt::Stiefel;
}
#include <rattleopt/methods/adaptive.hpp>
namespace released_names {
using rattleopt::Adaptive;
}
#include <rattleopt/methods/automatic.hpp>
namespace released_names {
using rattleopt::Automatic;
}
#include <rattleopt/methods/gradient_descent.hpp>
namespace released_names {
using rattleopt::GradientDescent;
}
#include <rattleopt/methods/heavy_ball.hpp>
namespace released_names {
using rattleopt::HeavyBall;
}
#include <rattleopt/methods/leapfrog.hpp>
namespace released_names {
using rattleopt::Leapfrog;
}
#include <rattleopt/methods/lie_trotter.hpp>
namespace released_names {
using rattleopt::LieTrotter;
}
#include <rattleopt/methods/nesterov.hpp>
namespace released_names {
using rattleopt::Nesterov;
}
#include <rattleopt/methods/tuning.hpp>
namespace released_names {
using rattleopt::StepAndDamping, rattleopt::best_step_and_damping,
    rattleopt::gradient_descent_limit, rattleopt::gradient_descent_step;
}
#include <rattleopt/solve/minimize.hpp>
namespace released_names {
using rattleopt::minimize;
}
#include <rattleopt/solve/observer.hpp>
namespace released_names {
using rattleopt::Iteration, rattleopt::Decision, rattleopt::Observer;
}
#include <rattleopt/solve/options.hpp>
namespace released_names {
using rattleopt::Options;
}
#include <rattleopt/solve/result.hpp>
namespace released_names {
using rattleopt::Result, rattleopt::Status, rattleopt::to_string;
}
#include <rattleopt/solve/start.hpp>
namespace released_names {
using rattleopt::Start, rattleopt::with_momentum;
}
#include <rattleopt/solve/stepper.hpp>
namespace released_names {
using rattleopt::Stepper;
}
#include <rattleopt/tools/autodiff.hpp>
namespace released_names {
using rattleopt::autodiff, rattleopt::autodiff_jacobian, rattleopt::autodiff_surface,
    rattleopt::ScalarOf;
}
#include <rattleopt/tools/check_derivatives.hpp>
namespace released_names {
using rattleopt::Check, rattleopt::check_gradient, rattleopt::check_jacobian;
}
#include <rattleopt/tools/check_manifold.hpp>
namespace released_names {
using rattleopt::check_manifold;
}
#include <rattleopt/tools/observers.hpp>
namespace released_names {
using rattleopt::ProgressTable, rattleopt::History;
}
#include <rattleopt/rattleopt.hpp>

#if !__has_include(<rattleopt/compat/mpi.hpp>)
#error "compat/mpi.hpp has left its released path"
#endif
