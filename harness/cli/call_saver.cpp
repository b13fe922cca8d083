#include "cli/call_saver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "cli/check_profiles.hpp"
#include "cli/trace_packets.hpp"
#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "runner/check_file.hpp"
#include "runner/trace_label.hpp"
#include "session/transaction_builder.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::cli {
namespace {

using profile::Profile;
using rules::Arrow;
using rules::Result;
using rules::Verdict;
using Coverage = CallLabel::Coverage;
/// A call that did not get through has no rule.
using Failures = std::set<std::pair<const rules::Rule*, protocol::Ip>>;

std::string file_name(const Result& result, std::uint64_t number) {
  constexpr std::size_t kLongest = 40;
  const auto invite =
      std::ranges::find_if(result.ladder, [](const Arrow& a) { return a.sip.method() == "INVITE"; });
  std::string call_id(invite != result.ladder.end() ? invite->sip.call_id().substr(0, kLongest)
                      : result.call_ids.empty()     ? ""
                                                : std::string_view(result.call_ids[0]).substr(0, kLongest));
  std::ranges::replace_if(
      call_id, [](char c) { return !is_alnum(c) && c != '-'; }, '_');
  return fmt::format("traces/{}{:06}{}{}.pcapng", kSavedCallPrefix, number, call_id.empty() ? "" : "-",
                     call_id);
}

trace::Trace trace_of(const Result& result) {
  trace::Trace trace;
  for (const Arrow& arrow : result.ladder) {
    if (arrow.event) {
      trace.events.push_back({arrow.origin, *arrow.event});
    } else if (arrow.query) {
      trace.queries.push_back({arrow.origin, *arrow.query});
    } else {
      trace.messages.push_back({arrow.origin, arrow.sip});
    }
    trace.end = std::max(trace.end, arrow.origin.time);
  }
  return trace;
}

void add_failures(const Result& result, const report::Selection& selection, Failures& failures) {
  for (const rules::Finding& finding : result.findings) {
    if (finding.verdict == Verdict::fail && selection.has_rule(*finding.rule))
      failures.emplace(finding.rule, finding.node.address.ip);
  }
  for (const rules::CallOutcome& call : result.calls) {
    if (call.has_failed()) failures.emplace(nullptr, call.node.value_or(call.caller).address.ip);
  }
}

}  // namespace

CallSaver::CallSaver(Output& output, const report::Selection& selection,
                     const rules::StreamJudge::Options& judging, std::vector<std::string> nodes)
    : output_(output), selection_(selection), judging_(judging), nodes_(std::move(nodes)) {
  for (const Profile& profile : judging.profiles) {
    shareable_.push_back(
        profile::parse_profile(profile.text.empty() ? "" : shareable_text(profile, {}), profile.file));
  }
}

bool CallSaver::complete_label(const Result& result, Profile profile, CallLabel& label) const {
  using namespace std::chrono_literals;
  Failures wanted;
  add_failures(result, selection_, wanted);
  for (const std::string& node : label.nodes) name_node(node, profile);
  const bool declared_complete = profile.complete_capture;
  trace::Trace trace = trace_of(result);
  const trace::Time last = trace.end;
  const session::Knowledge nothing{.infers_roles = judging_.infers_roles};
  bool shown = false;
  for (const Coverage coverage : {Coverage::as_seen, Coverage::complete, Coverage::partial}) {
    profile.complete_capture = declared_complete || coverage == Coverage::complete;
    for (const trace::Message& message :
         coverage == Coverage::partial ? trace.messages : std::vector<trace::Message>())
      trace.unread_hosts.insert({message.source.ip, message.destination.ip});
    // Past a node's reaction time, Timer B, Timer C and a registration's usual lifetime.
    for (const trace::Time silence : {0s, 5s, 40s, 200s, 4000s}) {
      trace.end = last + silence;
      Failures found;
      for (const Result& again : rules::judge_sessions(
               trace, session::Sessions(trace, {&profile, 1}, &nothing), {}, judging_.checks))
        add_failures(again, selection_, found);
      if (found != wanted && (shown || !std::ranges::includes(found, wanted))) continue;
      label.coverage = coverage;
      label.until = silence == 0s ? trace::Time() : trace.end;
      shown = true;
      if (found == wanted) return true;
    }
  }
  return shown;
}

std::string CallSaver::save(Result& result, std::uint64_t number) {
  if (result.ladder.empty()) return "";
  CallLabel label{.nodes = nodes_};
  for (const session::Inference& inference : result.inferences)
    label.nodes.push_back(fmt::format("{}={}", name(inference.node.role), inference.node.address.text()));
  for (const Arrow& arrow : result.ladder) {
    label.retyped = label.retyped || arrow.origin.retyped;
    label.untimed = label.untimed || arrow.origin.untimed;
    label.unaddressed = label.unaddressed || arrow.origin.unaddressed;
  }
  const Profile& applied = session::profile_for(result.ladder[0].origin, judging_.profiles);
  const Profile& profile = shareable_.at(static_cast<std::size_t>(&applied - judging_.profiles.data()));
  const bool shows_failure = complete_label(result, profile, label);
  std::vector<std::string> comments =
      runner::TraceLabel{.profile = profile.text, .checks = runner::to_text(judging_.checks)}.to_comments();
  std::ranges::move(label.to_comments(), std::back_inserter(comments));
  std::string file = file_name(result, number);
  if (!output_.save(file, trace::write_pcapng(packets_of(trace_of(result)), comments))) return "";
  if (!shows_failure)
    result.notes.emplace_back("its saved trace lacks keys or other traffic that the failure rests on");
  return file;
}

}  // namespace soscheck::cli
