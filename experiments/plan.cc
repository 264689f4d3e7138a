#include "experiments/plan.h"

#include "core/base/error.h"
#include "datasets/catalogue.h"
#include "experiments/crossing.h"

namespace finsum {
namespace {

void RequireKnownFilters(const Study& study, const Selection& selection) {
  std::set<std::string> figures, data, solvers;
  if (study.paper) figures = {"1", "map", "theory", "scaling"};
  for (const FigureSpec& figure : study.figures) figures.insert(figure.id);
  for (const CrossingSpec& crossing : study.crossings) figures.insert(crossing.figure.id);
  for (const auto& [name, spec] : study.data) data.insert(name);
  for (const auto& [id, method] : study.methods) solvers.insert({id, method.solver});
  const auto require = [](const char* flag, const std::vector<std::string>& given,
                          const std::set<std::string>& known) {
    for (const std::string& item : given) {
      if (!known.contains(item))
        Reject("{} {} is not in the study, which has {}", flag, item,
               Join({known.begin(), known.end()}));
    }
  };
  require("--figure", selection.figures, figures);
  require("--dataset", selection.data, data);
  require("--solver", selection.solvers, solvers);
}

PlannedData& DataFor(const Study& study, const std::string& name, const FigureSpec& figure,
                     Plan* plan) {
  for (PlannedData& data : plan->data) {
    const PrepareOptions& has = data.prepare;
    if (data.name == name && has.scale == figure.scale && has.normalize == figure.normalize &&
        has.intercept == figure.intercept)
      return data;
  }
  const DataSpec& spec = study.data.at(name);
  const CatalogueEntry entry = FindEntry(spec.location).value_or(CatalogueEntry());
  PrepareOptions prepare = spec.prepare;
  prepare.loss = LossOf(spec);
  if (prepare.positive.empty() && TraitsOf(prepare.loss).domain == Domain::kTwoClasses)
    prepare.positive = entry.positive;
  prepare.scale = figure.scale;
  prepare.normalize = figure.normalize;
  prepare.intercept = figure.intercept;
  return plan->data.emplace_back(PlannedData{name, prepare});
}

PlannedPanel& PanelFor(PlannedData& data, const std::string& l2, const std::string& l1) {
  const PrepareOptions& prepare = data.prepare;
  const std::string loss(LossName(prepare.loss));
  std::vector<std::string> parts = {data.name, loss, "l2=" + l2, "l1=" + l1};
  if (prepare.scale != "none") parts.push_back(prepare.scale);
  if (prepare.normalize != "none") parts.push_back(prepare.normalize);
  if (prepare.intercept) parts.emplace_back("intercept");
  if (!prepare.positive.empty()) parts.push_back("positive=" + Join(prepare.positive, ","));
  for (const std::string& extra : DescribeExtras(prepare)) parts.push_back(extra);
  const std::string id = Join(parts, " ");
  for (PlannedPanel& planned : data.panels) {
    if (planned.panel.id == id) return planned;
  }
  return data.panels.emplace_back(
      PlannedPanel{{id, data.name, data.name, loss, l2, l1, prepare.scale}});
}

std::vector<std::string> SelectedMethods(const Study& study, const FigureSpec& figure,
                                         const Selection& selection) {
  std::vector<std::string> methods;
  for (const std::string& id : figure.methods) {
    if (Passes(selection.solvers, id) || Contains(selection.solvers, study.methods.at(id).solver))
      methods.push_back(id);
  }
  return methods;
}

std::vector<std::string> SelectedPenalties(const FigureSpec& figure, const Selection& selection) {
  return selection.quick ? std::vector{figure.l2.back()} : figure.l2;
}

bool IsSelected(const std::string& data, const FigureSpec& figure, const Selection& selection) {
  const bool asked_for =
      selection.extended || !selection.figures.empty() || !selection.data.empty();
  return Passes(selection.data, data) && (asked_for || !Contains(figure.extended_data, data));
}

void PlanCrossing(const Study& study, const CrossingSpec& spec, const Selection& selection,
                  Plan* plan) {
  Crossing crossing = {.methods = SelectedMethods(study, spec.figure, selection),
                       .lead = spec.lead,
                       .full = spec.ties.empty() && (spec.factors.empty() ||
                                                     spec.factors.size() == study.factors.size())};
  if (crossing.methods.size() < 2 || crossing.methods[0] != spec.figure.methods[0]) return;
  for (const std::string& name : spec.figure.data) {
    if (!IsSelected(name, spec.figure, selection)) continue;
    for (const Protocol& protocol : ListProtocols(study, spec, LossOf(study.data.at(name)))) {
      const FigureSpec figure = FigureUnder(study, protocol, spec.figure);
      ProtocolRuns runs = {.data = name};
      std::vector<std::string> ids;
      for (const std::string& method : crossing.methods) {
        ids.push_back(MethodUnder(study, protocol, method, &plan->methods));
        if (ids.back() != method) runs.stand_ins[method] = ids.back();
      }
      for (const std::string& l2 : SelectedPenalties(figure, selection)) {
        PlannedPanel& planned = PanelFor(DataFor(study, name, figure, plan), l2, figure.l1);
        runs.panels.push_back(planned.panel.id);
        for (const std::string& id : ids) {
          if (!Contains(planned.methods, id)) planned.methods.push_back(id);
          planned.crossed.insert(id);
        }
      }
      auto same = std::find_if(crossing.runs.begin(), crossing.runs.end(), [&](const auto& other) {
        return other.panels == runs.panels && other.stand_ins == runs.stand_ins;
      });
      if (same == crossing.runs.end()) same = crossing.runs.insert(same, runs);
      same->protocols.push_back(protocol);
    }
  }
  if (!crossing.runs.empty()) plan->protocols.crossings.push_back(crossing);
}

// So that each data set is read once.
void GroupByName(std::vector<PlannedData>* all) {
  std::map<std::string, std::size_t> place;
  for (const PlannedData& data : *all) place.try_emplace(data.name, place.size());
  std::stable_sort(all->begin(), all->end(), [&](const PlannedData& a, const PlannedData& b) {
    return place.at(a.name) < place.at(b.name);
  });
}

void PlanFigure(const Study& study, const FigureSpec& figure, const Selection& selection,
                Plan* plan) {
  FigureLayout layout = {
      .id = figure.id, .title = figure.title, .methods = SelectedMethods(study, figure, selection)};
  const std::vector<std::string> penalties = SelectedPenalties(figure, selection);
  for (const std::string& name : figure.data) {
    if (layout.methods.empty() || !IsSelected(name, figure, selection)) continue;
    for (const std::string& l2 : penalties) {
      PlannedPanel& planned = PanelFor(DataFor(study, name, figure, plan), l2, figure.l1);
      layout.panels.push_back(planned.panel.id);
      for (const std::string& id : layout.methods) {
        if (planned.shown.insert(id).second) planned.methods.push_back(id);
      }
    }
  }
  const Index count = std::ssize(layout.panels);
  layout.columns = penalties.size() > 1 ? std::min<Index>(4, std::ssize(penalties))
                   : count == 4         ? 2
                                        : std::min<Index>(3, count);
  if (count > 0) plan->figures.push_back(layout);
}

}  // namespace

Plan MakePlan(const Study& study, const Selection& selection) {
  RequireKnownFilters(study, selection);
  const auto wanted = [&](const std::string& id, bool by_default) {
    return selection.figures.empty() ? by_default : Contains(selection.figures, id);
  };
  const auto selected = [&](const FigureSpec& figure) {
    return wanted(figure.id, (selection.extended || !figure.extended) &&
                                 (figure.quick || !selection.quick) &&
                                 (figure.publish || !selection.publish));
  };
  Plan plan = {.methods = study.methods};
  for (const FigureSpec& figure : study.figures) {
    if (selected(figure)) PlanFigure(study, figure, selection, &plan);
  }
  for (const CrossingSpec& crossing : study.crossings) {
    if (selected(crossing.figure)) PlanCrossing(study, crossing, selection, &plan);
  }
  for (const Factor& factor : study.factors) {
    FactorInfo& info = plan.protocols.factors.emplace_back(FactorInfo{factor.name});
    for (const Level& level : factor.levels) info.levels.push_back(level.info);
  }
  const FigureSpec as_in_paper = {.normalize = "max-norm"};
  const bool extras = selection.solvers.empty();
  for (const std::string& name : study.spectrum_data) {
    if (wanted("1", extras) && Passes(selection.data, name))
      DataFor(study, name, as_in_paper, &plan).spectrum = true;
  }
  for (const std::string& name : study.theory_data) {
    if (wanted("theory", extras && !selection.quick) && Passes(selection.data, name))
      DataFor(study, name, as_in_paper, &plan).theory = true;
  }
  plan.scaling = study.paper && wanted("scaling", selection.extended && !selection.filtered());
  plan.instances =
      study.paper && wanted("theory", extras && !selection.quick) && selection.data.empty();
  // It needs no quiet machine, so it is published by itself.
  plan.map = study.paper && wanted("map", selection.extended && !selection.filtered() &&
                                              !selection.publish && !selection.quick);
  GroupByName(&plan.data);
  if (plan.data.empty() && !plan.scaling && !plan.map) Reject("the filters leave nothing to run");
  return plan;
}

}  // namespace finsum
