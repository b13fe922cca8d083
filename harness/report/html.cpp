#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/pidf_lo.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/json.hpp"
#include "report/ladder.hpp"
#include "report/page.hpp"
#include "rules/catalogue.hpp"
#include "rules/unjudged.hpp"

namespace soscheck::report {
namespace {

std::string text_of(const rules::Arrow& arrow) {
  if (!arrow.event) return arrow.query ? arrow.query->text() : without_keys(arrow.sip);
  std::string text(name(arrow.event->kind));
  for (const auto& [field, value] : arrow.event->fields)
    text.append("\n  ").append(field).append(": ").append(value);
  return text;
}

void write_origin(JsonWriter& json, const Report& report, const Result& result, const trace::Origin& origin) {
  json.key("order").number(origin.frame).key("frame").number(origin.shown_frame());
  json.key("place").text(place_of(report.inputs, origin.input, origin.shown_frame())).key("ms");
  const std::chrono::duration<double, std::milli> elapsed = origin.time - result.ladder[0].origin.time;
  origin.untimed ? json.raw("null") : json.decimal(elapsed.count(), 3);
  json.key("transport").text(name(origin.transport));
  json.key("ends").array().text(origin.source.text()).text(origin.destination.text()).end();
}

/// Its locations and its MSD. The text of a Diameter message is decoded already.
void write_decoded(JsonWriter& json, const rules::Arrow& arrow) {
  json.key("decoded").array();
  for (const protocol::Part& part : arrow.sip.body().parts) {
    if (!part.is(protocol::kPidfType) || part.encoded) continue;
    for (const protocol::Location& location : protocol::PidfLo::parse(part.content).locations) {
      json.object().key("title").text("Location").key("fields").object();
      if (!location.shape.empty()) json.key("shape").text(location.shape);
      if (location.position) {
        json.key("latitude").text(fmt::format("{:.6f}", location.position->latitude));
        json.key("longitude").text(fmt::format("{:.6f}", location.position->longitude));
      }
      for (const auto& [element, value] : location.civic) json.key(printable(element)).text(value);
      json.end().end();
    }
  }
  if (const auto msd = msd_in(arrow); !msd.empty()) {
    json.object().key("title").text("MSD").key("fields").object();
    for (const auto& [field, value] : msd) json.key(field).text(value);
    json.end().end();
  }
  json.end();
}

/// For the matrix of clauses, which also shows what was not tested.
void write_catalogue(JsonWriter& json) {
  json.key("catalogue").array();
  for (const rules::Rule& rule : rules::all_rules()) {
    json.object().key("id").text(rule.id).key("role").text(name(rule.role()));
    json.key("clauses").texts(rules::clauses_of(rule)).end();
  }
  json.end().key("unjudged").array();
  for (const rules::Unjudged& gap : rules::unjudged()) {
    json.object().key("clause").text(gap.clause).key("requirement").text(gap.requirement);
    json.key("reason").text(gap.reason).end();
  }
  json.end();
}

void write_ladder(JsonWriter& json, const Report& report, const Result& result) {
  const Columns columns(result);
  json.key("title").text(title_of(result, report.inputs)).key("nodes").array();
  for (std::size_t i = 0; i < columns.size(); ++i)
    json.object().key("role").text(columns.role(i)).key("address").text(columns.address(i)).end();
  json.end().key("arrows").array();
  for (const rules::Arrow& arrow : result.ladder) {
    write_origin(json.object(), report, result, arrow.origin);
    json.key("from").number(columns.from(arrow)).key("to").number(columns.to(arrow));
    json.key("repeat").flag(arrow.repeat).key("event").flag(arrow.event.has_value());
    // One character for each byte, so that a finding's offsets hold.
    json.key("label").text(label_of(arrow)).key("bytes").exact_text(latin_1_to_utf8(text_of(arrow)));
    write_decoded(json, arrow);
    json.end();
  }
  for (const trace::Undelivered& error : result.undelivered) {
    write_origin(json.object(), report, result, error);
    json.key("from").number(columns.of(error.source)).key("to").number(columns.of(error.destination));
    json.key("undelivered")
        .flag(true)
        .key("label")
        .text(label_of(error))
        .key("bytes")
        .text(label_of(error))
        .end();
  }
  // Where each finding is in the ladder.
  json.end().key("marks").array();
  for (const Finding& finding : result.findings) {
    json.object();
    if (is_fault(finding.verdict)) json.key("harm").text(name(harm_of(*finding.rule, finding.verdict)));
    if (const rules::Arrow* arrow = arrow_of(result, finding)) {
      json.key("arrow").number(static_cast<std::size_t>(arrow - result.ladder.data()));
      json.key("offset").number(finding.offset).key("length").number(finding.length);
    }
    json.end();
  }
  json.end();
}

}  // namespace

void write_html(const Report& report, const Write& write) {
  constexpr std::string_view kPlaceholder = "/*DATA*/";
  const std::string page =
      replace_all(replace_all(kPageHtml, "/*STYLE*/", kPageStyle), "/*SCRIPT*/", kPageScript);
  const std::size_t placeholder = page.find(kPlaceholder);
  write(page.substr(0, placeholder));

  std::string data;
  // With no "<" in it, nothing from a trace can end the script element.
  const auto flush = [&] { write(replace_all(std::exchange(data, ""), "<", "\\u003c")); };
  JsonWriter json(data);
  write_head(json.object(), report);
  if (report.is_run) write_catalogue(json);
  json.key("statements").object();
  for (const rules::Rule* rule : report.rules()) json.key(rule->id).text(rule->statement);
  json.end().key(report.is_run ? "cases" : "sessions").array();
  for (const Result& result : report.results) {
    write_result(json.object(), report, result);
    report.is_run ? write_position(json, report, result) : void(json.key("notes").texts(result.notes));
    write_ladder(json, report, result);
    json.end();
    flush();
  }
  json.end().end();
  flush();
  write(page.substr(placeholder + kPlaceholder.size()));
}

}  // namespace soscheck::report
