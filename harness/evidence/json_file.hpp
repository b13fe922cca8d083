#pragma once

#include <nlohmann/json.hpp>

#include "protocol/input_error.hpp"
#include "report/report.hpp"

namespace soscheck::evidence {

using Json = nlohmann::ordered_json;

/// Runs `read`, and words what the JSON library throws as an error in `file`.
auto as_report(const std::string& file, const auto& read) {
  try {
    return read();
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(file, 0, "not a report of soscheck:" + std::string(cause.substr(cause.find(']') + 1)));
  }
}

inline Json parse_report(std::string_view text, const std::string& file) {
  return as_report(file, [&] {
    Json report = Json::parse(text);
    if (report.at("format") != report::kReportFormat)
      throw InputError(file, 0,
                       "it has format " + report.at("format").dump() + ", which this soscheck does not read");
    return report;
  });
}

inline rules::Verdict verdict_of(const Json& holder) {
  for (int i = 0; i < static_cast<int>(rules::Verdict::error); ++i) {
    if (holder.at("verdict") == name(static_cast<rules::Verdict>(i))) return static_cast<rules::Verdict>(i);
  }
  return rules::Verdict::error;
}

/// Of a case or a session. It lists such calls first.
inline bool has_failed_call(const Json& result) {
  return result.contains("calls") && !result.at("calls").empty() &&
         result.at("calls").at(0).at("failed") == true;
}

/// Of a report: its verdict, or `fail` if a call did not get through.
inline rules::Verdict standing_of(const Json& report) {
  return report.value("failed_calls", Json(0)) == 0 ? verdict_of(report)
                                                    : std::max(verdict_of(report), rules::Verdict::fail);
}

/// Empty for null.
inline std::string text_at(const Json& holder, const char* key) {
  return holder.contains(key) && !holder.at(key).is_null() ? holder.at(key).get<std::string>() : "";
}

}  // namespace soscheck::evidence
