// The factors of a study file, and the designs that cross them.

#include "analysis/cost.h"
#include "experiments/study_section.h"

namespace finsum {
namespace {

// Each is a run of every method that it touches, on every problem.
constexpr double kMostProtocols = 1e4;

// Checks a level's option on each method that gets it. Some method must, and so must every one
// that the level names.
void VerifyOption(const Study& study, const Level& level, const std::string& name,
                  const std::function<void(const Method&)>& check) {
  bool taken = false;
  for (const auto& [id, method] : study.methods) {
    if (!Passes(level.methods, id)) continue;
    const std::vector<OptionSpec>& options = method.spec().options;
    const bool declared = std::any_of(options.begin(), options.end(),
                                      [&](const OptionSpec& spec) { return spec.name == name; });
    if (!declared && !level.methods.empty()) Reject("{} has no option {}", id, Quoted(name));
    if (declared) check(method);
    taken = taken || declared;
  }
  if (!taken) Reject("no method of the study has an option {}", Quoted(name));
}

void VerifyMethodChanges(const Section& section, const Study& study, const Level& level) {
  for (const std::string& id : level.methods) {
    section.Verify("methods", id, [&] {
      if (!study.methods.contains(id)) Reject("{} is not a method of the study", Quoted(id));
    });
  }
  for (const auto& setting : level.options) {
    section.Verify("options", setting.first, [&] {
      VerifyOption(study, level, setting.first, [&](const Method& method) {
        Options(method.solver, method.spec().options, {setting});
      });
    });
  }
  for (const std::string& name : level.tune) {
    section.Verify("tune", name, [&] {
      VerifyOption(study, level, name, [&](const Method& method) {
        if (!Contains(DefaultMethod(method.spec()).tune, name))
          Reject("{} cannot tune {}", method.solver, name);
      });
    });
  }
  for (const auto& factor : level.multiply) {
    section.Verify("multiply", factor.first,
                   [&] { VerifyOption(study, level, factor.first, [](const Method&) {}); });
  }
}

Level ReadLevel(Section section, const Study& study) {
  const auto optional = [&](const char* key) {
    return section.Find(key) ? std::optional(section.Text(key)) : std::nullopt;
  };
  Level level = {.info = {section.Text("name"), section.Text("counting", ""),
                          section.Number("accuracy", 0), section.Flag("departs", false)},
                 .scale = optional("scale"),
                 .normalize = optional("normalize"),
                 .methods = section.List("methods"),
                 .options = section.Map("options"),
                 .tune = section.List("tune"),
                 .tuned = section.Flag("tuned", true)};
  for (const auto& [name, node] : section.Members("multiply"))
    level.multiply[name] = section.NumberOf(*node, name);
  section.RejectUnknownKeys();
  section.Verify("counting", [&] {
    if (!level.info.counting.empty()) ParseCounting(level.info.counting);
  });
  section.Verify("accuracy", [&] {
    const double accuracy = level.info.accuracy;
    if (accuracy > 0 &&
        std::count(std::begin(kKeptAccuracies), std::end(kKeptAccuracies), accuracy) == 0)
      Reject("accuracy must be 1e-4, 1e-6, 1e-8, 1e-10 or 1e-12");
  });
  section.Verify("scale", [&] { RequireKnownScaling({.scale = level.scale.value_or("none")}); });
  section.Verify("normalize",
                 [&] { RequireKnownScaling({.normalize = level.normalize.value_or("none")}); });
  VerifyMethodChanges(section, study, level);
  return level;
}

}  // namespace

void ReadFactors(Section& top, const std::string& source, Study* study) {
  std::set<std::string> names;
  double protocols = 1;
  for (const toml::node* node : top.Nodes("factor")) {
    Section section(*node, source);
    Factor factor = {.name = section.Text("name"), .losses = section.List("losses")};
    std::set<std::string> level_names;
    for (const toml::node* level : section.Nodes("levels")) {
      const std::string& name =
          factor.levels.emplace_back(ReadLevel({*level, source}, *study)).info.name;
      if (!level_names.insert(name).second)
        section.Wrong(*level, "two levels have the name " + Quoted(name));
    }
    section.RejectUnknownKeys();
    for (const std::string& loss : factor.losses)
      section.Verify("losses", loss, [&] { ParseLoss(loss); });
    section.Verify("name", [&] {
      if (!names.insert(factor.name).second)
        Reject("two factors have the name {}", Quoted(factor.name));
    });
    section.Verify("levels", [&] {
      if (factor.levels.size() < 2) Reject("a factor needs two levels at least");
      protocols *= static_cast<double>(factor.levels.size());
      if (protocols > kMostProtocols)
        Reject("the factors make more than {:g} protocols", kMostProtocols);
    });
    study->factors.push_back(factor);
  }
}

void ReadDesign(Section& section, const std::string& source, const Study& study,
                CrossingSpec* crossing) {
  std::vector<std::string> known;
  for (const Factor& factor : study.factors) known.push_back(factor.name);
  section.Verify("methods", [&] {
    if (known.empty()) Reject("a crossing needs a [[factor]]");
    if (crossing->figure.methods.size() < 2) Reject("a crossing needs two methods at least");
  });
  const auto require_known = [&](const std::string& name) {
    if (!Contains(known, name))
      Reject("{} is no factor that varies here; those are {}", Quoted(name), Join(known));
  };
  crossing->lead = section.Flag("lead", true);
  crossing->factors = section.List("factors");
  for (const std::string& name : crossing->factors)
    section.Verify("factors", name, [&] { require_known(name); });
  if (!crossing->factors.empty()) known = crossing->factors;
  for (const auto& [name, node] : section.Members("tie"))
    crossing->ties[name] = Section(*section.Find("tie"), source).List(name, true);
  for (const auto& tie : crossing->ties) {
    section.Verify("tie", tie.first, [&] {
      require_known(tie.first);
      for (const std::string& other : tie.second) {
        require_known(other);
        if (crossing->ties.contains(other))
          Reject("{} is tied to {}, which is itself tied", tie.first, other);
      }
    });
  }
}

}  // namespace finsum
