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

RowRange ShareOf(Index rows, const Communicator& processes) {
  const auto start = [&](Index rank) { return rank * rows / processes.size(); };
  return {start(processes.rank()), start(processes.rank() + 1) - start(processes.rank())};
}

std::vector<Field> Layout::AllFields() const {
  if (!fields.empty()) return fields;
  std::vector<Field> plain(columns);
  for (std::size_t j = 0; j < column_names.size(); ++j) plain[j].name = column_names[j];
  return plain;
}

std::string Layout::Fault(const std::string& things) const {
  if (!column_names.empty() && std::ssize(column_names) != columns)
    return "the number of column names is not the number of " + things;
  if (index_base != 0 && index_base != 1) return "the index base is neither 0 nor 1";
  if (rules.version < 1 || rules.version > CellRules::kNewest)
    return "its reading rules are unknown";
  Index features = 0;
  for (const Field& field : fields) {
    features += field.features();
    if (field.kind != Field::Kind::kCategory && !field.levels.empty()) return "a number has levels";
  }
  if (!fields.empty() && features != columns) return "the fields do not match the " + things;
  const Index cells = fields.empty() ? columns : std::ssize(fields);
  if (!roles.empty() && (std::count(roles.begin(), roles.end(), 'f') != cells ||
                         roles.find_first_not_of("ftwo-") != std::string::npos))
    return "the roles do not match the " + things;
  return {};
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
