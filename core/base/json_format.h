#pragma once

#include <limits>
#include <nlohmann/json.hpp>

#include "core/base/error.h"

namespace finsum {

template <typename Value, typename = void>
struct JsonSerializer : nlohmann::adl_serializer<Value> {};

// The library casts any real number to an integer, which is undefined beyond the integer's range.
template <typename Whole>
struct JsonSerializer<Whole, std::enable_if_t<std::is_integral_v<Whole> && (sizeof(Whole) > 1)>>
    : nlohmann::adl_serializer<Whole> {
  template <typename Document>
  static void from_json(const Document& json, Whole& value) {
    using Limits = std::numeric_limits<Whole>;
    const double real = json.is_number_float() ? json.template get<double>() : 0;
    if (real < static_cast<double>(Limits::min()) || real >= static_cast<double>(Limits::max()) + 1)
      throw Document::out_of_range::create(406, json.dump() + " is out of range", &json);
    nlohmann::from_json(json, value);
  }
};

using Json =
    nlohmann::basic_json<nlohmann::ordered_map, std::vector, std::string, bool, std::int64_t,
                         std::uint64_t, double, std::allocator, JsonSerializer>;

// Stored files are JSON objects that start with their format's name and version.
inline Json NewDocument(const char* format, int version) {
  return {{"format", format}, {"version", version}};
}

// Checks the name and the version, then returns read(document). Any fault is an InputError.
template <typename Read>
auto ReadDocument(const std::string& text, const std::string& source, const char* format,
                  int newest_version, Read&& read) {
  try {
    // The library recurses when it copies a value.
    const auto shallow = [&](int depth, Json::parse_event_t, Json&) {
      if (depth > 32) Reject("{}: is nested too deeply to be a {} file", source, format);
      return true;
    };
    const Json document = Json::parse(text, shallow);
    if (!document.is_object() || document.value("format", "") != format)
      Reject("{}: is not a {} file", source, format);
    const double version = document.at("version");
    if (version < 1 || version > newest_version) {
      Reject(
          "{}: has version {} of the {} format, and this finsum reads up to {}; use a newer finsum",
          source, version, format, newest_version);
    }
    return read(document);
  } catch (const nlohmann::json::exception& error) {
    Reject("{}: is not a valid {} file: {}", source, format, error.what());
  }
}

// Containers down to `depth` get a line for each member; deeper ones and lists of plain
// values stay on one line.
inline std::string Print(const Json& value, int depth = 2, const std::string& indent = "") {
  const bool flat = !value.is_structured() || value.empty() || depth == 0 ||
                    (value.is_array() && !value[0].is_structured());
  if (flat)
    return value.dump(-1, ' ', false, Json::error_handler_t::replace) +
           (indent.empty() ? "\n" : "");
  std::string text = value.is_array() ? "[" : "{";
  for (auto member = value.begin(); member != value.end(); ++member) {
    text += (member == value.begin() ? "\n " : ",\n ") + indent;
    if (value.is_object()) text += Print(member.key(), 0, " ") + ": ";
    text += Print(*member, depth - 1, indent + " ");
  }
  return text + "\n" + indent + (value.is_array() ? "]" : "}") + (indent.empty() ? "\n" : "");
}

}  // namespace finsum

// Declares the JSON form of a struct as its named fields.
#define FINSUM_JSON_FIELDS(Type, ...)                                          \
  inline void to_json(Json& nlohmann_json_j, const Type& nlohmann_json_t) {    \
    NLOHMANN_JSON_EXPAND(NLOHMANN_JSON_PASTE(NLOHMANN_JSON_TO, __VA_ARGS__))   \
  }                                                                            \
  inline void from_json(const Json& nlohmann_json_j, Type& nlohmann_json_t) {  \
    NLOHMANN_JSON_EXPAND(NLOHMANN_JSON_PASTE(NLOHMANN_JSON_FROM, __VA_ARGS__)) \
  }
