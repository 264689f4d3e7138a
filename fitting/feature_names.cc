#include "fitting/feature_names.h"

#include "datasets/text.h"

namespace finsum {

FeatureNames::FeatureNames(const Layout& layout) {
  Index feature = 0;
  const auto add = [&](const std::string& name) {
    std::vector<Index>& known = features_[Normalized(name)];
    if (known.empty() || known.back() != feature) known.push_back(feature);
  };
  for (const Field& field : layout.AllFields()) {
    for (Index level = 0; level < field.features(); ++level, ++feature) {
      add(layout.FeatureName(feature));
      add(layout.column_names.empty() ? std::to_string(feature + layout.index_base) : field.name);
    }
  }
}

std::span<const Index> FeatureNames::operator[](const std::string& name) const {
  const auto found = features_.find(Normalized(name));
  return found == features_.end() ? std::span<const Index>() : found->second;
}

}  // namespace finsum
