#include "rules/reading.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "session/unread.hpp"

namespace soscheck::rules {
namespace {

using session::Hop;

constexpr std::string_view kUnseenRequest =
    "the request that began it is not in the trace; start the capture before the call, and capture both "
    "directions and all fragments";

bool is_initial(const Transaction* transaction) {
  return transaction->sip().is_initial();
}

/// In most sessions every response has its request, and the first request of each Call-ID is an initial one.
bool has_all_starts(const Session& session) {
  if (std::ranges::any_of(session.hops, [](const Hop& hop) { return hop.transaction == nullptr; }))
    return false;
  auto wanted = session.call_ids.begin();
  for (const Transaction* transaction : session.transactions) {
    if (wanted == session.call_ids.end()) break;
    if (is_initial(transaction) && transaction->sip().call_id() == *wanted) ++wanted;
  }
  return wanted == session.call_ids.end();
}

void report(const Hop& hop, std::string_view reason, Findings& findings) {
  const bool is_request = hop.message->sip.is_request();
  const Node& server = is_request ? hop.to : hop.from;
  const Node& client = is_request ? hop.from : hop.to;
  findings.inconclusive(findings.judges(server) ? server : client, *hop.message, reason);
}

/// What was lost between two of its nodes may have been a message of this session.
void report_gaps(const Session& session, Findings& findings) {
  if (!session.visibility->has_cut_messages()) return;
  const auto hop = std::ranges::find_if(session.hops, [&](const Hop& each) {
    return each.message->sip.is_request() && has_unread_traffic(*session.visibility, *each.message);
  });
  if (hop != session.hops.end())
    report(*hop, "some traffic of both ends of this hop could not be read, and may be part of the session",
           findings);
}

}  // namespace

void report_unread_calls(const Session& session, Findings& findings) {
  if (session.visibility->ends_early() && !session.hops.empty()) {
    report(
        session.hops.back(),
        "the rest is not read, as the calls in progress passed a limit of memory; cut this call out of the "
        "capture, and check it alone",
        findings);
  }
  report_gaps(session, findings);
  if (has_all_starts(session)) return;
  std::set<std::string_view> begun;
  std::set<std::pair<std::string_view, protocol::Ip>> reached;
  for (const Hop& hop : session.hops) {
    if (!hop.message->sip.is_initial()) continue;
    begun.insert(hop.message->sip.call_id());
    reached.emplace(hop.message->sip.call_id(), hop.message->destination.ip);
  }
  for (const Hop& hop : session.hops) {
    const protocol::SipMessage& sip = hop.message->sip;
    const bool answers_unseen_invite = hop.transaction == nullptr && sip.cseq().method == "INVITE" &&
                                       reached.emplace(sip.call_id(), hop.message->source.ip).second;
    if (begun.insert(sip.call_id()).second || answers_unseen_invite) {
      report(hop, kUnseenRequest, findings);
    } else if (hop.transaction == nullptr && sip.cseq().method != "INVITE") {
      report(hop, "the request that this response answers is not in the trace", findings);
    }
  }
}

}  // namespace soscheck::rules
