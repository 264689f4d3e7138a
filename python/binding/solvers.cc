// Solvers that are written in Python, and the oracle as they see it.

#include "python/binding/convert.h"
#include "testing/checks.h"

namespace finsum::python {
namespace {

// Python may keep this, and what it hands out, beyond the run that it belongs to.
class Access {
 public:
  Access(Oracle& oracle, Random& random) : oracle_(&oracle), random_(&random) {}

  void End() { oracle_ = nullptr; }
  Oracle& oracle() const {
    if (oracle_ == nullptr) Reject("the run that this oracle belongs to has ended");
    return *oracle_;
  }
  Random& random() const { return *random_; }

  Vector Point(py::handle array) const {
    const std::span<const double> values = Doubles(array);
    if (std::ssize(values) != oracle().columns())
      Reject("a vector has {} entries, and the problem {} weights", values.size(),
             oracle().columns());
    return Vector(values);
  }

 private:
  Oracle* oracle_;
  Random* random_;
};

using Handle = std::shared_ptr<Access>;

// Its sizes fit the run that made it, and no other.
template <typename T>
struct Owned {
  Handle owner;
  T value;

  T& In(const Handle& run) {
    if (run != owner) Reject("a batch, snapshot or curvature belongs to another run");
    return value;
  }
};

py::object Out(const Vector& v) { return Bytes({v.begin(), v.end()}); }

class InterpretedSolver final : public Solver {
 public:
  InterpretedSolver(const SolverContext& context, const py::object& make)
      : Solver(context), access_(std::make_shared<Access>(oracle_, random_)) {
    const py::gil_scoped_acquire lock;
    Options& options = context.options;
    const auto option = [&options](const std::string& name, double fallback) {
      return options.Real(name, fallback);
    };
    try {
      step_ = make(access_, Out(w_), context.seed, py::cpp_function(option));
    } catch (...) {
      access_->End();
      throw;
    }
  }
  InterpretedSolver(const InterpretedSolver&) = delete;
  InterpretedSolver& operator=(const InterpretedSolver&) = delete;
  ~InterpretedSolver() override {
    const PyGILState_STATE state = PyGILState_Ensure();
    access_->End();
    step_.release().dec_ref();
    PyGILState_Release(state);
  }

  bool Step() override {
    const py::gil_scoped_acquire lock;
    const py::tuple outcome = step_();
    w_ = access_->Point(outcome[1]);
    return outcome[0].cast<bool>();
  }

 private:
  Handle access_;
  py::object step_;
};

OptionSpec OptionOf(const py::dict& given) {
  OptionSpec option;
  bool integer = false;
  Take(given, "name", &option.name);
  Take(given, "help", &option.help);
  Take(given, "default_text", &option.default_text);
  Take(given, "integer", &integer);
  Take(given, "minimum", &option.minimum);
  Take(given, "maximum", &option.maximum);
  Take(given, "grid_ratio", &option.grid_ratio);
  if (integer) option.kind = OptionSpec::Kind::kInteger;
  return option;
}

// The caller keeps `make` alive.
std::shared_ptr<SolverSpec> SpecOf(const std::string& name, py::handle make,
                                   const std::vector<py::dict>& options, const py::dict& supports) {
  auto spec = std::make_shared<SolverSpec>(
      SolverSpec{.name = name, .supports = {.losses = LossRange::kBoundedOnData}});
  spec->make = [make](const SolverContext& context) {
    const py::gil_scoped_acquire lock;
    return std::make_unique<InterpretedSolver>(context, py::reinterpret_borrow<py::object>(make));
  };
  for (const py::dict& option : options) spec->options.push_back(OptionOf(option));
  Capabilities& can = spec->supports;
  bool any_loss = false;
  Take(supports, "l1", &can.l1);
  Take(supports, "zero_l2", &can.zero_l2);
  Take(supports, "intercept", &can.intercept);
  Take(supports, "multinomial", &can.several_outputs);
  Take(supports, "any_penalty", &can.any_penalty);
  Take(supports, "bounds", &can.bounds);
  Take(supports, "blocks", &can.blocks);
  Take(supports, "several_targets", &can.several_targets);
  Take(supports, "unbounded_curvature", &any_loss);
  Take(supports, "converges_linearly", &spec->converges_linearly);
  if (any_loss) can.losses = LossRange::kAny;
  return spec;
}

Owned<Snapshot> FullPass(const Handle& run, py::handle w, bool with_value) {
  Owned<Snapshot> snapshot = {run};
  with_value ? run->oracle().Evaluate(run->Point(w), &snapshot.value)
             : run->oracle().FullGradient(run->Point(w), &snapshot.value);
  return snapshot;
}

// Without a size, every row once.
Owned<Batch> Draw(const Handle& run, std::optional<Index> size) {
  Oracle& oracle = run->oracle();
  if (size && *size < 1) Reject("a batch needs a row at least");
  RequireMemory(8.0 * static_cast<double>(size.value_or(0)), "the batch");
  Owned<Batch> batch = {run};
  size ? oracle.Draw(*size, run->random(), &batch.value)
       : oracle.DrawPermutation(run->random(), &batch.value);
  return batch;
}

Owned<Batch> Slice(const Owned<Batch>& batch, const py::slice& places) {
  py::ssize_t first = 0, stop = 0, step = 0, count = 0;
  if (!places.compute(batch.value.size(), &first, &stop, &step, &count))
    throw py::error_already_set();
  if (count == 0) Reject("a batch needs a row at least, and this slice has none");
  return {batch.owner, batch.value.Slice(first, count, step)};
}

// The error also ends a loop over the batch.
Owned<Batch> RowOf(const Owned<Batch>& batch, Index place) {
  const Index size = batch.value.size();
  if (place < -size || place >= size)
    throw py::index_error(fmt::format("a batch of {} rows has no row {}", size, place));
  return {batch.owner, batch.value.Slice(place < 0 ? place + size : place, 1)};
}

py::object BatchGradient(const Handle& run, Owned<Batch>& batch, py::handle w,
                         Owned<Snapshot>* snapshot) {
  Vector out;
  snapshot
      ? run->oracle().VarianceReducedGradient(batch.In(run), run->Point(w), snapshot->In(run), &out)
      : run->oracle().BatchGradient(batch.In(run), run->Point(w), &out);
  return Out(out);
}

py::object RowSteps(const Handle& run, Owned<Batch>& batch, double step, Owned<Snapshot>& snapshot,
                    py::handle start, bool refresh) {
  Vector w = run->Point(start);
  refresh ? run->oracle().TableSteps(batch.In(run), step, &snapshot.In(run), &w)
          : run->oracle().VarianceReducedSteps(batch.In(run), step, snapshot.In(run), &w);
  return Out(w);
}

Owned<Curvature> CurvatureAt(const Handle& run, Owned<Snapshot>& at, Owned<Batch>* batch) {
  Owned<Curvature> curvature = {run};
  batch ? run->oracle().CurvatureAt(at.In(run), batch->In(run), &curvature.value)
        : run->oracle().CurvatureAt(at.In(run), &curvature.value);
  return curvature;
}

// Without a vector, the diagonal.
py::object HessianProduct(const Handle& run, Owned<Curvature>& curvature, py::handle v) {
  Vector out;
  v.is_none() ? run->oracle().HessianDiagonal(curvature.In(run), &out)
              : run->oracle().HessianProduct(curvature.In(run), run->Point(v), &out);
  return Out(out);
}

py::object Hessian(const Handle& run, Owned<Curvature>& curvature) {
  Matrix hessian = run->oracle().Hessian(curvature.In(run));
  const Index size = run->oracle().columns();
  for (Index j = 0; j < size; ++j) hessian.row(j)[j] += run->oracle().penalty()[j].l2;
  return Bytes({hessian.row(0), static_cast<std::size_t>(size * hessian.stride())});
}

py::object Prox(const Handle& run, double step, py::handle given) {
  Vector w = run->Point(given);
  run->oracle().Prox(step, &w);
  return Out(w);
}

py::dict Constants(const Handle& run) {
  const Oracle& oracle = run->oracle();
  return py::dict(py::arg("rows") = oracle.rows(), py::arg("columns") = oracle.columns(),
                  py::arg("penalized") = oracle.penalized(), py::arg("l2") = oracle.l2(),
                  py::arg("l1") = oracle.l1());
}

}  // namespace

void BindSolvers(py::module_& module) {
  py::class_<Owned<Snapshot>>(module, "Snapshot")
      .def("point", [](const Owned<Snapshot>& at) { return Out(at.value.point); })
      .def("gradient", [](const Owned<Snapshot>& at) { return Out(at.value.gradient); })
      .def("objective", [](const Owned<Snapshot>& at) { return at.value.objective; });
  py::class_<Owned<Batch>>(module, "Batch")
      .def("__len__", [](const Owned<Batch>& batch) { return batch.value.size(); })
      .def("__getitem__", Slice)
      .def("__getitem__", RowOf)
      .def("__iter__", [](const py::object& batch) {
        return py::reinterpret_steal<py::iterator>(PySeqIter_New(batch.ptr()));
      });
  const py::class_<Owned<Curvature>> curvature(module, "Curvature");
  py::class_<Access, Handle>(module, "Access")
      .def("constants", Constants)
      .def("smoothness", [](const Handle& run) { return run->oracle().smoothness(); })
      .def("full_pass", FullPass)
      .def("draw", Draw)
      .def("batch_gradient", BatchGradient)
      .def("row_steps", RowSteps)
      .def("curvature", CurvatureAt)
      .def("hessian_product", HessianProduct)
      .def("hessian", Hessian)
      .def("prox", Prox);
  py::class_<SolverSpec, std::shared_ptr<SolverSpec>>(module, "SolverSpec")
      .def(py::init(&SpecOf), py::keep_alive<1, 3>());
  module.def("check_names", testing::CheckNames);
  module.def("run_check",
             [](const std::string& name, const SolverSpec& spec, std::optional<double> max_passes) {
               const Unlocked unlocked;
               return testing::RunCheck(name, spec, max_passes);
             });
}

}  // namespace finsum::python
