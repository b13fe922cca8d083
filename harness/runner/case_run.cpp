#include "runner/case_run.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "runner/check_file.hpp"
#include "runner/trace_label.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using rules::Verdict;

constexpr milliseconds kSettleInterval{25};

}  // namespace

void describe_case(const TestCase& test_case, rules::Result& result) {
  result.id = test_case.id;
  result.purpose = test_case.purpose;
  result.proves = test_case.proves;
  result.sipp = test_case.scenarios();
}

std::string labelled_trace(const std::vector<trace::Packet>& packets, const TestCase& test_case,
                           const profile::Profile& profile) {
  return trace::write_pcapng(
      packets,
      TraceLabel{test_case.id, test_case.proves, profile.text, to_text(test_case.checks)}.to_comments());
}

void cast_doubt_on(rules::Result& result) {
  result.verdict = Verdict::inconclusive;
  for (rules::CallOutcome& call : result.calls) {
    if (!call.has_failed()) continue;
    call.outcome = rules::Outcome::unknown;
    call.text = "unknown, as the harness did not keep up; it seemed " + call.text;
  }
}

CaseOutcome not_run(const TestCase& test_case, Verdict verdict, const std::string& reason) {
  CaseOutcome outcome{{.verdict = verdict, .reason = reason}};
  describe_case(test_case, outcome.result);
  return outcome;
}

CaseRun::CaseRun(Lab& lab, const Plan& plan, std::size_t seat, std::size_t most_packets)
    : lab_(lab),
      plan_(plan),
      stage_(lab.loop(), lab.profile(), lab.new_identity(plan.users[0], seat), most_packets),
      // A device has identities of its own, and its lab to itself.
      stand_ins_(lab.switchboard(), stage_, endpoint::Cues(plan.reactions, plan.test_case->under_test),
                 plan.test_case->under_test == Role::ue) {}

void CaseRun::start_guard(milliseconds limit) {
  guard_ = lab_.loop().after(limit, [this, limit] {
    stage_.note(fmt::format("the guard timer ended the case after {} ms", limit.count()));
    over_ = cut_short_ = true;
  });
}

void CaseRun::attempt(const std::function<void()>& step) {
  try {
    if (!over_) step();
  } catch (const std::runtime_error& error) {
    error_ = error.what();
    over_ = true;
  }
}

void CaseRun::settle(const std::function<void()>& next) {
  const std::vector<std::string>& proves = plan_.test_case->proves;
  trace::Trace trace = trace::read_capture_bytes(write_trace(), plan_.test_case->id);
  trace.end = std::chrono::system_clock::now().time_since_epoch();
  const auto is_awaited = [&](const rules::Finding& finding) {
    return finding.too_early && std::ranges::count(proves, finding.rule->id) != 0;
  };
  const bool waits = std::ranges::any_of(
      rules::judge_case(trace, lab_.saved_profile(), proves, plan_.test_case->checks).findings, is_awaited);
  step_ = lab_.loop().after(waits ? kSettleInterval : milliseconds(),
                            [this, waits, next] { waits ? settle(next) : attempt(next); });
}

/// One fault often breaks several rules, and mending it may leave some of them with nothing to judge.
void CaseRun::excuse_moot_rules(const trace::Trace& trace, rules::Result& result) {
  const TestCase& test_case = *plan_.test_case;
  std::vector<std::string> judged;
  std::vector<std::string> moot;
  for (const std::string& id : test_case.proves) {
    const bool applies = std::ranges::any_of(result.findings, [&](const rules::Finding& finding) {
      return finding.rule->id == id && !finding.frames.empty();
    });
    (applies ? judged : moot).push_back(id);
  }
  if (judged.empty() || moot.empty()) return;
  result = rules::judge_case(trace, lab_.saved_profile(), judged, test_case.checks);
  stage_.note(join(moot, ", ") + " no longer had anything to judge");
}

CaseOutcome CaseRun::judge(const std::function<void(rules::Result&)>& amend) {
  const TestCase& test_case = *plan_.test_case;
  if (stage_.is_flooded()) stage_.note("the equipment sent without end, so the case was cut short");
  CaseOutcome outcome{.pcapng = write_trace()};
  const trace::Trace trace = trace::read_capture_bytes(outcome.pcapng, test_case.id);

  rules::Result& result = outcome.result;
  result = rules::judge_case(trace, lab_.saved_profile(), test_case.proves, test_case.checks);
  if (test_case.excuses_moot) excuse_moot_rules(trace, result);
  describe_case(test_case, result);
  result.official = plan_.official;
  amend(result);
  result.notes = stage_.notes();
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
  if (cut_short_ || stage_.is_flooded() || !silence_.empty())
    result.verdict = std::max(result.verdict, Verdict::inconclusive);
  if (!error_.empty()) {
    result.verdict = Verdict::error;
    result.reason = printable(error_);
    result.findings.clear();
    result.calls.clear();
  }
  return outcome;
}

}  // namespace soscheck::runner
