#include "experiments/study.h"

#include <numeric>

#include "core/base/error.h"
#include "core/objective/loss_parameters.h"
#include "datasets/catalogue.h"
#include "experiments/study_section.h"
#include "registry/registry.h"

namespace finsum {
namespace {

constexpr int kVersion = 1;

// Names that become file names.
void RequirePlainName(const std::string& name) {
  if (name.empty() || name.size() > 64 ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_") !=
          std::string::npos) {
    Reject("{} names files, so it must be 1 to 64 letters, digits, '-' and '_'", Quoted(name));
  }
}

std::string Locate(const std::string& location, const Path& folder) {
  return location.empty() || FindEntry(location) ? location : (folder / location).string();
}

Method ReadMethod(Section section, const std::string& id) {
  Method method = {
      .solver = section.Text("solver", id),
      .info = {section.Text("label", id), section.Number("tolerance", MethodInfo().tolerance)},
      .settings = section.Map("options"),
      .tune = section.List("tune"),
      .inherit = section.Map("inherit"),
      .start_distance = section.Number("start_distance", 0),
      .budget_in_samples = section.Flag("budget_in_samples", false),
      .deterministic = section.Flag("deterministic", false)};
  section.RejectUnknownKeys();
  section.Verify("solver", [&] { FindSolver(method.solver); });
  const SolverSpec& spec = FindSolver(method.solver);
  for (const auto& setting : method.settings)
    section.Verify("options", setting.first, [&] { Options(spec.name, spec.options, {setting}); });
  const std::vector<std::string> tunable = DefaultMethod(method.solver).tune;
  for (const std::string& name : method.tune) {
    section.Verify("tune", name, [&] {
      if (std::count(tunable.begin(), tunable.end(), name) == 0)
        Reject("{} cannot tune {}; it can tune: {}", spec.name, Quoted(name), Join(tunable));
      if (method.inherit.contains(name)) Reject("{} is both tuned and inherited", name);
    });
  }
  return method;
}

// A number for all features, or a table of them by name.
Bounds ReadBounds(Section& section, const std::string& key) {
  const toml::node* node = section.Find(key);
  if (node != nullptr && !node->is_table()) return {.assignments = {section.Text(key)}};
  Bounds bounds;
  for (const auto& [column, bound] : section.Map(key))
    bounds.assignments.push_back(fmt::format("{}={}", column, bound));
  return bounds;
}

DataSpec ReadData(Section section, const std::string& name, const Path& folder) {
  DataSpec data = {.location = section.Text("path", name),
                   .prepare = {.positive = section.List("positive"),
                               .balance_classes = section.Flag("balance_classes", false),
                               .nonnegative = section.Flag("nonnegative", false),
                               .lower = ReadBounds(section, "lower"),
                               .upper = ReadBounds(section, "upper")},
                   .read = {.target = section.Text("target", ""),
                            .weight_column = section.Text("weight_column", ""),
                            .ignore = section.List("ignore"),
                            .target_file = Locate(section.Text("target_file", ""), folder),
                            .weight_file = Locate(section.Text("weights", ""), folder),
                            .drop_bad_rows = section.Flag("drop_bad_rows", false),
                            .offset_column = section.Text("offset_column", ""),
                            .categorical = section.List("categorical"),
                            .numeric = section.List("numeric"),
                            .targets = section.List("targets")}};
  if (section.Find("na_values") != nullptr) data.read.gap_spellings = section.List("na_values");
  for (const auto& [column, factor] : section.Map("penalty_factors"))
    data.prepare.named_factors.push_back(fmt::format("{}={}", column, factor));
  for (const LossParameter& parameter : AllLossParameters()) {
    const std::string key(parameter.name);
    if (section.Find(key) == nullptr) continue;
    const std::string text = section.Text(key);
    section.Verify(key, [&] { data.prepare.SetLossParameter(parameter, text); });
  }
  const std::string groups = section.Text("groups", "none");
  section.Verify("groups", [&] { data.prepare.groups = Grouping::Of(groups, folder); });
  const std::string missing = section.Text("missing", "error");
  section.Verify("missing", [&] {
    if (missing != "error" && missing != "mean") Reject("missing must be error or mean");
  });
  data.read.fill_gaps = missing == "mean";
  const std::string loss = section.Text("loss", "");
  section.RejectUnknownKeys();
  section.Verify("path", [&] { data.location = Locate(data.location, folder); });
  section.Verify("loss", [&] {
    if (!loss.empty()) data.loss = ParseLoss(loss);
    if (!data.loss && !FindEntry(data.location)) Reject("the key loss is missing");
  });
  for (const auto& given : data.prepare.loss_parameters)
    section.Verify(given.first, [&] { RequireSuitable(LossOf(data), {given}); });
  return data;
}

void UseData(const std::string& name, Study* study) {
  if (study->data.contains(name)) return;
  if (!FindEntry(name))
    Reject("{} is not in the catalogue; describe it in a table [data.NAME] with a path and a loss",
           Quoted(name));
  study->data[name] = {.location = name};
}

// The keys that a figure and a crossing share. `others` are the keys that the caller will read.
FigureSpec ReadProblems(Section& section, const std::string& id,
                        const std::vector<std::string>& others, Study* study) {
  FigureSpec figure = {.id = id,
                       .title = section.Text("title", ""),
                       .data = section.List("data", true),
                       .l2 = section.List("l2"),
                       .l1 = section.Text("l1", "0"),
                       .scale = section.Text("scale", "none"),
                       .normalize = section.Text("normalize", "none"),
                       .intercept = section.Flag("intercept", false),
                       .methods = section.List("methods", true),
                       .extended = section.Flag("extended", false),
                       .quick = section.Flag("quick", true),
                       .extended_data = section.List("extended_data"),
                       .publish = section.Flag("publish", true)};
  for (const std::string& key : others) section.Find(key);
  section.RejectUnknownKeys();
  section.Verify("id", [&] { RequirePlainName(figure.id); });
  bool no_l1 = false;
  section.Verify("l1", [&] { no_l1 = PenaltyValue(figure.l1, "l1").zero(); });
  section.Verify("l2", [&] {
    if (figure.l2.empty() && no_l1) RejectMissingPenalty();
  });
  if (figure.l2.empty()) figure.l2 = {"0"};
  for (const std::string& l2 : figure.l2) section.Verify("l2", l2, [&] { PenaltyValue(l2, "l2"); });
  section.Verify("scale", [&] { RequireKnownScaling({.scale = figure.scale}); });
  section.Verify("normalize", [&] { RequireKnownScaling({.normalize = figure.normalize}); });
  for (const std::string& name : figure.data)
    section.Verify("data", name, [&] { UseData(name, study); });
  for (const std::string& name : figure.extended_data) {
    section.Verify("extended_data", name, [&] {
      if (!Contains(figure.data, name)) Reject("{} is not among the figure's data", Quoted(name));
    });
  }
  for (const std::string& method : figure.methods) {
    if (!study->methods.contains(method))
      section.Verify("methods", method, [&] { study->methods[method] = DefaultMethod(method); });
  }
  return figure;
}

void ReadFigure(Section section, Study* study) {
  const FigureSpec figure = ReadProblems(section, section.Text("id"), {}, study);
  section.Verify("id", [&] {
    for (const FigureSpec& other : study->figures) {
      if (other.id == figure.id) Reject("two figures have the id {}", figure.id);
    }
  });
  study->figures.push_back(figure);
}

void ReadProtocols(Section& top, const std::string& source, Study* study) {
  std::vector<Section> sections;
  for (const toml::node* node : top.Nodes("crossing")) {
    Section& section = sections.emplace_back(*node, source);
    study->crossings.push_back({ReadProblems(section, section.Text("id", "protocols"),
                                             {"factors", "tie", "lead"}, study)});
  }
  ReadFactors(top, source, study);
  for (std::size_t k = 0; k < sections.size(); ++k)
    ReadDesign(sections[k], source, *study, &study->crossings[k]);
  if (study->factors.empty()) return;
  for (const FigureSpec& figure : study->figures) {
    if (sections.empty() && figure.methods.size() > 1) study->crossings.push_back({figure});
  }
  if (study->crossings.empty())
    top.Wrong(*top.Find("factor"), "factors need a figure or a crossing with two methods at least");
  if (top.Find("seeds") != nullptr) return;
  study->seeds.resize(kSeedsForIntervals);
  std::iota(study->seeds.begin(), study->seeds.end(), 1);
}

void RequireGivers(const Section& section, const std::string& id, const Study& study) {
  for (const auto& inherited : study.methods.at(id).inherit) {
    section.Verify("inherit", inherited.first, [&] {
      const auto& [option, from] = inherited;
      const auto giver = study.methods.find(from);
      if (giver == study.methods.end() || !giver->second.inherit.empty() ||
          std::count(giver->second.tune.begin(), giver->second.tune.end(), option) == 0) {
        Reject("{} inherits {} from {}, which must be a method that tunes it and inherits nothing",
               id, option, Quoted(from));
      }
    });
  }
}

}  // namespace

Loss LossOf(const DataSpec& spec) {
  return spec.loss.value_or(FindEntry(spec.location).value_or(CatalogueEntry()).loss);
}

Study ParseStudy(const std::string& text, const std::string& source, const Path& folder) {
  toml::table document;
  try {
    document = toml::parse(text);
  } catch (const toml::parse_error& error) {
    Reject("{}:{}: {}", source, error.source().begin.line, error.description());
  }
  Section top(document, source);
  if (const std::string version = top.Text("version"); version != std::to_string(kVersion)) {
    top.Wrong(*top.Find("version"),
              fmt::format("the study has version {}, and this finsum reads version {}", version,
                          kVersion));
  }
  Study study = {.name = top.Text("name")};
  study.title = top.Text("title", study.name);
  if (top.Find("seeds") != nullptr) study.seeds.clear();
  top.List("seeds");
  for (const toml::node* seed : top.Nodes("seeds"))
    study.seeds.push_back(static_cast<std::uint64_t>(top.NumberOf(*seed, "a seed")));
  study.tuning_seed =
      static_cast<std::uint64_t>(top.Number("tuning_seed", static_cast<double>(study.tuning_seed)));
  study.max_passes = top.Number("max_passes", study.max_passes);
  for (const auto& [name, node] : top.Members("data"))
    study.data[name] = ReadData({*node, source}, name, folder);
  for (const auto& [id, node] : top.Members("method"))
    study.methods[id] = ReadMethod({*node, source}, id);
  for (const toml::node* node : top.Nodes("figure")) ReadFigure({*node, source}, &study);
  ReadProtocols(top, source, &study);
  if (const toml::node* node = top.Find("paper")) {
    Section paper(*node, source);
    study.paper = true;
    study.spectrum_data = paper.List("spectrum");
    study.theory_data = paper.List("theory");
    study.brief_above = paper.Number("brief_above", study.brief_above);
    paper.RejectUnknownKeys();
    for (const char* key : {"spectrum", "theory"}) {
      for (const std::string& name : paper.List(key))
        paper.Verify(key, name, [&] { UseData(name, &study); });
    }
  }
  top.RejectUnknownKeys();
  top.Verify("name", [&] { RequirePlainName(study.name); });
  if (study.figures.empty() && study.crossings.empty())
    top.Wrong(document, "the study has no [[figure]]");
  if (study.seeds.empty()) top.Wrong(*top.Find("seeds"), "seeds is empty");
  top.Verify(top.Find("tuning_seed") != nullptr ? "tuning_seed" : "seeds", [&] {
    if (std::count(study.seeds.begin(), study.seeds.end(), study.tuning_seed) > 0)
      Reject("tuning_seed must differ from the reported seeds");
  });
  for (const auto& [id, node] : top.Members("method")) RequireGivers({*node, source}, id, study);
  return study;
}

Study LoadStudy(const Path& path) {
  const std::string bytes = ReadFile(path);
  std::string text;
  try {
    LineReader lines(Decoded(OpenMemory(bytes)));
    for (std::string_view line; lines.Next(&line);) {
      // TOML is Unicode by definition, so no code page is guessed.
      if (ToUtf8(line) != line)
        Reject("line {} is not UTF-8; save the file as UTF-8", lines.number());
      text.append(line).push_back('\n');
    }
  } catch (const InputError& error) {
    Reject("{}: {}", path.string(), error.what());
  }
  return ParseStudy(text, path, std::filesystem::absolute(path).parent_path());
}

}  // namespace finsum
