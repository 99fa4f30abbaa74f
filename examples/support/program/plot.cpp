#include "support/program/plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>

#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace support {
namespace {

// Okabe and Ito's colours, which colour-blind readers can tell apart.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#000000"};

std::string number(double value) { return format(std::round(value * 10) / 10, 6); }

std::string escape(const std::string& text) {
  std::string result;
  for (const char c : printable(text)) {
    const bool special = std::string_view("<>&\"'").find(c) != std::string_view::npos;
    result += special ? "&#" + std::to_string(int{c}) + ';' : std::string(1, c);
  }
  return result;
}

class Canvas {
 public:
  Canvas(double width, double height, const std::string& title) {
    svg_ = "<svg xmlns='http://www.w3.org/2000/svg' width='" + number(width) + "' height='" +
           number(height) + "' viewBox='0 0 " + number(width) + ' ' + number(height) +
           "' font-family='sans-serif' font-size='12'>\n";
    shape("rect", {{"width", width}, {"height", height}}, "fill='white'");
    text(width / 2, 24, title, "text-anchor='middle' font-size='15' font-weight='bold'");
  }

  void shape(const char* tag, std::initializer_list<std::pair<const char*, double>> sizes,
             const std::string& style) {
    svg_ += std::string("<") + tag;
    for (const auto& [name, value] : sizes)
      svg_ += std::string(" ") + name + "='" + number(value) + "'";
    svg_ += ' ' + style + "/>\n";
  }
  void line(double x1, double y1, double x2, double y2, const std::string& style) {
    shape("line", {{"x1", x1}, {"y1", y1}, {"x2", x2}, {"y2", y2}}, style);
  }
  void text(double x, double y, const std::string& content, const std::string& style = "") {
    svg_ += "<text x='" + number(x) + "' y='" + number(y) + "' " + style + '>' + escape(content) +
            "</text>\n";
  }
  [[nodiscard]] std::string finish() const { return svg_ + "</svg>\n"; }

 private:
  std::string svg_;
};

/// Maps values to pixels, between round limits.
struct Axis {
  double low = HUGE_VAL, high = -HUGE_VAL, tick = 1, from = 0, to = 0;

  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  void round_off(bool whole_ticks) {
    if (low > high) low = high = 0;
    if (high - low <= 1e-9 * std::abs(high)) high = low + std::max(1.0, std::abs(low));
    const double rough = (high - low) / 6;
    const double unit = std::pow(10.0, std::floor(std::log10(rough)));
    tick = unit * (rough > 5 * unit ? 10 : (rough > 2 * unit ? 5 : 2));
    if (whole_ticks) tick = std::max(tick, 1.0);
    low = std::floor(low / tick) * tick;
    high = std::ceil(high / tick) * tick;
  }
  [[nodiscard]] int intervals() const { return static_cast<int>(std::lround((high - low) / tick)); }
  [[nodiscard]] double pixel(double value) const {
    return from + (to - from) * (value - low) / (high - low);
  }
};

/// A long series is thinned to the points that move by half a pixel.
template <class Height>
std::string path_of(const Series& series, const Axis& x, const Axis& y, const Height& height) {
  std::string path;
  std::array<double, 2> last{};
  bool drawing = false;
  for (const auto& [abscissa, value] : series.points) {
    const std::array at{x.pixel(abscissa), y.pixel(height(value))};
    if (!std::isfinite(at[1])) {
      drawing = false;
    } else if (!drawing || std::abs(at[0] - last[0]) + std::abs(at[1] - last[1]) >= 0.5) {
      path += (drawing ? "L" : "M") + number(at[0]) + ' ' + number(at[1]) + (drawing ? "" : "h0.1");
      drawing = true;
      last = at;
    }
  }
  return path;
}

void draw_chart(Canvas& canvas, const Chart& chart, double left, double top, double width,
                double height) {
  const auto level = [&](double value) { return chart.log_y ? std::log10(value) : value; };
  const double legend_rows = std::ceil(static_cast<double>(chart.series.size()) / 2);
  Axis x{.from = left + 70, .to = left + width - 24};
  Axis y{.from = top + height - 54 - 16 * legend_rows, .to = top + 26};
  for (const Series& series : chart.series) {
    for (const auto& [abscissa, value] : series.points) {
      x.include(abscissa);
      if (std::isfinite(level(value))) y.include(level(value));
    }
  }
  x.round_off(false);
  y.round_off(chart.log_y);

  for (int i = 0; i <= x.intervals(); ++i) {
    const double value = x.low + i * x.tick;
    canvas.line(x.pixel(value), y.from, x.pixel(value), y.to, "stroke='#e4e4e4'");
    canvas.text(x.pixel(value), y.from + 16, format(value, 7), "text-anchor='middle'");
  }
  for (int i = 0; i <= y.intervals(); ++i) {
    const double value = std::round(y.low / y.tick + i) * y.tick + 0.0;
    canvas.line(x.from, y.pixel(value), x.to, y.pixel(value), "stroke='#e4e4e4'");
    canvas.text(x.from - 6, y.pixel(value) + 4, (chart.log_y ? "1e" : "") + format(value, 7),
                "text-anchor='end'");
  }
  canvas.shape("rect",
               {{"x", x.from}, {"y", y.to}, {"width", x.to - x.from}, {"height", y.from - y.to}},
               "fill='none' stroke='#555'");
  const double middle = (y.from + y.to) / 2;
  canvas.text((x.from + x.to) / 2, top + 18, chart.title,
              "text-anchor='middle' font-weight='bold'");
  canvas.text((x.from + x.to) / 2, y.from + 34, chart.x_label, "text-anchor='middle'");
  canvas.text(left + 16, middle, chart.y_label,
              "text-anchor='middle' transform='rotate(-90 " + number(left + 16) + ' ' +
                  number(middle) + ")'");

  for (std::size_t k = 0; k < chart.series.size(); ++k) {
    const Series& series = chart.series[k];
    const std::string stroke =
        std::string("stroke='") + colours.at(k % colours.size()) +
        "' stroke-width='1.6' stroke-linecap='round' stroke-linejoin='round'" +
        (series.dashed ? " stroke-dasharray='5 5'" : "");
    canvas.shape("path", {}, "d='" + path_of(series, x, y, level) + "' fill='none' " + stroke);
    const double key_x = left + 30 + static_cast<double>(k % 2) * (width - 30) / 2;
    const double key_y = y.from + 52 + 16 * std::floor(static_cast<double>(k) / 2);
    canvas.line(key_x, key_y - 4, key_x + 18, key_y - 4, stroke);
    canvas.text(key_x + 23, key_y, series.name, "font-size='11'");
  }
}

}  // namespace

std::string draw_charts(const std::string& title, const std::vector<Chart>& charts) {
  constexpr double heading = 34;
  const std::size_t columns = std::clamp<std::size_t>(charts.size(), 1, 3);
  const std::size_t rows = (charts.size() + columns - 1) / columns;
  const double width = columns == 1 ? 720 : 420;
  const double height = columns == 1 ? 460 : 340;
  Canvas canvas(width * static_cast<double>(columns), heading + height * static_cast<double>(rows),
                title);
  for (std::size_t i = 0; i < charts.size(); ++i) {
    const std::size_t row = i / columns;
    draw_chart(canvas, charts[i], width * static_cast<double>(i % columns),
               heading + height * static_cast<double>(row), width, height);
  }
  return canvas.finish();
}

std::string draw_sphere(const std::string& title, const Eigen::Matrix3Xd& points) {
  constexpr double radius = 240, centre = 290;
  const auto across = [&](Eigen::Index i) { return centre + radius * points(0, i); };
  const auto down = [&](Eigen::Index i) { return centre - radius * points(1, i); };
  const double dot = std::min(8.0, 60 / std::sqrt(static_cast<double>(points.cols())));
  Eigen::VectorXd nearest(points.cols());
  for (Eigen::Index i = 0; i < points.cols(); ++i) {
    Eigen::RowVectorXd distances = (points.colwise() - points.col(i)).colwise().norm();
    distances[i] = INFINITY;
    nearest[i] = distances.minCoeff();
  }

  Canvas canvas(2 * centre, 2 * centre - 20, title);
  canvas.shape("circle", {{"cx", centre}, {"cy", centre}, {"r", radius}},
               "fill='#f3f7fa' stroke='#999'");
  for (const bool front : {false, true}) {
    const std::string colour = front ? colours[0] : "#c3d3de";
    for (Eigen::Index i = 0; i < points.cols(); ++i) {
      for (Eigen::Index j = 0; j < i; ++j) {
        const bool near =
            (points.col(i) - points.col(j)).norm() < 1.3 * std::max(nearest[i], nearest[j]);
        if (!near || (points(2, i) + points(2, j) >= 0) != front) continue;
        canvas.line(across(i), down(i), across(j), down(j), "stroke='" + colour + "'");
      }
    }
    for (Eigen::Index i = 0; i < points.cols(); ++i) {
      if ((points(2, i) >= 0) != front) continue;
      canvas.shape("circle", {{"cx", across(i)}, {"cy", down(i)}, {"r", dot}},
                   "fill='" + (front ? colours[1] : colour) + "'");
    }
  }
  return canvas.finish();
}

}  // namespace support
