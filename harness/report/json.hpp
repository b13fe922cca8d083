#pragma once

#include "report/json_writer.hpp"
#include "report/report.hpp"

// The parts of the JSON report, which the HTML page builds on. Each writes members into an open object.
namespace soscheck::report {

/// All but the cases or sessions.
void write_head(JsonWriter& json, const Report& report);
/// `trace` is the file that a session was saved in, if any.
void write_result(JsonWriter& json, const Report& report, const Result& result, std::string_view trace = "");

/// Of a case among those that ran, as the report may list it earlier.
void write_position(JsonWriter& json, const Report& report, const Result& result);

void write_changes(JsonWriter& json, const Comparison& comparison);

/// Appends a session to the report's `json_sessions`.
void spool_json(const Report& report, const Result& result, std::string_view trace);

}  // namespace soscheck::report
