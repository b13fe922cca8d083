#include "rules/cut_messages.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "trace/cut.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::rules {
namespace {

using protocol::Field;
using session::Hop;
using trace::Cut;

/// With those of the registrations that the session's requests were sent over.
std::vector<Hop> abridged_hops(const Session& session) {
  std::vector<Hop> hops;
  std::ranges::copy_if(session.hops, std::back_inserter(hops),
                       [](const Hop& hop) { return !hop.repeat && trace::is_abridged(*hop.message); });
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
      return "the log shows only part of the message";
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
  if (field == Field::content_length || field == Field::content_type || field == Field::geolocation)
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
  const std::vector<Hop>& hops = session.view<abridged_hops>();
  return hops.empty() ? nullptr : std::make_shared<CutMessages>(rule, session, hops);
}

CutMessages::CutMessages(const Rule& rule, const Session& session, const std::vector<Hop>& hops)
    : rule_(rule), session_(session) {
  watched_.reserve(hops.size());
  for (const Hop& hop : hops) {
    const Message& message = *hop.message;
    watched_.push_back(
        {hop, trace::lacks_headers(message), trace::lacks_body(message), message.sip.body_reads()});
  }
  views_.swap(session_.views);
}

CutMessages::~CutMessages() {
  views_.swap(session_.views);
}

std::string_view CutMessages::doubt_about_pass(const Evidence& evidence) const {
  // The grammar holds for every line; the other rules on any sender have found what they judge.
  const bool needs_all = rule_.role() != Role::unknown || rule_.id == "message.syntax";
  for (const Watched& cut : watched_) {
    if (cut.hop.message != evidence.message && cut.hop.message != evidence.cause) continue;
    if (cut.is_missed_body() || (needs_all && cut.lacks_headers)) return reason_for(*cut.hop.message);
  }
  return {};
}

bool CutMessages::may_overturn(const Watched& cut, const Node& node, const Evidence& evidence) const {
  const Message& message = *cut.hop.message;
  const bool is_cited = &message == evidence.message || &message == evidence.cause;
  if (!is_cited && !is_at(cut.hop, node)) return false;
  // A rule on a role may have drawn on anything that the node had sent or got by then.
  if (rule_.role() != Role::unknown) {
    const bool is_later = evidence.message != nullptr && &message > evidence.message &&
                          message.sip.cseq().method != evidence.message->sip.cseq().method &&
                          !message.sip.is_initial();
    return (is_cited || !is_later) && (cut.lacks_headers || cut.is_missed_body());
  }
  if (rule_.id == "call.answered")
    return false;  // It rests on start lines, and on what session.visibility says.
  // One on any sender points at its reason.
  const Spot spot = spot_of(evidence);
  const bool lacks_it = spot.in_head   ? cut.lacks_headers
                        : spot.in_body ? cut.lacks_body || (cut.lacks_headers && spot.field != Field::other)
                                       : cut.lacks_headers || cut.is_missed_body();
  // A comparison with an earlier message may point at any line for one that is absent.
  if (&message == evidence.message)
    return evidence.cause == nullptr ? !spot.is_whole && lacks_it : lacks_it || cut.is_missed_body();
  if (is_cited) return lacks_it || cut.is_missed_body();
  return lacks_it && evidence.message != nullptr && may_be_source(message, *evidence.message, spot);
}

std::string_view CutMessages::doubt_about_fault(const Node& node, const Evidence& evidence) const {
  const auto found =
      std::ranges::find_if(watched_, [&](const Watched& cut) { return may_overturn(cut, node, evidence); });
  return found == watched_.end() ? std::string_view() : reason_for(*found->hop.message);
}

}  // namespace soscheck::rules
