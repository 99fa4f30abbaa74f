// The memory in which an evaluation is recorded, kept from one call to the next.
#pragma once

#include <atomic>

#include "rattleopt/detail/autodiff/poses.hpp"
#include "rattleopt/detail/autodiff/scalars.hpp"

namespace rattleopt::detail {

struct AnyRecording {
  virtual ~AnyRecording() = default;

  /// An address that identifies the type of the point.
  virtual const void* kind() const = 0;
};

/// The memory of one evaluation.
template <PointType Point>
struct Recording final : AnyRecording {
  static constexpr char tag = 0;
  const void* kind() const override { return &tag; }

  Tape<RealOf<Point>> tape;
  WithScalar<Point, TracedScalar> point;
  Vector<Traced<RealOf<Point>>> outputs;

  const auto& begin(const Point& q) {
    tape.begin(coordinate_count(q));
    Node node = 0;
    const auto input = [&](RealOf<Point> value) { return Traced(value, &tape, node++); };
    for_each_array(
        [&]<class Array>(const Array& plain, auto& traced) {
          traced.resize(plain.rows(), plain.cols());
          for (Index i = 0; i < plain.size(); ++i) {
            if constexpr (is_complex<typename Array::Scalar>)
              traced.data()[i] = {input(plain.data()[i].real()), input(plain.data()[i].imag())};
            else
              traced.data()[i] = input(plain.data()[i]);
          }
        },
        q, point);
    return point;
  }
};

/// Keeps a recording between calls. A call takes it out, so one on another thread makes its own.
class RecordingStore {
 public:
  RecordingStore() = default;
  RecordingStore(const RecordingStore& /*other*/) {}
  RecordingStore& operator=(const RecordingStore& /*other*/) {
    return *this;
  }  // NOLINT(*self-assignment)
  ~RecordingStore() { delete kept_.load(); }

  template <PointType Point, class Work>
  void lend(const Work& work) const {
    std::unique_ptr<AnyRecording> taken(kept_.exchange(nullptr));
    if (!taken || taken->kind() != &Recording<Point>::tag)
      taken = std::make_unique<Recording<Point>>();
    work(static_cast<Recording<Point>&>(*taken));
    taken.reset(kept_.exchange(taken.release()));
  }

 private:
  mutable std::atomic<AnyRecording*> kept_ = nullptr;
};

}  // namespace rattleopt::detail
