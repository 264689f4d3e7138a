#include "core/objective/loss_parameters.h"

#include "core/base/error.h"
#include "core/base/strings.h"

namespace finsum {
namespace {

const LossParameter* Find(const std::vector<LossParameter>& parameters, std::string_view name) {
  const auto found = std::find_if(parameters.begin(), parameters.end(),
                                  [&](const LossParameter& one) { return one.name == name; });
  return found == parameters.end() ? nullptr : &*found;
}

std::string Owners(std::string_view name) {
  std::vector<std::string> owners;
  for (const Loss loss : AllLosses()) {
    if (Find(TraitsOf(loss).parameters, name) != nullptr) owners.emplace_back(LossName(loss));
  }
  return Join(owners, " or ");
}

}  // namespace

const std::vector<LossParameter>& AllLossParameters() {
  static const auto parameters = [] {
    std::vector<LossParameter> all;
    for (const Loss loss : AllLosses()) {
      for (const LossParameter& parameter : TraitsOf(loss).parameters) {
        if (Find(all, parameter.name) == nullptr) all.push_back(parameter);
      }
    }
    return all;
  }();
  return parameters;
}

std::string FlagOf(const LossParameter& parameter) {
  std::string flag = fmt::format("--{}", parameter.name);
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

void RequireSuitable(Loss loss, const LossParameters& given) {
  for (const auto& [name, value] : given) {
    const LossParameter* own = Find(TraitsOf(loss).parameters, name);
    const LossParameter* parameter = own ? own : Find(AllLossParameters(), name);
    if (parameter == nullptr) Reject("no loss has a parameter named '{}'", name);
    if (own == nullptr && !parameter->ignored_elsewhere)
      Reject("{} goes with the {} loss, and not with {}", name, Owners(name), LossName(loss));
    if (!(value >= parameter->least && value <= parameter->most))
      Reject("{} is {}; it must be from {:g} to {:g}{}{}", name, value, parameter->least,
             parameter->most, parameter->reason.empty() ? "" : ", since ", parameter->reason);
  }
}

LossParameters Completed(Loss loss, const LossParameters& given) {
  const LossSetup setup = {given};
  LossParameters all;
  for (const LossParameter& parameter : TraitsOf(loss).parameters)
    all.emplace(parameter.name, setup[parameter]);
  return all;
}

std::string LossReference() {
  constexpr const char* kDomains[] = {"",        "Two classes, as y = ±1", "K classes",
                                      "Numbers", "Numbers, 0 or more",     "Numbers above 0"};
  constexpr const char* kLinks[] = {"", "none", "identity", "log", "logit", "softmax"};
  std::string text = "| `--loss` | Targets | Link | The loss at a margin z |\n|---|---|---|---|\n";
  for (const Loss loss : AllLosses()) {
    const LossTraits& traits = TraitsOf(loss);
    text += fmt::format("| `{}` | {} | {} | {} |\n", traits.name,
                        kDomains[static_cast<int>(traits.domain)],
                        kLinks[static_cast<int>(traits.link)], traits.formula);
  }
  text += "\n| Parameter | Loss | Meaning | Default | Range |\n|---|---|---|---|---|\n";
  for (const LossParameter& parameter : AllLossParameters()) {
    text += fmt::format("| `{}` | `{}` | {} | {:g} | {:g} to {:g} |\n", FlagOf(parameter),
                        Owners(parameter.name), parameter.help, parameter.usual, parameter.least,
                        parameter.most);
  }
  return text;
}

}  // namespace finsum
