#include "rules/cut_messages.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "session/unread.hpp"
#include "trace/cut.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::rules {
namespace {

using protocol::Field;
using session::Hop;
using trace::Cut;

constexpr std::string_view kSyntax = "message.syntax";

/// Whether it is a request without a final response, or a response without a request, which may be among
/// what was not read.
bool lacks_counterpart(const Hop& hop, const Session& session) {
  const Transaction* transaction = hop.transaction;
  return (transaction == nullptr ||
          (transaction->request == hop.message && transaction->sip().method() != "ACK" &&
           transaction->final_response() == nullptr)) &&
         has_unread_traffic(*session.visibility, *hop.message);
}

/// With those of the registrations that the session's requests were sent over.
std::vector<Hop> incomplete_hops(const Session& session) {
  std::vector<Hop> hops;
  std::ranges::copy_if(session.hops, std::back_inserter(hops), [&](const Hop& hop) {
    return !hop.repeat && (trace::is_abridged(*hop.message) || lacks_counterpart(hop, session));
  });
  std::vector<const Transaction*> registers;
  for (const Transaction* transaction : session.transactions) {
    const Transaction* first =
        transaction->registration == nullptr ? nullptr : transaction->registration->transaction;
    if (first != nullptr && std::ranges::count(registers, first) == 0) registers.push_back(first);
  }
  for (std::size_t i = 0; i < registers.size(); ++i) {
    const Transaction& request = *registers[i];
    registers.insert(registers.end(), request.children.begin(), request.children.end());
    if (trace::is_abridged(*request.request))
      hops.push_back({request.request, request.from, request.to, &request});
    if (const Message* ok = request.final_response(); ok != nullptr && trace::is_abridged(*ok))
      hops.push_back({ok, request.to, request.from, &request});
  }
  std::ranges::stable_sort(hops, std::less<>(), &Hop::message);
  return hops;
}

std::string_view reason_for(const Message& message) {
  switch (message.cut) {
    case Cut::snapshot_length:
      return "a message is cut short by the capture's snapshot length; capture whole packets";
    case Cut::fragments:
      return "only the first IP fragments of a message were captured; filter by host, not by port";
    case Cut::segments:
      return "the capture lacks a segment of a message";
    case Cut::limit:
      return "a message is past a limit, and only its headers are read";
    default:
      return trace::is_abridged(message)
                 ? "the log shows only part of the message"
                 : "an earlier message of the node may be among what could not be read";
  }
}

/// Where the offending bytes of a finding lie.
struct Spot {
  Field field = Field::other;
  bool in_head = false;   ///< In the start line, or in a header that says nothing of the body.
  bool in_body = false;   ///< In the body, or in a header that describes it.
  bool is_whole = false;  ///< What they are part of ends before the message breaks off.
};

Spot spot_of(const Evidence& evidence) {
  if (evidence.message == nullptr) return {};
  const protocol::SipMessage& sip = evidence.message->sip;
  const auto offset = sip.offset_of(evidence.at);
  if (!offset || (*offset == 0 && evidence.at.empty())) return {};
  const std::string_view bytes = sip.bytes();
  if (*offset >= std::min(trace::end_of_head(bytes), bytes.size())) {
    // A copy, since to ask the message itself would count as the rule's reading.
    const protocol::SipMessage copy{std::string(bytes)};
    const auto& parts = copy.body().parts;
    const auto holds_it = [&](const protocol::Part& part) {
      const std::size_t begin = copy.offset_of(part.content).value_or(bytes.size());
      return &part != &parts.back() && *offset >= begin && *offset < begin + part.content.size() &&
             !trace::log::has_mask(part.content);
    };
    return {.in_body = true, .is_whole = std::ranges::any_of(parts, holds_it)};
  }
  const std::size_t begin = *offset == 0 ? 0 : bytes.rfind('\n', *offset - 1) + 1;
  const std::string_view rest = bytes.substr(begin);
  const Field field = trace::log::field_of(rest);
  if (field == Field::content_length || field == Field::content_type)
    return {.field = field, .in_body = true};
  // The last header may go on in a folded line.
  const std::size_t end = rest.find('\n');
  const bool is_whole = end != std::string_view::npos && (begin == 0 || end + 1 < rest.size()) &&
                        !rest.starts_with(trace::kOmittedHeaders);
  return {.field = field, .in_head = true, .is_whole = is_whole};
}

bool is_at(const Hop& hop, const Node& node) {
  const auto is_it = [&](const Node& end) {
    return end == node ||
           (end.role == node.role && (end.role != Role::unknown || end.address.ip == node.address.ip));
  };
  return is_it(hop.from) || is_it(hop.to);
}

/// Whether the sender of `later` may have copied the bytes at `spot` from `earlier`.
bool may_be_source(const Message& earlier, const Message& later, const Spot& spot) {
  const std::string_view method = earlier.sip.is_request() ? earlier.sip.method() : earlier.sip.cseq().method;
  if (method != later.sip.cseq().method || earlier.source == later.source) return false;
  return earlier.sip.status() == later.sip.status() ||
         (earlier.sip.is_request() && (spot.field == Field::record_route || spot.field == Field::path));
}

}  // namespace

std::shared_ptr<CutMessages> CutMessages::watch(const Rule& rule, const Session& session) {
  const std::vector<Hop>& hops = session.view<incomplete_hops>();
  return hops.empty() ? nullptr : std::make_shared<CutMessages>(rule, session, hops);
}

CutMessages::CutMessages(const Rule& rule, const Session& session, const std::vector<Hop>& hops)
    : rule_(rule), session_(session) {
  watched_.reserve(hops.size());
  for (const Hop& hop : hops) {
    const Message& message = *hop.message;
    watched_.push_back({hop, trace::lacks_headers(message), trace::lacks_body(message),
                        !trace::is_abridged(message), message.sip.body_reads()});
  }
  views_.swap(session_.views);
}

CutMessages::~CutMessages() {
  views_.swap(session_.views);
}

const CutMessages::Watched* CutMessages::find(const Message* message) const {
  const auto found = std::ranges::lower_bound(watched_, message, std::less<>(),
                                              [](const Watched& cut) { return cut.hop.message; });
  return found == watched_.end() || found->hop.message != message ? nullptr : &*found;
}

std::string_view CutMessages::doubt_about_pass(const Evidence& evidence) const {
  // The grammar holds for every line; the other rules on any sender have found what they judge.
  const bool needs_all = rule_.role() != Role::unknown || rule_.id == kSyntax;
  for (const Watched* cut : {find(evidence.message), find(evidence.cause)}) {
    if (cut != nullptr && (is_missed_body(*cut) || (needs_all && cut->lacks_headers)))
      return reason_for(*cut->hop.message);
  }
  return {};
}

bool CutMessages::is_missed_body(const Watched& cut) const {
  // The comparison of headers looks at a body only to leave a finding to the comparison of bodies.
  return cut.lacks_body && cut.hop.message->sip.body_reads() != cut.body_reads &&
         rule_.id != "call.headers-preserved";
}

/// A rule on the grammar points at its reason.
bool CutMessages::may_overturn_defect(const Watched& cut, const Evidence& evidence) const {
  const Message& message = *cut.hop.message;
  const Spot spot = spot_of(evidence);
  const bool needs_body =
      spot.in_body ? cut.lacks_body : is_missed_body(cut) && !(spot.in_head && rule_.id == kSyntax);
  const bool needs_headers = cut.lacks_headers && (!spot.in_body || spot.field != Field::other);
  if (&message == evidence.message)
    return (needs_body && !(spot.in_body && spot.is_whole)) || (needs_headers && !spot.is_whole);
  return (needs_body || needs_headers) &&
         (&message == evidence.cause ||
          (evidence.message != nullptr && may_be_source(message, *evidence.message, spot)));
}

bool CutMessages::may_overturn(const Watched& cut, const Node& node, const Evidence& evidence) const {
  const Message& message = *cut.hop.message;
  const bool is_cited = &message == evidence.message || &message == evidence.cause;
  // Whether a call was answered rests on start lines, and on what session.visibility says.
  if (rule_.id == "call.answered" || (!is_cited && !is_at(cut.hop, node))) return false;
  if (rule_.id.starts_with("message.")) return !cut.lacks_counterpart && may_overturn_defect(cut, evidence);
  const bool is_earlier = evidence.message == nullptr || &message < evidence.message;
  // A rule on the receiver of a cited request asks session.visibility about its response.
  if (cut.lacks_counterpart && evidence.event == nullptr && (is_cited || !is_earlier)) return false;
  if (!cut.lacks_counterpart && !cut.lacks_headers && !is_missed_body(cut)) return false;
  if (is_cited || evidence.message == nullptr) return true;
  const bool is_akin = message.sip.cseq().method == evidence.message->sip.cseq().method;
  // What a node passes on may come from a redirection. A rule on a role may draw on all that went before.
  if (rule_.role() == Role::unknown) return is_earlier && is_akin && message.sip.status() / 100 != 1;
  return is_earlier || is_akin || message.sip.is_initial();
}

std::string_view CutMessages::doubt_about_fault(const Node& node, const Evidence& evidence) const {
  if (const Watched* own = find(evidence.message); own != nullptr && may_overturn(*own, node, evidence))
    return reason_for(*own->hop.message);
  const auto found =
      std::ranges::find_if(watched_, [&](const Watched& cut) { return may_overturn(cut, node, evidence); });
  return found == watched_.end() ? std::string_view() : reason_for(*found->hop.message);
}

}  // namespace soscheck::rules
