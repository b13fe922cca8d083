#include "cli/call_saver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "cli/check_profiles.hpp"
#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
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
using Failures = std::set<std::pair<const rules::Rule*, protocol::Ip>>;

std::string payload_of(const Arrow& arrow) {
  if (arrow.event) return std::string(protocol::kEventPrefix) + arrow.event->to_json();
  if (!arrow.query) return report::without_keys(arrow.sip);
  if (const protocol::Diameter* diameter = arrow.query->diameter()) {
    protocol::Diameter struck = *diameter;
    struck.avps = without_keys(std::move(struck.avps));
    return struck.bytes();
  }
  const protocol::Http& http = *arrow.query->http();
  if (!arrow.query->is_request()) return protocol::Http::response(http.status, http.body);
  return fmt::format("{} {} HTTP/1.1\r\nHost: {}\r\n\r\n", http.method, http.target,
                     arrow.origin.destination.text());
}

/// The IPv6 address that stands for an IPv4 one (RFC 6052 2.1).
void widen(protocol::Ip& ip) {
  if (ip.is_v4()) ip = *protocol::Ip::parse("64:ff9b::" + ip.text());
}

trace::Packet packet_of(const Arrow& arrow) {
  constexpr std::size_t kLargestDatagram = 65507;
  trace::Packet packet{arrow.origin, payload_of(arrow)};
  if (arrow.query || packet.payload.size() > kLargestDatagram) packet.transport = protocol::Transport::tcp;
  if (arrow.event) packet.transport = protocol::Transport::udp;
  // A log may name the ends of one message in different families.
  if (packet.source.ip.is_v4() != packet.destination.ip.is_v4()) {
    widen(packet.source.ip);
    widen(packet.destination.ip);
  }
  return packet;
}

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
}

}  // namespace

CallSaver::CallSaver(Output& output, const report::Selection& selection, std::span<const Profile> profiles,
                     std::vector<std::string> nodes, bool infers_roles)
    : output_(output),
      selection_(selection),
      profiles_(profiles),
      nodes_(std::move(nodes)),
      infers_roles_(infers_roles) {
  for (const Profile& profile : profiles) {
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
  const session::Knowledge nothing{.infers_roles = infers_roles_};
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
      for (const Result& again :
           rules::judge_sessions(trace, session::Sessions(trace, {&profile, 1}, &nothing), {}))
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
  std::vector<trace::Packet> packets;
  for (const Arrow& arrow : result.ladder) {
    packets.push_back(packet_of(arrow));
    label.retyped = label.retyped || arrow.origin.retyped;
    label.untimed = label.untimed || arrow.origin.untimed;
    label.unaddressed = label.unaddressed || arrow.origin.unaddressed;
  }
  const Profile& applied = session::profile_for(result.ladder[0].origin, profiles_);
  const Profile& profile = shareable_.at(static_cast<std::size_t>(&applied - profiles_.data()));
  const bool shows_failure = complete_label(result, profile, label);
  std::vector<std::string> comments = runner::TraceLabel{.profile = profile.text}.to_comments();
  std::ranges::move(label.to_comments(), std::back_inserter(comments));
  std::string file = file_name(result, number);
  if (!output_.save(file, trace::write_pcapng(packets, comments))) return "";
  if (!shows_failure)
    result.notes.emplace_back("its saved trace lacks keys or other traffic that the failure rests on");
  return file;
}

}  // namespace soscheck::cli
