// What entered a node and never left it.
#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "rules/common.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/relay/relay.hpp"
#include "session/index.hpp"
#include "session/items.hpp"
#include "session/unread.hpp"

namespace soscheck::rules::relay {
namespace {

using session::Hop;
using session::key_of;
using trace::Time;

/// T2 of RFC 3261. A node may first ask its PCRF, but its peers take a message as lost long before this.
constexpr std::chrono::seconds kLongestHold{4};
/// Enough for an ACK, which waits for nothing, and for a message that is repeated after T1 and 3 T1.
constexpr std::chrono::milliseconds kShortHold{1400};
/// A node with several workers may swap two messages that reach it within this.
constexpr std::chrono::milliseconds kRace{100};

/// What a session shows of each way between two hosts, and of what was repeated.
class Traffic {
 public:
  explicit Traffic(const Session& session) {
    for (const Hop& hop : session.hops) {
      const Message& message = *hop.message;
      latest_[way(hop.from, hop.to, message.input)] = &message;
      if (message.sip.is_request()) {
        latest_request_[key_of(hop.from.address.ip.hash(), message.sip.call_id(), message.sip.method())] =
            hop.transaction;
      } else if (hop.transaction != nullptr && message.sip.status() / 100 == 2) {
        latest_answer_[reinterpret_cast<std::uintptr_t>(hop.transaction)] = &message;
      }
    }
  }

  /// The last message on that way in the file of `beside`; null if the file does not hold the way.
  const Message* latest(const Node& from, const Node& to, const Message& beside) const {
    return latest_.get(way(from, to, beside.input));
  }
  const Transaction* latest_request(const Node& from, std::string_view call_id,
                                    std::string_view method) const {
    return latest_request_.get(key_of(from.address.ip.hash(), call_id, method));
  }
  /// Whether the 2xx was sent again well after `message`.
  bool is_answered_again(const Transaction& transaction, const Message& message) const {
    const Message* answer = latest_answer_.get(reinterpret_cast<std::uintptr_t>(&transaction));
    return answer != nullptr && answer->time > message.time + 3 * kRace;
  }

 private:
  /// A node may use several ports, and several nodes may share a host.
  static session::Key way(const Node& from, const Node& to, std::uint32_t input) {
    const bool one_host = from.address.ip == to.address.ip;
    return one_host ? key_of(from.address.hash(), to.address.hash(), input)
                    : key_of(from.address.ip.hash(), to.address.ip.hash(), input);
  }

  session::Index<const Message*> latest_;
  session::Index<const Transaction*> latest_request_;
  session::Index<const Message*> latest_answer_;
};

Traffic traffic_of(const Session& session) {
  return Traffic(session);
}

/// A message that reached a node, and was not seen to leave it.
struct Absence {
  const Message* message = nullptr;
  Node node;
  Node peer;                         ///< Whom it was for.
  const Transaction* leg = nullptr;  ///< On which the node began the call, or sent the request on.
  const Message* instead = nullptr;  ///< The node's own answer.
  bool is_missed = false;            ///< Somebody repeats a message, or waits in vain, for want of it.
  bool is_repeated = false;
  bool is_slight = false;
};

std::string name_of(const SipMessage& sip) {
  return sip.is_request() ? std::string(sip.method())
                          : fmt::format("{} to {}", sip.status(), sip.cseq().method);
}

void report_absence(const Session& session, const Absence& absence, Findings& findings) {
  const Message& message = *absence.message;
  const profile::Profile& profile = *session.profile;
  const Message* latest = session.view<traffic_of>().latest(absence.node, absence.peer, message);
  const bool is_recorded = profile.complete_capture || profile.is_stand_in(absence.peer.role);
  if (!is_recorded && latest == nullptr) return;
  const std::string what = name_of(message.sip);
  const auto doubt = [&](std::string_view why) {
    findings.inconclusive(absence.node, message,
                          fmt::format("the {} was not seen to leave, but {}", what, why));
  };
  if (session::has_unread_traffic(*session.visibility, absence.node))
    return doubt("some traffic of the node could not be read");
  if (message.untimed || message.unaddressed) return doubt("a log may leave messages out");

  // What the node sent later shows that it was not just slow. A stream also has no gaps.
  const bool is_overtaken = latest != nullptr && latest->time > message.time + kRace;
  const bool is_gapless = is_overtaken && latest->transport != protocol::Transport::udp && !latest->retyped;
  const Time limit =
      std::min<Time>(absence.is_repeated || message.sip.method() == "ACK" ? kShortHold : kLongestHold,
                     profile.timers.response);
  if (absence.instead == nullptr && !is_overtaken && session.visibility->time_after(message) < limit) {
    if (absence.is_slight) return;
    return findings.too_early(absence.node, message,
                              fmt::format("the trace ends before the {} has to leave", what));
  }
  if (!is_recorded && !is_gapless && !absence.is_missed && absence.instead == nullptr) {
    if (!absence.is_slight) doubt("nobody missed it, so the capture may have lost it");
    return;
  }
  const std::string expected = fmt::format("the {} is sent on to {}", what, describe(absence.peer));
  const std::string where = absence.leg->direct ? "" : ", or a node on the unseen way";
  const std::string actual =
      absence.instead == nullptr
          ? fmt::format("the {} never left the node{}", what, where)
          : fmt::format("the node{} answered {} instead", absence.leg->direct ? "" : where + ",",
                        describe(absence.instead->sip));
  const Evidence evidence =
      absence.instead == nullptr ? at_start_line(message) : at_start_line(*absence.instead, &message);
  if (absence.is_slight || is_guessed(session, *absence.leg))
    return findings.deviation(absence.node, evidence, expected, actual);
  findings.violation(absence.node, evidence, expected, actual);
}

/// Whether a trace that lacks the message on this leg lacks it for the fault of somebody under test.
bool can_blame(const Transaction& leg, const Node& far_end) {
  return leg.direct ? !leg.loosely_linked || leg.from.role != Role::unknown
                    : leg.profile->is_stand_in(far_end.role);
}

/// RFC 3261 16.7 step 5: each provisional response before the final one, and each 2xx.
bool is_owed(const Message& response, const Transaction& leg) {
  const Transaction& upstream = *leg.parent;
  const int status = response.sip.status();
  const Message* final = upstream.final_response();
  const bool has_ended = (final != nullptr && final->time < response.time) || upstream.cancel != nullptr;
  if (status == 100 || status == 199 || has_ended) return false;
  if (status < 200) {
    return upstream.sip().method() == "INVITE" && !is_from_b2bua(leg) && leg.cancel == nullptr &&
           (final == nullptr || final->time > response.time + 5 * kRace);
  }
  // After a failure a node may try elsewhere, or answer in its own way. For a call, other rules judge that.
  if (status >= 300) return final == nullptr && &leg == upstream.children.back() && !starts_a_call(upstream);
  // It may time out as the 2xx comes, or get no resources for the media (TS 24.229 5.2.7.2).
  const int own = upstream.final_status();
  return own != 408 && own != 487 && own != 504 && (own == 0 || upstream.exchanges.empty()) &&
         (own == 0 || !is_from_b2bua(leg));
}

/// Of several responses that were not passed on, the one that matters most is reported.
void judge_responses(const Session& session, const Transaction& leg, Findings& findings) {
  const Transaction& upstream = *leg.parent;
  const auto weight = [](const Message* response) {
    return response->sip.status() >= 200 ? 2 : response->sip.headers().has(Field::rseq) ? 1 : 0;
  };
  const Message* lost = nullptr;
  for (const Message* response : leg.responses) {
    if (response->sip.status() == 100) continue;
    if (const Message* out = counterpart_of(*response, leg)) {
      findings.pass(upstream.to, *out);
    } else if ((lost == nullptr || weight(response) > weight(lost)) && is_owed(*response, leg)) {
      lost = response;
    }
  }
  if (lost == nullptr || !can_blame(leg, upstream.from)) return;
  const Traffic& traffic = session.view<traffic_of>();
  const bool is_final = lost->sip.status() >= 200;
  const bool is_call = upstream.sip().method() == "INVITE";
  const Transaction* ack = traffic.latest_request(upstream.from, upstream.sip().call_id(), "ACK");
  const bool is_acknowledged = ack != nullptr && ack->sip().cseq().number() == upstream.sip().cseq().number();
  const bool is_repeated = is_call ? traffic.is_answered_again(leg, *lost) : upstream.retransmissions > 0;
  report_absence(session,
                 {.message = lost,
                  .node = upstream.to,
                  .peer = upstream.from,
                  .leg = &leg,
                  .instead = is_final ? upstream.final_response() : nullptr,
                  .is_missed = is_final && (is_call ? !is_acknowledged : is_repeated),
                  .is_repeated = is_final && is_repeated,
                  .is_slight = weight(lost) == 0},
                 findings);
}

/// RFC 3261 16.10. A leg that has had no response yet may not be cancelled (9.1).
void judge_cancel(const Session& session, const Transaction& leg, Findings& findings) {
  const Transaction& upstream = *leg.parent;
  if (leg.cancel != nullptr) return findings.pass(upstream.to, *leg.cancel);
  const Message* final = leg.final_response();
  if (leg.responses.empty() || leg.responses.front()->time > upstream.cancel->time ||
      !can_blame(leg, leg.to) || is_from_b2bua(leg) ||
      (final != nullptr &&
       (final->sip.status() == 487 || final->time < upstream.cancel->time + kLongestHold)))
    return;
  report_absence(
      session,
      {.message = upstream.cancel, .node = upstream.to, .peer = leg.to, .leg = &leg, .is_missed = true},
      findings);
}

bool is_same_node(const Node& a, const Node& b) {
  return a.address == b.address ||
         (a.role == b.role && a.role != Role::unknown && a.address.ip == b.address.ip);
}

bool has_tag(const Transaction& start, std::string_view tag, bool confirmed) {
  return std::ranges::any_of(start.responses, [&](const Message* response) {
    const int status = response->sip.status();
    return (status / 100 == 2 || (!confirmed && status < 200 && start.final_status() < 300)) &&
           iequals(response->sip.to().tag(), tag);
  });
}

/// Where a request inside a dialog has to go from the node that it reached.
struct Onward {
  const Transaction* leg = nullptr;
  bool to_callee = true;

  const Node& peer() const { return to_callee ? leg->to : leg->parent->from; }
  const Node& sender() const { return to_callee ? leg->from : leg->parent->to; }
  const Transaction& near_side() const { return to_callee ? *leg->parent : *leg; }
  const Transaction& far_side() const { return to_callee ? *leg : *leg->parent; }
  std::string_view call_id() const { return far_side().sip().call_id(); }
};

std::optional<Onward> onward_way(const Passages& passages, const Transaction& request) {
  const SipMessage& sip = request.sip();
  const bool needs_answer = sip.method() == "ACK" || sip.method() == "INVITE";
  for (const Crossing& crossing : passages.crossings_of(sip.call_id())) {
    const Transaction& leg = *crossing.downstream;
    const Transaction& start = *leg.parent;
    if (is_same_node(start.to, request.to) && start.sip().call_id() == sip.call_id() &&
        has_tag(start, sip.to().tag(), needs_answer) &&
        (is_from_b2bua(leg) ? leg.final_status() / 100 == 2 : has_tag(leg, sip.to().tag(), needs_answer)))
      return Onward{&leg, true};
    if (is_same_node(leg.from, request.to) && leg.sip().call_id() == sip.call_id() &&
        has_tag(leg, sip.from().tag(), true) && start.final_status() / 100 == 2)
      return Onward{&leg, false};
  }
  return std::nullopt;
}

/// The first Route entry after the node's own; empty if there is none.
std::string_view next_route(const Transaction& request, const Onward& onward) {
  std::string_view next;
  session::any_uri(request.sip(), Field::route, [&, first = true](std::string_view uri) mutable {
    const auto address = Uri::parse(uri).address();
    const bool is_own = std::exchange(first, false) || (address && address->ip == request.to.address.ip &&
                                                        address->ip != onward.peer().address.ip);
    if (!is_own) next = uri;
    return !is_own;
  });
  return next;
}

/// Whether the Request-URI has the host of the callee's or the caller's Contact on that hop (RFC
/// 3261 12.2.1.1).
bool names_target(const Transaction& request, const Transaction& hop, bool of_callee) {
  const Uri target = Uri::parse(request.sip().request_uri());
  const auto gives_it = [&](const Message* message) {
    return session::any_uri(message->sip, Field::contact, [&](std::string_view uri) {
      return protocol::same_host(Uri::parse(uri).host_port.host, target.host_port.host);
    });
  };
  return target.is_sip() &&
         (of_callee ? std::ranges::any_of(hop.responses, gives_it) : gives_it(hop.request));
}

/// Whether the request's own route takes it to the peer. It may be misaddressed, or lead past a peer that did
/// not stay on the path, to a hop that is not seen.
bool leads_to_peer(const Transaction& request, const Onward& onward) {
  if (is_from_b2bua(*onward.leg)) return true;
  const std::string_view route = next_route(request, onward);
  const auto next = Uri::parse(route.empty() ? request.sip().request_uri() : route).address();
  if (next && next->ip == onward.peer().address.ip) return true;
  if (route.empty() && !names_target(request, onward.near_side(), onward.to_callee)) return false;
  if (onward.peer().role == Role::ue || !onward.leg->direct) return true;
  // A node that has put itself into Contact has to find the way on.
  if (next)
    return route.empty() && next->ip == request.to.address.ip &&
           !names_target(request, onward.far_side(), onward.to_callee);
  return request.final_status() / 100 != 2 || request.profile->complete_capture;
}

/// A B2BUA answers much itself, but the other side has to learn of the end, the location and eCall data.
bool must_cross_b2bua(const SipMessage& request) {
  return request.method() == "BYE" || request.headers().has(Field::geolocation) ||
         istarts_with(request.headers().value(Field::info_package), "EmergencyCallData.") ||
         request.method() == "ACK";
}

/// Whether the dialog was ending anyway, so that the node may have forgotten it.
bool is_ending(const Traffic& traffic, const Transaction& request, const Onward& onward) {
  const auto is_before = [&](const Node& from, std::string_view call_id) {
    const Transaction* bye = traffic.latest_request(from, call_id, "BYE");
    return bye != nullptr && bye != &request && bye->request->time <= request.request->time + kRace &&
           (bye->final_status() != 0 || bye->request->time + kRace > request.request->time) &&
           (request.sip().method() != "ACK" || bye->request->time < request.request->time);
  };
  return is_before(onward.peer(), onward.call_id()) || is_before(request.to, request.sip().call_id()) ||
         is_before(request.from, request.sip().call_id());
}

void judge_unsent_request(const Session& session, const Transaction& request, const Onward& onward,
                          Findings& findings) {
  const SipMessage& sip = request.sip();
  const Transaction& leg = *onward.leg;
  const bool b2bua = is_from_b2bua(leg);
  const int status = request.final_status();
  const bool hides_location = request.to.role == Role::e_cscf && asks_for_privacy(leg.parent->sip()) &&
                              sip.method() != "BYE" && sip.method() != "ACK";
  if (!can_blame(leg, onward.peer()) || (b2bua && (!must_cross_b2bua(sip) || hides_location)) ||
      request.is_challenged() || status == 491 || status == 487 || status == 488 ||
      !obliged_refusal(request).empty() || (status >= 500 && !request.exchanges.empty()) ||
      !leads_to_peer(request, onward))
    return;
  const Traffic& traffic = session.view<traffic_of>();
  const Transaction* sent = traffic.latest_request(onward.sender(), onward.call_id(), sip.method());
  const bool is_ack = sip.method() == "ACK";
  // It may have left in a form that could not be joined to it. The ACK of a failure is the node's own.
  if (sent != nullptr && sent->parent == nullptr &&
      (is_ack ? sent->to.address.ip == onward.peer().address.ip &&
                    (b2bua || sent->sip().cseq().number() == sip.cseq().number())
              : sent->request->time >= request.request->time || sip.method() == "BYE"))
    return;
  if (is_ending(traffic, request, onward)) return;
  bool is_missed = status == 0;
  if (is_ack) {
    const Transaction* invite = traffic.latest_request(onward.sender(), onward.call_id(), "INVITE");
    const Transaction* own = traffic.latest_request(request.from, sip.call_id(), "INVITE");
    const Transaction* other_ack = sent != nullptr && sent->parent != nullptr ? sent : nullptr;
    if (invite == nullptr || invite->final_status() / 100 != 2 || own == nullptr ||
        own->sip().cseq().number() != sip.cseq().number() || own->final_status() / 100 != 2 ||
        (b2bua && (own != leg.parent || other_ack != nullptr)) ||
        (other_ack != nullptr && other_ack->sip().cseq().number() == sip.cseq().number()))
      return;
    is_missed = traffic.is_answered_again(*invite, *request.request);
  }
  // A B2BUA may answer first, and send on a moment later. A 408 says only that nothing came back.
  const bool answers_itself = status != 0 && status != 408 && (!b2bua || status >= 300);
  report_absence(session,
                 {.message = request.request,
                  .node = request.to,
                  .peer = onward.peer(),
                  .leg = &leg,
                  .instead = answers_itself ? request.final_response() : nullptr,
                  .is_missed = is_missed || (b2bua && !is_ack),
                  .is_repeated = is_missed && request.retransmissions > 0},
                 findings);
}

/// The E-CSCF takes PUBLISH and SUBSCRIBE itself (TS 24.229 5.11.4), and a node may refuse a REFER by policy.
bool goes_end_to_end(std::string_view method) {
  return method == "ACK" || method == "BYE" || method == "INVITE" || method == "UPDATE" ||
         method == "PRACK" || method == "INFO" || method == "MESSAGE" || method == "NOTIFY";
}

/// An emergency REGISTER that a P-CSCF or an I-CSCF neither answered nor sent on.
void judge_unsent_register(const Session& session, const Transaction& request, Findings& findings) {
  if ((request.to.role != Role::p_cscf && request.to.role != Role::i_cscf) || request.final_status() != 0 ||
      !session::has_sos_contact(request.sip()) || request.sip().headers().has(Field::security_verify) ||
      !request.exchanges.empty() || !session.visibility->shows_onward(request, Role::s_cscf) ||
      !session.visibility->shows_silence(request) ||
      session.visibility->waited(request) < session.profile->timers.response)
    return;
  findings.violation(request.to, at_start_line(*request.request), "the REGISTER is sent on or answered",
                     "the REGISTER never left the node, and got no answer");
}

}  // namespace

void relayed(const Session& session, Findings& findings) {
  const Passages& passages = passages_of(session);
  for (const Passage& passage : passages.all) {
    if (!passage.is_request()) continue;
    const Transaction& upstream = passage.upstream();
    if (!findings.judges(upstream.to)) continue;
    if (!upstream.sip().is_initial()) findings.pass(upstream.to, *passage.out);
    judge_responses(session, *passage.downstream, findings);
    if (upstream.cancel != nullptr) judge_cancel(session, *passage.downstream, findings);
  }
  for (const Transaction* request : session.transactions) {
    const SipMessage& sip = request->sip();
    if (!request->children.empty() || !findings.judges(request->to)) continue;
    if (sip.method() == "REGISTER") judge_unsent_register(session, *request, findings);
    if (sip.is_initial() || !goes_end_to_end(sip.method())) continue;
    if (const auto onward = onward_way(passages, *request))
      judge_unsent_request(session, *request, *onward, findings);
  }
}

}  // namespace soscheck::rules::relay
