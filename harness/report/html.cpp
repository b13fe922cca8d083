#include <algorithm>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/json.hpp"
#include "report/page.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {
namespace {

using protocol::Field;

/// The message with its AKA and SRTP keys struck out, at the same length.
std::string without_keys(const protocol::SipMessage& sip) {
  std::string bytes(sip.bytes());
  const auto strike = [&](std::string_view key) {
    if (const auto offset = sip.offset_of(key)) bytes.replace(*offset, key.size(), key.size(), '*');
  };
  for (const protocol::Header& header : sip.headers().all()) {
    if (header.field != Field::www_authenticate) continue;
    strike(protocol::digest_parameter(header.value, "ck"));
    strike(protocol::digest_parameter(header.value, "ik"));
  }
  constexpr std::string_view kInline = "inline:";
  for (std::string_view rest = sip.content(); contains(rest, kInline);) {
    rest.remove_prefix(rest.find(kInline) + kInline.size());
    strike(rest.substr(0, rest.find_first_of("|; \r\n")));
  }
  return bytes;
}

std::string text_of(const rules::Arrow& arrow) {
  if (!arrow.event) return arrow.query ? arrow.query->text() : without_keys(arrow.sip);
  std::string text(name(arrow.event->kind));
  for (const auto& [field, value] : arrow.event->fields)
    text.append("\n  ").append(field).append(": ").append(value);
  return text;
}

void add_ladder(Json& json, const Result& result) {
  std::vector<rules::Node> nodes;
  const auto column = [&](const rules::Node& node) {
    // With IPsec, one P-CSCF has several ports.
    const auto is_same = [&](const rules::Node& other) {
      return other == node || (node.role == rules::Role::p_cscf && other.role == node.role &&
                               other.address.ip == node.address.ip);
    };
    if (std::ranges::none_of(nodes, is_same)) nodes.push_back(node);
    return std::ranges::find_if(nodes, is_same) - nodes.begin();
  };
  json["title"] = title_of(result);
  json["arrows"] = Json::array();
  for (const rules::Arrow& arrow : result.ladder) {
    const auto from = column(arrow.from);
    json["arrows"].push_back(
        {{"frame", arrow.origin.shown_frame()},
         {"ms", std::chrono::duration<double, std::milli>(arrow.origin.time - result.ladder[0].origin.time)
                    .count()},
         {"from", from},
         {"to", column(arrow.to)},
         {"transport", name(arrow.origin.transport)},
         {"repeat", arrow.repeat},
         {"event", arrow.event.has_value()},
         {"label", label_of(arrow)},
         // One character for each byte, so that a finding's offsets hold.
         {"bytes", latin_1_to_utf8(text_of(arrow))}});
  }
  json["nodes"] = Json::array();
  for (const rules::Node& node : nodes)
    json["nodes"].push_back({{"role", title(node.role)}, {"address", node.address.text()}});
  for (std::size_t i = 0; i < result.findings.size(); ++i) {
    const Finding& finding = result.findings[i];
    if (const rules::Arrow* arrow = arrow_of(result, finding)) {
      json["findings"][i].update(
          {{"arrow", arrow - result.ladder.data()}, {"offset", finding.offset}, {"length", finding.length}});
    }
  }
}

}  // namespace

std::string to_html(const Report& report) {
  Json data = json_of(report);
  data["summary"] = report.summary();
  for (const rules::Rule& rule : rules::all_rules())
    data["statements"][std::string(rule.id)] = rule.statement;
  Json& results = data[report.is_run ? "cases" : "sessions"];
  for (std::size_t i = 0; i < report.results.size(); ++i) add_ladder(results[i], report.results[i]);
  // With no "<" in it, nothing from a trace can end the script element. The data goes in last, so that
  // nothing in it is taken for a placeholder.
  const std::string page =
      replace_all(replace_all(kPageHtml, "/*STYLE*/", kPageStyle), "/*SCRIPT*/", kPageScript);
  return replace_all(page, "/*DATA*/", replace_all(data.dump(), "<", "\\u003c"));
}

}  // namespace soscheck::report
