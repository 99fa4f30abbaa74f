// Large quadratics with half of their coordinates at a bound, against L-BFGS-B and Ipopt.
#include "program_peers.hpp"

namespace benchmark {
namespace {

using Eigen::VectorXd;

/// The Laplacian of a path plus `shift` I, over q >= 0. The force is made so that the minimum is
/// the upper half of a wave.
Race race_string_on_a_floor(const Settings& settings, const std::string& name, double shift) {
  constexpr Index n = 100'000;
  const auto times_a = [=](const VectorXd& q, VectorXd& product) {
    product = (2 + shift) * q;
    product.head(n - 1) -= q.tail(n - 1);
    product.tail(n - 1) -= q.head(n - 1);
  };
  const Eigen::ArrayXd phase = VectorXd::LinSpaced(n, 0, n) / 7;
  const Eigen::ArrayXd wave =
      (phase + static_cast<double>(settings.seed) * (phase / 50).sin()).sin();
  const VectorXd solution = wave.max(0);
  VectorXd load;
  times_a(solution, load);
  load.array() += shift * wave.min(0);
  const auto energy = [&](const VectorXd& q, VectorXd& gradient) {
    times_a(q, gradient);
    gradient -= load;
    return q.dot(gradient - load) / 2;
  };
  const Program program{.start = VectorXd::Ones(n),
                        .cost = energy,
                        .lower = VectorXd::Zero(n),
                        .upper = VectorXd::Constant(n, INFINITY)};

  Stopwatch watch;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    return watch([&] { return energy(q, gradient); });
  };
  // At a tighter one, rounding in the value ends the line searches of L-BFGS-B.
  const double target = 10 * settings.tolerance * program.residual(program.start);
  const ro::Bounded box{ro::Euclidean(n), program.lower, program.upper};
  Race race = our_entry(settings, name, Group::boxes, watch, [&](bool check) {
    const auto result = ro::minimize(box, cost, program.start, stop_at(target));
    return Finish{"", 0, result.evaluations, check ? program.residual(result.point) / target : 0,
                  result.value};
  });
  VectorXd gradient;
  race.least = energy(solution, gradient);
  if (settings.peers) race.rivals = {race_lbfgsb(program, target), race_ipopt(program, target)};
  return race;
}

}  // namespace

void race_bounded(const Settings& settings, Races& races) {
  for (const auto& [name, shift] : {std::pair("bounded quadratic, condition 41", 0.1),
                                    {"bounded quadratic, condition 401", 0.01}}) {
    if (settings.wants(name)) races.push_back(race_string_on_a_floor(settings, name, shift));
  }
}

}  // namespace benchmark
