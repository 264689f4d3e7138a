#include "registry/registry.h"

#include "baselines/adam/adam.h"
#include "baselines/fista/fista.h"
#include "baselines/katyusha/katyusha.h"
#include "baselines/katyusha/prox_katyusha.h"
#include "baselines/lbfgs/lbfgs.h"
#include "baselines/mb_svrg/mb_svrg.h"
#include "baselines/mb_svrg/prox_mb_svrg.h"
#include "baselines/newton/newton.h"
#include "baselines/newton/prox_newton.h"
#include "baselines/newton_cg/newton_cg.h"
#include "baselines/point_saga/point_saga.h"
#include "baselines/prox_newton_cd/prox_newton_cd.h"
#include "baselines/qning/qning.h"
#include "baselines/saga/prox_saga.h"
#include "baselines/saga/saga.h"
#include "baselines/sdca/prox_sdca.h"
#include "baselines/sdca/sdca.h"
#include "baselines/sgd/sgd.h"
#include "baselines/sketchy_svrg/sketchy_svrg.h"
#include "baselines/svrg/prox_svrg.h"
#include "baselines/svrg/svrg.h"
#include "core/base/error.h"
#include "solvers/anchored_lbfgs/anchored_lbfgs.h"
#include "solvers/auto/auto.h"
#include "solvers/catalyst/catalyst.h"
#include "solvers/dane/dane.h"
#include "solvers/imba_svrg/imba_svrg.h"
#include "solvers/mb_svrp/mb_svrp.h"
#include "solvers/mb_svrp/prox_mb_svrp.h"
#include "solvers/mb_svrp_auto/mb_svrp_auto.h"
#include "solvers/mb_svrp_general/mb_svrp_general.h"
#include "solvers/nested_mb_svrp/nested_mb_svrp.h"
#include "solvers/newton_qr/newton_qr.h"
#include "solvers/newton_sampled/newton_sampled.h"
#include "solvers/newton_streamed/newton_streamed.h"
#include "solvers/working_set/working_set.h"

namespace finsum {
namespace {

std::vector<SolverSpec> ListSolvers() {
  std::vector<SolverSpec> solvers = {Auto(FindSolver),
                                     MbSvrpAuto(),
                                     NewtonSampled(),
                                     NewtonStreamed(),
                                     NewtonQr(),
                                     WorkingSet(),
                                     AnchoredLbfgs(),
                                     MbSvrp(),
                                     ProxMbSvrp(),
                                     MbSvrpGeneral(),
                                     NestedMbSvrp(),
                                     Catalyst(MbSvrp(), CatalystRule::kTheorem12),
                                     Catalyst(MbSvrpGeneral(), CatalystRule::kTheorem12),
                                     Catalyst(Svrg(), CatalystRule::kSvrg),
                                     ImbaSvrg(),
                                     Dane(),
                                     Svrg(),
                                     ProxSvrg(),
                                     Saga(),
                                     ProxSaga(),
                                     Sdca(),
                                     ProxSdca(),
                                     MbSvrg(),
                                     ProxMbSvrg(),
                                     Lbfgs(),
                                     Katyusha(),
                                     ProxKatyusha(),
                                     PointSaga(),
                                     Qning(),
                                     SketchySvrg(),
                                     NewtonCg(),
                                     Newton(),
                                     ProxNewton(),
                                     ProxNewtonCd(),
                                     Sgd(),
                                     Adam(),
                                     Fista()};
  for (const SolverSpec& added : RegisteredSolvers()) {
    // The added solver wins, so that a later built-in of the same name breaks no one's program.
    std::erase_if(solvers, [&](const SolverSpec& spec) { return spec.name == added.name; });
    solvers.push_back(added);
  }
  return solvers;
}

}  // namespace

const std::vector<SolverSpec>& AllSolvers() {
  static const std::vector<SolverSpec> solvers = ListSolvers();
  return solvers;
}

const SolverSpec& FindSolver(const std::string& name) {
  std::vector<std::string> names;
  for (const SolverSpec& spec : AllSolvers()) {
    if (spec.name == name) return spec;
    names.push_back(spec.name);
  }
  Reject("unknown solver '{}'; the solvers are {}", name, Join(names));
}

const SolverSpec& FindSolverFor(const std::string& name, const Problem& problem) {
  const SolverSpec& spec = FindSolver(name);
  const std::optional<std::string> reason = spec.Declines(problem);
  if (!reason) return spec;
  std::string alternatives = "auto";
  for (const SolverSpec& other : AllSolvers()) {
    if (other.name == "prox-" + name && !other.Declines(problem))
      alternatives = other.name + " or auto";
  }
  Reject("{} cannot take this problem: {}; use {}", name, *reason, alternatives);
}

std::string SolverReference() {
  std::string text =
      "| Solver | Method | L1 | l2 = 0 | Intercept | Unbounded curvature | Multinomial | Several "
      "targets | Factors | "
      "Bounds | "
      "Groups | MPI |\n"
      "|---|---|---|---|---|---|---|---|---|---|---|---|\n";
  const auto mark = [](bool supported) { return supported ? "yes" : ""; };
  for (const SolverSpec& spec : AllSolvers()) {
    const Capabilities& can = spec.supports;
    text +=
        fmt::format("| `{}` | {} | {} | {} | {} | {} | {} | {} | {} | {} | {} | {} |\n", spec.name,
                    spec.summary, mark(can.l1), mark(can.zero_l2), mark(can.intercept),
                    mark(can.losses == LossRange::kAny), mark(can.several_outputs),
                    mark(can.several_targets), mark(can.any_penalty), mark(can.l1 && can.bounds),
                    mark(can.l1 && can.blocks), mark(can.several_processes));
  }
  text +=
      "\nA proximal form has the options of its smooth one.\n\n"
      "| Solver | Option | Meaning | Default | Range | Tuning grid |\n|---|---|---|---|---|---|\n";
  for (const SolverSpec& spec : AllSolvers()) {
    const auto smooth_form = [&](const SolverSpec& other) {
      return "prox-" + other.name == spec.name;
    };
    if (std::any_of(AllSolvers().begin(), AllSolvers().end(), smooth_form)) continue;
    for (const OptionSpec& option : spec.options) {
      text += fmt::format("| `{}` | `{}` | {} | {} | {} | {} |\n", spec.name, option.name,
                          option.help, option.default_text, option.Range(),
                          option.grid_ratio ? fmt::format("×{:g}", *option.grid_ratio) : "");
    }
  }
  return text;
}

}  // namespace finsum
