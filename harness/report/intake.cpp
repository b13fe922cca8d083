#include "report/intake.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "report/json.hpp"
#include "report/junit.hpp"
#include "report/text.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kMostLadders = 200;
constexpr std::size_t kMostLadderBytes = std::size_t{8} << 20U;
constexpr std::size_t kMostRoles = 1000;

}  // namespace

Intake::Intake(Report& report, Needs needs)
    : report_(report), most_kept_(needs.many_ladders ? kMostLadders : kFewSessions) {
  if (needs.json) report.json_sessions = std::make_shared<Spools>();
  if (needs.junit) report.junit_sessions = std::make_shared<TestSuites>();
}

void Intake::begin(std::span<const std::uint32_t> inputs) {
  inputs_.assign(inputs.begin(), inputs.end());
  renumbers_ = inputs.back() + 1 != inputs.size();
  if (!report_.junit_sessions) return;
  end_suite();
  const std::string& first = report_.inputs[inputs.front()].file;
  report_.junit_sessions->begin(inputs.size() == 1 ? first
                                                   : fmt::format("{} and {} more", first, inputs.size() - 1));
}

void Intake::end_suite() {
  if (!report_.junit_sessions->is_last_empty()) return;
  report_.junit_sessions->add(
      report_, {.verdict = Verdict::not_applicable,
                .id = "capture",
                .reason = report_.filters.empty() ? "no emergency traffic" : "no session selected"});
}

void Intake::renumber(Result& result) const {
  for (rules::Arrow& arrow : result.ladder) arrow.origin.input = inputs_.at(arrow.origin.input);
  for (session::Inference& inference : result.inferences) inference.input = inputs_.at(inference.input);
  for (trace::Undelivered& error : result.undelivered) error.input = inputs_.at(error.input);
  for (CallOutcome& call : result.calls) {
    call.start.input = inputs_.at(call.start.input);
    call.end.input = inputs_.at(call.end.input);
  }
  for (Finding& finding : result.findings) {
    finding.inputs.resize(finding.frames.size());
    for (std::uint32_t& input : finding.inputs) input = inputs_.at(input);
  }
}

void Intake::add(Result& result, std::string_view trace) {
  if (renumbers_) renumber(result);
  const std::size_t causes = report_.sessions.failures().size();
  const Verdict exemplified = report_.sessions.add(result);
  // Text alone shows no session once there are more than a few.
  const bool may_be_shown = most_kept_ > kFewSessions || report_.total() <= kFewSessions;
  if (!may_be_shown && !report_.json_sessions && !report_.junit_sessions) return;
  result.file = report_.inputs[result.ladder.empty() ? inputs_.front() : result.ladder[0].origin.input].file;
  if (!trace.empty()) result.notes.push_back(fmt::format("saved as {}", trace));
  if (report_.json_sessions) spool_json(report_, result, trace);
  if (report_.junit_sessions) report_.junit_sessions->add(report_, result);
  if (!may_be_shown) return;
  const bool warns = std::ranges::count(result.findings, Verdict::warn, &Finding::verdict) != 0;
  keep(result, report_.sessions.failures().size() != causes ? kCauseExample
               : exemplified == Verdict::fail               ? kFailureExample
               : exemplified == Verdict::warn               ? kWarningExample
               : has_failed_call(result)                    ? kLostCall
               : result.verdict == Verdict::fail            ? kFailure
               : warns                                      ? kWarning
                                                            : kOther);
}

void Intake::keep(Result& result, Rank rank) {
  const auto is_empty = [](const std::vector<Kept>& sessions) { return sessions.empty(); };
  if (kept_count_ == most_kept_ && std::all_of(kept_.begin() + rank + 1, kept_.end(), is_empty)) return;
  std::size_t bytes = 0;
  for (const rules::Arrow& arrow : result.ladder) bytes += arrow.sip.bytes().size();
  kept_.at(rank).push_back({report_.total(), bytes, std::move(result)});
  ++kept_count_;
  kept_bytes_ += bytes;
  while (kept_count_ > most_kept_ || (kept_count_ > kFewSessions && kept_bytes_ > kMostLadderBytes)) {
    std::vector<Kept>& last = *std::find_if_not(kept_.rbegin(), kept_.rend(), is_empty);
    --kept_count_;
    kept_bytes_ -= last.back().bytes;
    last.pop_back();
  }
}

void Intake::add_roles(std::span<const session::Inference> roles) {
  for (session::Inference inference : roles) {
    if (report_.roles.size() == kMostRoles) return;
    inference.input = inputs_.at(inference.input);
    if (std::ranges::count(report_.roles, inference.node, &session::Inference::node) == 0)
      report_.roles.push_back(inference);
  }
}

void Intake::finish() {
  std::vector<Kept*> all;
  for (std::vector<Kept>& sessions : kept_) {
    for (Kept& kept : sessions) all.push_back(&kept);
  }
  std::ranges::sort(all, {}, &Kept::number);
  for (Kept* kept : all) report_.results.push_back(std::move(kept->result));
  const auto report_failure = [&](const Spools& spool) {
    if (!spool.failure().empty() && std::ranges::count(report_.errors, spool.failure()) == 0)
      report_.errors.push_back(spool.failure());
  };
  if (report_.json_sessions) report_failure(*report_.json_sessions);
  if (report_.junit_sessions) {
    end_suite();
    report_failure(report_.junit_sessions->spools());
  }
  if (report_.total() == 0 && report_.unselected != 0 && report_.shard.of.empty()) {
    report_.errors.push_back(fmt::format("{} selects none of the {}", report_.filters,
                                         counted(report_.unselected, "emergency session")));
  }
}

}  // namespace soscheck::report
