// One fused pass over the coordinates of several points, or of linear combinations of them.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"
#include "rattleopt/detail/utility/lanes.hpp"
#include "rattleopt/detail/utility/parallel.hpp"

namespace rattleopt::detail {

/// A linear combination of points, which is not formed until a sweep reads it.
template <PointType Point, std::size_t Count>
struct Combination {
  std::array<RealOf<Point>, Count> weights;
  std::array<const Point*, Count> terms;
};

template <class Point, std::size_t Left, std::size_t Right>
Combination<Point, Left + Right> operator+(const Combination<Point, Left>& left,
                                           const Combination<Point, Right>& right) {
  Combination<Point, Left + Right> sum{};
  for (std::size_t i = 0; i < Left + Right; ++i) {
    sum.weights[i] = i < Left ? left.weights[i] : right.weights[i - Left];
    sum.terms[i] = i < Left ? left.terms[i] : right.terms[i - Left];
  }
  return sum;
}

/// Marks an operand of `sweep` that the kernel changes.
template <PointType Point>
struct Written {
  Point* point;
};
template <PointType Point>
Written<Point> written(Point& point) {
  return {&point};
}

/// The coordinates of one operand, read and, unless `Real` is const, written back.
template <class Real>
struct Stream {
  Real* data;

  template <class Lane>
  Lane load(Index i) const {
    if constexpr (std::floating_point<Lane>)
      return data[i];
    else
      return Lane::load(data + i);
  }
  template <class Lane>
  void store([[maybe_unused]] Index i, const Lane& lane) const {
    if constexpr (std::same_as<Lane, Real>) {
      data[i] = lane;
    } else if constexpr (!std::is_const_v<Real>) {
      lane.store(data + i);
    }
  }
};

template <class Real, std::size_t Count>
struct CombinedStream {
  std::array<Real, Count> weights;
  std::array<Stream<const Real>, Count> terms;

  template <class Lane>
  Lane load(Index i) const {
    return [&]<std::size_t... K>(std::index_sequence<K...>) {
      return (... + (weights[K] * terms[K].template load<Lane>(i)));
    }
    (std::make_index_sequence<Count>{});
  }
  void store(Index /*i*/, const auto& /*lane*/) const {}
};

// Each kind of operand has a point that gives its shape, a stream, and parts if it is a tuple.
template <PointType Point>
const Point& shape_source(const Point& point) {
  return point;
}
template <class Point>
const Point& shape_source(const Written<Point>& operand) {
  return *operand.point;
}

template <DensePoint Point>
Stream<const RealOf<Point>> stream_of(const Point& point) {
  return {coordinates(point).data()};
}
template <class Point>
Stream<RealOf<Point>> stream_of(const Written<Point>& operand) {
  return {coordinates(*operand.point).data()};
}
template <class Point, std::size_t Count>
CombinedStream<RealOf<Point>, Count> stream_of(const Combination<Point, Count>& sum) {
  CombinedStream<RealOf<Point>, Count> stream{sum.weights, {}};
  for (std::size_t k = 0; k < Count; ++k) stream.terms[k] = stream_of(*sum.terms[k]);
  return stream;
}

/// A pose has one part, which is its array.
template <std::size_t Part, class Point>
auto& part_at(Point& point) {
  if constexpr (PosePoint<std::remove_const_t<Point>>)
    return array_of(point);
  else
    return std::get<Part>(point);
}
template <std::size_t Part, PointType Point>
const auto& part_of(const Point& point) {
  return part_at<Part>(point);
}
template <std::size_t Part, class Point>
auto part_of(const Written<Point>& operand) {
  return written(part_at<Part>(*operand.point));
}
template <std::size_t Part, class Point, std::size_t Count>
auto part_of(const Combination<Point, Count>& sum) {
  Combination<std::remove_cvref_t<decltype(part_at<Part>(*sum.terms[0]))>, Count> part{sum.weights,
                                                                                       {}};
  for (std::size_t k = 0; k < Count; ++k) part.terms[k] = &part_at<Part>(*sum.terms[k]);
  return part;
}

template <class Lane, std::size_t Sums, class Kernel, class... Streams>
void visit_lanes(std::array<Lane, Sums>& sums, Index i, const Kernel& kernel,
                 const Streams&... streams) {
  [&](auto... values) {
    kernel(sums, values...);
    (streams.store(i, values), ...);
  }(streams.template load<Lane>(i)...);
}

/// Sweeps over the coordinates from i to `end`. The kernel and the streams come by value, so that
/// the compiler need not fear that a store changes them.
template <class Real, std::size_t Sums, class Kernel, class... Streams>
RATTLEOPT_LANES_TARGET RATTLEOPT_FLATTEN std::array<Real, Sums> sweep_lanes(
    Index i, Index end, const Kernel kernel, const Streams... streams) {
  std::array<Real, Sums> sums{};
  using Lane = Lanes<Real, register_bytes>;
  constexpr auto width = static_cast<Index>(Lane::width);
  // A second set of sums hides the latency of addition, as long as both fit in registers.
  constexpr bool two_sets = Sums > 0 && Sums <= 3;
  std::array<Lane, Sums> even{};
  std::array<Lane, Sums> odd{};
  for (const Index last = end - (end - i) % (2 * width); i < last; i += width) {
    visit_lanes(even, i, kernel, streams...);
    if constexpr (two_sets) visit_lanes(odd, i += width, kernel, streams...);
  }
  for (std::size_t k = 0; k != Sums; ++k) {
    const Lane both = even[k] + odd[k];
    for (std::size_t lane = 0; lane != Lane::width; ++lane) sums[k] += both.values[lane];
  }
  for (; i < end; ++i) visit_lanes(sums, i, kernel, streams...);
#ifdef RATTLEOPT_DETECTS_AVX2
  // Dirty upper halves would slow the caller's SSE code, and GCC clears them only from -O2 up.
  __builtin_ia32_vzeroupper();
#endif
  return sums;
}

/// Sweeps over one coordinate at a time, where the processor or the precision has no lanes.
template <class Real, std::size_t Sums, class Kernel, class... Streams>
RATTLEOPT_FLATTEN std::array<Real, Sums> sweep_scalars(Index i, Index end, const Kernel kernel,
                                                       const Streams... streams) {
  std::array<Real, Sums> sums{};
  for (; i < end; ++i) visit_lanes(sums, i, kernel, streams...);
  return sums;
}

/// Sweeps over a small point of a fixed size, in a loop that is unrolled.
template <DensePoint Point, std::size_t Sums, class Kernel, class... Streams>
RATTLEOPT_FLATTEN std::array<RealOf<Point>, Sums> sweep_small(const Kernel kernel,
                                                              const Streams... streams) {
  constexpr Index count = fixed_coordinate_count<Point>();
  std::array<RealOf<Point>, Sums> sums{};
#ifdef RATTLEOPT_HAS_LANES
#pragma GCC unroll 18
#endif
  for (Index i = 0; i < count; ++i) visit_lanes(sums, i, kernel, streams...);
  return sums;
}

template <DensePoint Point, std::size_t Sums, class Kernel, class... Streams>
std::array<RealOf<Point>, Sums> sweep_array(Index count, const Kernel& kernel,
                                            const Streams&... streams) {
  using Real = RealOf<Point>;
  if constexpr (Point::SizeAtCompileTime > 0 && Point::SizeAtCompileTime <= 9) {
    return sweep_small<Point, Sums>(kernel, streams...);
  } else {
    return sum_over_ranges(count, 1, [&](Index begin, Index end) {
      if constexpr (HasLanes<Real>) {
        if (processor_has_lanes()) return sweep_lanes<Real, Sums>(begin, end, kernel, streams...);
      }
      return sweep_scalars<Real, Sums>(begin, end, kernel, streams...);
    });
  }
}

/// Calls `kernel(sums, x...)` with corresponding coordinates x of the operands, several at a time,
/// and returns this process's `Sums` sums. An operand is a point, `written(point)` or, after the
/// first, a combination.
template <std::size_t Sums = 0, class Kernel, class First, class... Rest>
auto sweep(const Kernel& kernel, const First& first, const Rest&... rest) {
  using Point = std::remove_cvref_t<decltype(shape_source(first))>;
  using Real = RealOf<Point>;
  if constexpr (DensePoint<Point>) {
    return sweep_array<Point, Sums>(coordinate_count(shape_source(first)), kernel, stream_of(first),
                                    stream_of(rest)...);
  } else if constexpr (PosePoint<Point>) {
    return sweep<Sums>(kernel, part_of<0>(first), part_of<0>(rest)...);
  } else {
    std::array<Real, Sums> sums{};
    for_each_index<std::tuple_size_v<Point>>([&](auto i) {
      const auto part = sweep<Sums>(kernel, part_of<i.value>(first), part_of<i.value>(rest)...);
      for (std::size_t k = 0; k != Sums; ++k) sums[k] += part[k];
    });
    return sums;
  }
}

/// This process's share of a . b; for complex points, of Re(a^H b).
template <PointType Point>
RealOf<Point> local_dot(const Point& a, const Point& b) {
  return sweep<1>([](auto& sum, auto x, auto y) { sum[0] += x * y; }, a, b)[0];
}

/// `target` may be one of the terms.
template <PointType Point, std::size_t Count>
void assign(Point& target, const Combination<Point, Count>& value) {
  sweep([](auto& /*sums*/, auto& to, auto from) { to = from; }, written(target), value);
}

}  // namespace rattleopt::detail
