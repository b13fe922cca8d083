#include "report/json.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "report/load.hpp"
#include "report/spool.hpp"
#include "report/utc.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {
namespace {

/// The members that every finding of a rule with one verdict has.
const std::string& opening_of(const Finding& finding) {
  constexpr std::size_t kVerdicts = static_cast<std::size_t>(Verdict::error) + 1;
  static const rules::Rule* const first = rules::all_rules().data();
  static std::vector<std::string> openings(rules::all_rules().size() * kVerdicts);
  static std::string of_user_check;
  of_user_check.clear();
  std::string& opening = finding.rule->check == nullptr
                             ? of_user_check
                             : openings.at(static_cast<std::size_t>(finding.rule - first) * kVerdicts +
                                           static_cast<std::size_t>(finding.verdict));
  if (opening.empty()) {
    JsonWriter json(opening);
    json.object().key("rule").text(finding.rule->id).key("verdict").text(name(finding.verdict));
    json.key("clause").text(finding.rule->clause).key("strength").text(name(finding.rule->strength));
    opening.erase(0, 1);
  }
  return opening;
}

/// The members that name a node. A session has a few nodes, and many findings on each.
class NodeNames {
 public:
  const std::string& of(const rules::Node& node) {
    const auto known = std::ranges::find(names_, node, &Named::first);
    if (known != names_.end()) return known->second;
    std::string members = R"("node": ")";
    members.append(node.address.text()).append(R"(", "role": ")").append(name(node.role)) += '"';
    return names_.emplace_back(node, std::move(members)).second;
  }

 private:
  using Named = std::pair<rules::Node, std::string>;
  std::vector<Named> names_;
};

void write_findings(JsonWriter& json, const Result& result, std::span<const Input> inputs, NodeNames& names) {
  const bool merged = !result.ladder.empty() && result.ladder[0].origin.input < inputs.size() &&
                      inputs[result.ladder[0].origin.input].merged;
  json.key("findings").array(JsonWriter::kLines);
  for (const Finding& finding : result.findings) {
    json.object().raw(opening_of(finding));
    json.raw(finding.frames.empty() ? std::string_view(R"("node": "", "role": "unknown")")
                                    : names.of(node_of(finding)));
    json.key("frames").array();
    for (const std::uint64_t frame : finding.frames) json.number(frame);
    json.end();
    if (merged) {
      json.key("files").array();
      for (std::size_t i = 0; i < finding.frames.size(); ++i)
        json.text(inputs[finding.inputs.empty() ? 0 : finding.inputs[i]].file);
      json.end();
    }
    if (finding.expected.empty() && finding.actual.empty()) {
      json.raw(R"("expected": "", "actual": "")").end();
    } else {
      json.key("expected").text(finding.expected).key("actual").text(finding.actual).end();
    }
  }
  json.end();
}

void write_events(JsonWriter& json, const Result& result) {
  json.key("events").array(JsonWriter::kLines);
  for (const rules::Arrow& arrow : result.ladder) {
    if (!arrow.event) continue;
    const std::string event = arrow.event->to_json();
    json.object().raw(std::string_view(event).substr(1, event.size() - 2));
    json.key("frame").number(arrow.origin.shown_frame()).end();
  }
  json.end();
}

void write_msds(JsonWriter& json, const Result& result) {
  json.key("msds").array(JsonWriter::kLines);
  for (const rules::Arrow& arrow : result.ladder) {
    const auto fields = msd_in(arrow);
    if (fields.empty()) continue;
    json.object().key("frame").number(arrow.origin.shown_frame()).key("fields").object();
    for (const auto& [field, value] : fields) json.key(field).text(value);
    json.end().end();
  }
  json.end();
}

void write_place(JsonWriter& json, std::span<const Input> inputs, std::uint32_t input, std::uint64_t frame) {
  json.key("frame").number(frame).key("file").text(inputs[input].file);
}

void write_roles(JsonWriter& json, std::span<const session::Inference> roles, std::span<const Input> inputs,
                 NodeNames& names) {
  json.key("roles").array(JsonWriter::kLines);
  for (const session::Inference& inference : roles) {
    json.object().raw(names.of(inference.node)).key("reason").text(inference.reason);
    write_place(json, inputs, inference.input, inference.frame);
    json.end();
  }
  json.end();
}

void write_undelivered(JsonWriter& json, const Result& result, std::span<const Input> inputs) {
  json.key("undelivered").array(JsonWriter::kLines);
  for (const trace::Undelivered& error : result.undelivered) {
    json.object().key("to").text(error.destination.text()).key("cause").text(error.cause);
    json.key("reporter").text(error.reporter.text());
    write_place(json, inputs, error.input, error.shown_frame());
    json.end();
  }
  json.end();
}

void write_call(JsonWriter& json, const CallOutcome& call, std::span<const Input> inputs) {
  json.key("kind").text(name(call.kind)).key("outcome").text(name(call.outcome)).key("text").text(call.text);
  json.key("failed").flag(call.has_failed()).key("excuse").text_or_null(name(call.excuse));
  json.key("guess").text_or_null(call.guess).key("call_id").text_or_null(call.call_id);
  json.key("caller").text(caller_of(call).text()).key("target").text(call.target);
  json.key("attempts").number(call.attempts).key("status");
  call.status == 0 ? json.raw("null") : json.number(static_cast<std::uint64_t>(call.status));
  json.key("node").text_or_null(call.node ? call.node->address.text() : "");
  json.key("role").text(name(call.node ? call.node->role : rules::Role::unknown));
  json.key("frames").array().number(call.start.shown_frame()).number(call.end.shown_frame()).end();
  if (call.start.input < inputs.size() && inputs[call.start.input].merged)
    json.key("files").array().text(inputs[call.start.input].file).text(inputs[call.end.input].file).end();
}

void write_calls(JsonWriter& json, const Result& result, std::span<const Input> inputs) {
  const bool has_run = result.verdict != Verdict::error && result.verdict != Verdict::not_applicable;
  json.key("outcome").text_or_null(has_run ? name(outcome_of(result)) : "");
  json.key("calls").array(JsonWriter::kLines);
  for (const bool failed : {true, false}) {
    for (const CallOutcome& call : result.calls) {
      if (call.has_failed() != failed) continue;
      write_call(json.object(), call, inputs);
      json.end();
    }
  }
  json.end();
}

void write_tally(JsonWriter& json, const Tally& tally) {
  json.key("failed_calls").number(tally.failed()).key("outcomes").object(JsonWriter::kLines);
  for (const CallOutcome::Kind kind : kCallKinds) {
    const Tally::Counts& counts = tally.of(kind);
    json.key(name(kind)).object();
    for (const rules::Outcome outcome : rules::kOutcomes) json.key(name(outcome)).number(counts.of(outcome));
    json.key("excused").number(counts.excused).key("guessed").number(counts.guessed).end();
  }
  json.end();
}

void write_failures(JsonWriter& json, const Report& report) {
  json.key("failures").array(JsonWriter::kLines);
  for (const Failure* failure : report.sessions.failures().sorted()) {
    const CallOutcome& call = failure->first;
    json.object().key("cause").text(failure->cause).key("calls").number(failure->calls);
    json.key("file").text(report.inputs[call.start.input].file);
    json.key("command").text_or_null(command_to_show(report, example_of(call)));
    write_call(json.key("first").object(), call, report.inputs);
    json.end().end();
  }
  json.end();
}

void write_group(JsonWriter& json, const Report& report, const Group& group) {
  json.object()
      .raw(opening_of({.rule = group.rule, .verdict = group.verdict}))
      .key("role")
      .text(name(group.role));
  json.key("harm").text(name(group.harm));
  const bool has_one_node = group.addresses.size() == 1;
  json.key("node").text_or_null(has_one_node ? group.addresses[0].text() : "");
  json.key("user_agent").text_or_null(group.user_agent).key("label").text(label_of(group));
  json.key("sessions")
      .number(group.sessions)
      .key("expected")
      .text(group.expected)
      .key("actual")
      .text(group.actual);
  json.key("command").text_or_null(command_to_show(report, group.examples.front()));
  json.key("examples").array(JsonWriter::kLines);
  for (const Example& example : group.examples) {
    json.object().key("call_id").text_or_null(example.call_id.value_or(""));
    write_place(json, report.inputs, example.input, example.frame);
    json.key("time").text_or_null(example.time ? utc_text(*example.time) : "").end();
  }
  json.end().end();
}

void write_summary(JsonWriter& json, const Report& report) {
  const Calls& calls = report.sessions.calls();
  json.key("summary").object(JsonWriter::kLines).key("sessions").number(report.total());
  json.key("filters").text_or_null(report.filters).key("unselected").number(report.unselected);
  json.key("verdicts").object();
  for (const Verdict verdict : {Verdict::pass, Verdict::fail, Verdict::warn, Verdict::inconclusive})
    json.key(name(verdict)).number(report.count(verdict));
  json.end().key("calls").number(calls.attempted).key("answered").number(calls.answered).key("answer_rate");
  calls.attempted == 0 ? json.raw("null") : json.decimal(calls.answer_rate(), 6);
  json.key("final_responses").object();
  for (const auto& [status, count] : calls.final_responses)
    json.key(status == 0 ? "none" : std::to_string(status)).number(count);
  json.end();
  write_percentiles(json, "ringing_ms", calls.to_ringing, !report.shard.of.empty());
  write_percentiles(json, "answer_ms", calls.to_answer, !report.shard.of.empty());
  write_failures(json, report);
  json.key("groups").array(JsonWriter::kLines);
  for (const Group* group : report.sessions.groups()) write_group(json, report, *group);
  json.end().end();
}

void write_texts(JsonWriter& json, std::string_view key, const std::map<std::string, std::string>& texts) {
  json.key(key).object(JsonWriter::kLines);
  for (const auto& [name, value] : texts) json.key(name).text(value);
  json.end();
}

void write_shard(JsonWriter& json, const Shard& shard) {
  json.key("shard");
  if (shard.of.empty()) return void(json.raw("null"));
  json.object(JsonWriter::kLines).key("index").number(shard.index).key("count").number(shard.count);
  write_texts(json, "of", shard.of);
  json.end();
}

void write_equipment(JsonWriter& json, const Report& report) {
  json.key("equipment").array(JsonWriter::kLines);
  for (const profile::Statement& statement : report.equipment) {
    json.object(JsonWriter::kLines)
        .key("name")
        .text(statement.name)
        .key("vendor")
        .text_or_null(statement.vendor);
    json.key("version").text_or_null(statement.version).key("profile").text_or_null(statement.file);
    write_texts(json, "pics", statement.capabilities);
    write_texts(json, "pixit", statement.parameters);
    json.end();
  }
  json.end();
}

void write_attempts(JsonWriter& json, const Report& report, const Result& result) {
  if (!report.attempts.contains(result.id)) return;
  json.key("flaky").flag(report.is_flaky(result)).key("attempts").array(JsonWriter::kLines);
  for (const Attempt& attempt : report.attempts.at(result.id))
    json.object().key("verdict").text(name(attempt.verdict)).key("trace").text_or_null(attempt.trace).end();
  json.end();
}

}  // namespace

void write_changes(JsonWriter& json, const Comparison& comparison) {
  json.key("changes").array(JsonWriter::kLines);
  for (const Change& change : comparison.changes) {
    json.object().key("change").text(name(change.kind)).key("case").text(change.test_case);
    json.key("rule").text_or_null(change.rule).key("note").text_or_null(change.note).end();
  }
  json.end();
}

void write_head(JsonWriter& json, const Report& report) {
  json.key("format").number(kReportFormat).key("version").text(report.version);
  json.key("verdict").text(name(report.verdict())).key("errors").texts(report.errors);
  json.key("headline").text(report.headline()).key("exit_code").number(report.exit_code());
  write_tally(json, report.tally());
  write_shard(json, report.shard);
  json.key("inputs").array(JsonWriter::kLines);
  for (const Input& input : report.inputs) {
    json.object().key("file").text(input.file).key("packets").number(input.packets);
    json.key("sip_messages")
        .number(input.sip_messages)
        .key("diameter_messages")
        .number(input.diameter_messages - input.diameter_on_other_ports)
        .key("diameter_on_other_ports")
        .number(input.diameter_on_other_ports);
    json.key("warnings").texts(input.warnings).key("case").text_or_null(input.test_case);
    json.key("format").text_or_null(input.format).key("unit").text(input.is_log ? "line" : "frame");
    json.key("merged").flag(input.merged).key("skipped").array();
    for (const trace::Skipped& skipped : input.skipped)
      json.object().key("protocol").text(skipped.protocol).key("packets").number(skipped.packets).end();
    json.end().end();
  }
  json.end();
  if (report.is_run) {
    json.key("fault").text_or_null(report.fault).key("seconds").decimal(report.seconds, 3);
    json.key("official_versions").object();
    json.key("34.229-1").text(kOfficialVersion).key("34.229-5").text(kOfficialVersion).end();
    json.key("started").text(report.started);
    write_texts(json, "programs", report.programs);
    write_equipment(json, report);
    if (report.comparison) write_changes(json, *report.comparison);
    return;
  }
  json.key("warnings").texts(report.warnings);
  NodeNames names;
  write_roles(json, report.roles, report.inputs, names);
  write_summary(json, report);
}

void write_result(JsonWriter& json, const Report& report, const Result& result, std::string_view trace) {
  NodeNames names;
  if (report.is_run) {
    json.key("id")
        .text(result.id)
        .key("verdict")
        .text(name(result.verdict))
        .key("purpose")
        .text(result.purpose);
    json.key("rules").texts(result.proves).key("reason").text_or_null(result.reason);
    json.key("equipment").text_or_null(result.equipment).key("sipp").texts(result.sipp);
    json.key("seconds").decimal(result.seconds, 3).key("trace").text_or_null(result.file);
    json.key("call_ids").texts(result.call_ids).key("notes").texts(result.notes);
    json.key("official").texts(result.official).key("not_observed").texts(result.not_observed);
    write_attempts(json, report, result);
    if (result.load) write_load(json, *result.load);
  } else {
    json.key("file").text(result.file).key("call_ids").texts(result.call_ids);
    json.key("verdict").text(name(result.verdict)).key("trace").text_or_null(trace);
    write_roles(json, result.inferences, report.inputs, names);
    write_undelivered(json, result, report.inputs);
  }
  write_calls(json, result, report.inputs);
  write_events(json, result);
  write_msds(json, result);
  write_findings(json, result, report.inputs, names);
}

void write_position(JsonWriter& json, const Report& report, const Result& result) {
  json.key("position").number(static_cast<std::uint64_t>(&result - report.results.data()) + 1);
}

void spool_json(const Report& report, const Result& result, std::string_view trace) {
  Spool& spool = report.json_sessions->of(result);
  const bool first = spool.size() == 0;
  std::string& out = spool.tail();
  out += first ? "\n    " : ",\n    ";
  JsonWriter json(out, 2);
  write_result(json.object(JsonWriter::kLines), report, result, trace);
  json.end();
}

void write_json(const Report& report, const Write& write) {
  std::string text;
  JsonWriter json(text);
  write_head(json.object(JsonWriter::kLines), report);
  if (report.is_run) {
    json.key("cases").array(JsonWriter::kLines);
    for (const Result* result : failed_calls_first(report.results)) {
      write_result(json.object(JsonWriter::kLines), report, *result);
      write_position(json, report, *result);
      json.end();
    }
    json.end();
  } else {
    json.key("sessions").raw("[");
    write(text);
    const Spools& spools = *report.json_sessions;
    if (spools.failure().empty()) {
      spools.failed_calls.copy(0, spools.failed_calls.size(), write);
      if (spools.failed_calls.size() != 0 && spools.others.size() != 0) write(",");
      spools.others.copy(0, spools.others.size(), write);
    }
    text = report.total() == 0 ? "]" : "\n  ]";
  }
  json.end();
  write(text + "\n");
}

}  // namespace soscheck::report
