// The least-squares problems of the race, as each side sets them up and solves them. Each run ends
// once the value is at most the `goal`.
#pragma once

#include "problems/vision.hpp"
#include "support/problems/poses.hpp"

namespace benchmark {

struct Fitted {
  double value;
  Eigen::Index evaluations;
};

template <int D, bool Cholmod>
Fitted fit_poses(const support::PoseProblem<D>& graph, const support::Poses<D>& start, double goal);
Fitted adjust_bundle(const problems::Scene& scene, double goal);
/// The pose, the focal length and a radial distortion of one camera, from points that are known.
Fitted calibrate(const problems::Scene& scene, double goal);

struct CeresChoice {
  const char* linear_solver;
  double radius;  ///< the first of the trust region
};

template <int D>
Fitted fit_poses(const support::PoseProblem<D>& graph, const support::Poses<D>& start, double goal,
                 CeresChoice choice);
Fitted adjust_bundle(const problems::Scene& scene, double goal, CeresChoice choice);
Fitted calibrate(const problems::Scene& scene, double goal, CeresChoice choice);

}  // namespace benchmark
