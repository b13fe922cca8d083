// The PSAP's callback at the P-CSCF: TS 24.229 5.2.6.4.3, TS 23.167 4.1.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/node_naming.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kExpected = "the callback is sent on to the registered UE";

/// A proxy leaves the Request-URI as it is, and an SBC puts the UE's own contact or identity back.
void judge_target(const Transaction& callback, const Transaction& leg, Findings& findings) {
  const Transaction& registration = *callback.registration->transaction;
  const Uri sent = Uri::parse(leg.sip().request_uri());
  const Uri contact = Uri::parse(registration.sip().contact().uri);
  if (sent.user.empty() || sent.user == contact.user ||
      sent.user == Uri::parse(callback.sip().request_uri()).user ||
      std::ranges::any_of(
          callback.registration->identities,
          [&](std::string_view identity) { return Uri::parse(identity).user == sent.user; }) ||
      callback.registration->has_identity(sent.text))
    return;
  findings.violation(callback.to, {leg.request, sent.text, registration.request},
                     fmt::format("the registered contact {} as the Request-URI", contact.text),
                     describe(leg.sip()));
}

/// Over a connection, or behind a NAT, the port need not be one that the REGISTER shows.
bool goes_to_other_port(const Transaction& registration, const Transaction& leg) {
  const protocol::Address& reached = leg.request->destination;
  const auto contact = Uri::parse(registration.sip().contact().uri).address();
  const auto is_from_there = [&](const Message* response) { return response->source == reached; };
  return leg.request->transport == protocol::Transport::udp && contact &&
         contact->ip == registration.request->source.ip && reached != *contact &&
         reached != registration.request->source &&
         reached.port != registration.sip().top_via().sent_by.port() &&
         std::ranges::none_of(leg.responses, is_from_there);
}

void judge_delivery(const Session& session, const Transaction& callback, const Transaction& leg,
                    Findings& findings) {
  expect_own_record_route(session, leg, findings);
  if (callback.registration == nullptr) return;
  judge_target(callback, leg, findings);
  if (leg.request->unaddressed) return;
  const Transaction& registration = *callback.registration->transaction;
  const protocol::Ip& reached = leg.request->destination.ip;
  // Behind a NAT the UE is at the source of its REGISTER, and otherwise at its contact.
  const std::string_view host = Uri::parse(registration.sip().contact().uri).host_port.host;
  const auto contact = protocol::Ip::parse(host);
  const bool is_host_of_ue = reached == registration.request->source.ip || reached == contact;
  if (is_host_of_ue && !goes_to_other_port(registration, leg)) return;
  if (!contact || (leg.to.role == Role::unknown && !leg.children.empty())) {
    return findings.inconclusive(callback.to, *leg.request,
                                 fmt::format("nothing shows whether {} leads to the UE", reached.text()));
  }
  findings.violation(callback.to, at_start_line(*leg.request, registration.request),
                     fmt::format("{}, at {}", kExpected,
                                 is_host_of_ue ? std::string(registration.sip().contact().uri)
                                               : registration.request->source.ip.text()),
                     "it went to " + leg.request->destination.text());
}

bool was_ringing(const Transaction& callback) {
  return std::ranges::any_of(callback.responses, [](const Message* response) {
    return response->sip.status() > 100 && response->sip.status() < 300;
  });
}

/// A connection to the UE that cannot be opened leaves no request in the trace (RFC 5626 5.3.1, RFC 3261
/// 16.9).
bool may_be_unreachable(const Transaction& callback) {
  const int status = callback.final_status();
  return (status == 408 || status == 430 || status == 480 || status == 503) &&
         callback.registration->transaction->request->transport != protocol::Transport::udp;
}

void judge_undelivered(const Session& session, const Transaction& callback, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  const auto doubt = [&](std::string_view why) {
    findings.inconclusive(callback.to, *callback.request, why);
  };
  if (callback.registration == nullptr) return doubt("no registration of the called contact was seen");
  // The S-CSCF is not to call an emergency contact (5.4.3.3).
  if (callback.registration->emergency) return;
  if (callback.final_status() == 500 && !profile.is_stand_in(Role::ue))
    return doubt("500 is due if the signalling bearer to the UE is lost (5.2.6.4.3 step 1)");
  if (was_ringing(callback)) return doubt("the answer may be the UE's, over a hop that was not seen");
  if (may_be_unreachable(callback) && !profile.is_stand_in(Role::ue))
    return doubt("the connection to the UE may have been lost");
  report_not_sent_on(session, callback, Role::ue, kExpected, findings);
}

void delivered(const Session& session, Findings& findings) {
  for (const Transaction* callback : session.transactions) {
    if (callback->to.role != Role::p_cscf || !callback->is_callback() || callback->is_from_ue()) continue;
    const auto legs = callback->legs();
    if (legs.empty()) judge_undelivered(session, *callback, findings);
    for (const Transaction* leg : legs) judge_delivery(session, *callback, *leg, findings);
  }
}

}  // namespace

std::vector<Rule> p_cscf_terminating_rules() {
  return {{.id = "p-cscf.callback.delivered",
           .clause = "TS 24.229 5.2.6.4.3",
           .statement = "The P-CSCF sends a PSAP's callback on to the registered UE, and stays on its path.",
           .needs = "the user's normal registration, and a callback on both sides of the P-CSCF",
           .right = "INVITE sip:jo@192.0.2.9 with Priority: psap-callback reaches the UE",
           .wrong = "403 Forbidden from the P-CSCF",
           .check = delivered}};
}

}  // namespace soscheck::rules
