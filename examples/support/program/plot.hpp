// Pictures as SVG.
#pragma once

#include <Eigen/Core>
#include <string>
#include <utility>
#include <vector>

namespace support {

struct Series {
  std::string name;
  std::vector<std::pair<double, double>> points;  ///< those that cannot be drawn leave a gap
  bool dashed = false;
};

struct Chart {
  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_y = true;
  std::vector<Series> series;
};

/// Charts in a grid of up to three columns, under one title.
std::string draw_charts(const std::string& title, const std::vector<Chart>& charts);

/// Points on the unit sphere, each joined to its nearest neighbours.
std::string draw_sphere(const std::string& title, const Eigen::Matrix3Xd& points);

}  // namespace support
