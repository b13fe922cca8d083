#include "report/json.hpp"

#include <cmath>

#include "protocol/unicode.hpp"

namespace soscheck::report {
namespace {

Json texts(const std::vector<std::string>& items) {
  Json list = Json::array();
  for (const std::string& item : items) list.push_back(printable(item));
  return list;
}

Json text_or_null(const std::string& text) {
  return text.empty() ? Json() : Json(printable(text));
}

double rounded(double seconds) {
  return std::round(seconds * 1000) / 1000;
}

Json findings_of(const Result& result) {
  Json list = Json::array();
  for (const Finding& finding : result.findings) {
    const bool has_node = !finding.frames.empty();
    list.push_back({{"rule", finding.rule->id},
                    {"verdict", name(finding.verdict)},
                    {"clause", finding.rule->clause},
                    {"strength", name(finding.rule->strength)},
                    {"node", has_node ? finding.node.address.text() : ""},
                    {"role", name(finding.node.role)},
                    {"frames", finding.frames},
                    {"expected", finding.expected},
                    {"actual", finding.actual}});
  }
  return list;
}

Json events_of(const Result& result) {
  Json list = Json::array();
  for (const rules::Arrow& arrow : result.ladder) {
    if (arrow.event)
      list.emplace_back(Json::parse(arrow.event->to_json()))["frame"] = arrow.origin.shown_frame();
  }
  return list;
}

Json msds_of(const Result& result) {
  Json list = Json::array();
  for (const rules::Arrow& arrow : result.ladder) {
    Json fields;
    for (const auto& [field, value] : msd_in(arrow)) fields[field] = printable(value);
    if (!fields.is_null()) list.push_back({{"frame", arrow.origin.shown_frame()}, {"fields", fields}});
  }
  return list;
}

Json case_of(const Result& result) {
  return {{"id", result.id},
          {"verdict", name(result.verdict)},
          {"purpose", result.purpose},
          {"rules", result.proves},
          {"reason", text_or_null(result.reason)},
          {"equipment", text_or_null(result.equipment)},
          {"sipp", texts(result.sipp)},
          {"seconds", rounded(result.seconds)},
          {"trace", text_or_null(result.file)},
          {"call_ids", texts(result.call_ids)},
          {"notes", texts(result.notes)},
          {"official", texts(result.official)},
          {"not_observed", texts(result.not_observed)},
          {"events", events_of(result)},
          {"msds", msds_of(result)},
          {"findings", findings_of(result)}};
}

Json session_of(const Result& result) {
  return {{"file", printable(result.file)},  {"call_ids", texts(result.call_ids)},
          {"verdict", name(result.verdict)}, {"events", events_of(result)},
          {"msds", msds_of(result)},         {"findings", findings_of(result)}};
}

}  // namespace

Json json_of(const Report& report) {
  Json document{{"format", kReportFormat},
                {"version", report.version},
                {"verdict", name(report.verdict())},
                {"errors", texts(report.errors)},
                {"inputs", Json::array()}};
  for (const Input& input : report.inputs) {
    document["inputs"].push_back({{"file", printable(input.file)},
                                  {"packets", input.packets},
                                  {"sip_messages", input.sip_messages},
                                  {"diameter_messages", input.diameter_messages},
                                  {"warnings", texts(input.warnings)},
                                  {"case", text_or_null(input.test_case)}});
  }
  if (report.is_run) {
    document["fault"] = text_or_null(report.fault);
    document["seconds"] = rounded(report.seconds);
    document["official_versions"] = {{"34.229-1", kOfficialVersion}, {"34.229-5", kOfficialVersion}};
  }
  Json& results = document[report.is_run ? "cases" : "sessions"] = Json::array();
  for (const Result& result : report.results)
    results.push_back(report.is_run ? case_of(result) : session_of(result));
  return document;
}

std::string to_json(const Report& report) {
  return json_of(report).dump(2) + "\n";
}

}  // namespace soscheck::report
