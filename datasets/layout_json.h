#pragma once

#include "core/base/json_format.h"
#include "datasets/table.h"

// A layout as models and converted files store it. A change is a new version of both formats.

namespace finsum {

NLOHMANN_JSON_SERIALIZE_ENUM(Field::Kind, {{Field::Kind::kNumber, "number"},
                                           {Field::Kind::kBoolean, "boolean"},
                                           {Field::Kind::kCategory, "category"}})
FINSUM_JSON_FIELDS(Field, name, kind, levels)

inline void to_json(Json& json, const CellRules& rules) {
  json = {{"version", rules.version}, {"gaps", rules.gaps ? Json(*rules.gaps) : Json()}};
}

inline void from_json(const Json& json, CellRules& rules) {
  rules = {json.at("version")};
  if (!json.at("gaps").is_null()) rules.gaps = json.at("gaps").get<std::vector<std::string>>();
}

FINSUM_JSON_FIELDS(Layout, columns, index_base, column_names, target_name, roles, fields,
                   offset_name, fills_gaps, rules, target_names)

}  // namespace finsum
