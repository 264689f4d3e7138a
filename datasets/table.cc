#include "datasets/table.h"

#include "datasets/cells.h"
#include "datasets/text.h"

namespace finsum {

bool CellRules::MeansGap(std::string_view cell) const {
  if (!gaps) return MeansMissing(cell);
  return cell.empty() || std::find(gaps->begin(), gaps->end(), cell) != gaps->end();
}

std::string CellRules::Text(std::string_view cell) const {
  return exact() ? Normalized(cell) : ToUtf8(cell);
}

CellRules ReadOptions::rules() const {
  CellRules rules = expected ? expected->rules : CellRules();
  if (gap_spellings) rules.gaps = gap_spellings;
  return rules;
}

std::vector<Field> Layout::AllFields() const {
  if (!fields.empty()) return fields;
  std::vector<Field> plain(columns);
  for (std::size_t j = 0; j < column_names.size(); ++j) plain[j].name = column_names[j];
  return plain;
}

std::string Layout::FeatureName(Index feature) const {
  if (!column_names.empty()) return column_names[feature];
  if (fields.empty()) return "feature " + std::to_string(feature + index_base);
  std::size_t cell = roles.find('f');
  for (const Field& field : fields) {
    const std::string name = "column " + std::to_string(cell + 1);
    if (feature < field.features())
      return field.levels.empty() ? name : name + "=" + field.levels[feature];
    feature -= field.features();
    cell = roles.find('f', cell + 1);
  }
  return {};
}

}  // namespace finsum
