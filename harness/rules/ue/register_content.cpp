// What an emergency REGISTER holds: TS 24.229 5.1.6.2.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "rules/ue/attempt.hpp"
#include "rules/ue/signalling.hpp"
#include "session/transaction_builder.hpp"

namespace soscheck::rules::signalling {
namespace {

using protocol::identity_key;

/// Those that ask for a binding. The others fetch or remove one.
std::vector<Sent> binding_requests(const Session& session) {
  std::vector<Sent> requests;
  for (const Sent& request : emergency_registers(session)) {
    if (request.sip().headers().has(Field::contact) && request.sip().expires() != 0U)
      requests.push_back(request);
  }
  return requests;
}

void sos_parameter(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "\"sos\" inside the URI of Contact, as in <sip:192.0.2.7:5060;sos>";
  for (const Sent& request : binding_requests(session)) {
    const protocol::NameAddr contact = request.sip().contact();
    const Evidence evidence = at_header(request.message(), Field::contact);
    const auto value = protocol::find_parameter(Uri::parse(contact.uri).parameters, "sos");
    if (value && !value->empty()) {
      findings.deviation(request.ue.node, {&request.message(), *value}, "\"sos\" without a value",
                         fmt::format("sos={}", *value));
    } else if (session::has_sos_contact(request.sip())) {
      findings.pass(request.ue.node, request.message());
    } else if (session::mentions_sos(request.sip())) {
      findings.violation(request.ue.node, evidence, kExpected,
                         contact.bracketed
                             ? R"("sos" follows the ">", so it is a header parameter)"
                             : "the URI has no angle brackets, so \"sos\" is a header parameter");
    } else {
      findings.violation(request.ue.node, evidence, kExpected,
                         request.ue.is_on_emergency_connection(request.transaction)
                             ? "a REGISTER from the emergency connection has no \"sos\""
                             : "the REGISTER that was made for the emergency call has no \"sos\"");
    }
  }
}

/// The report of the emergency PDN connection that is up, if it gives an address.
const trace::Event* emergency_connection(const Sent& request) {
  const trace::Event* connection = nullptr;
  for (const trace::Event* event : request.ue.events) {
    if (event->frame > request.frame()) break;
    const protocol::AccessEvent& access = event->access;
    if (access.kind == EventKind::pdn && access.flag("emergency") == true && access.has("address"))
      connection = event;
    const bool released = access.kind == EventKind::pdn_release && connection != nullptr &&
                          access.text("id") == connection->access.text("id");
    if (released || access.kind == EventKind::power || access.kind == EventKind::reattach)
      connection = nullptr;
  }
  return connection;
}

void judge_registered_address(const Sent& request, Findings& findings) {
  const UeHistory& ue = request.ue;
  const Uri contact = Uri::parse(request.sip().contact().uri);
  const auto address = contact.address();
  const protocol::Ip& source = request.message().source.ip;
  const Evidence evidence{&request.message(), contact.host_port.host};
  const auto is_sent_from = [&](const Transaction* other) {
    return other->request->source.ip == address->ip;
  };
  const trace::Event* connection = emergency_connection(request);
  if (request.message().unaddressed) {
    findings.inconclusive(ue.node, evidence, "the log does not give the address that it came from");
  } else if (address && address->ip != source && std::ranges::any_of(ue.sent, is_sent_from)) {
    findings.violation(ue.node, evidence,
                       fmt::format("{} in Contact, which the REGISTER comes from", source.text()),
                       fmt::format("Contact has {}, another of the UE's addresses", address->ip.text()));
  } else if (address && address->ip != source &&
             !protocol::same_host(contact.host_port.host, request.sip().top_via().sent_by.host)) {
    findings.violation(ue.node, evidence,
                       fmt::format("{} in Contact, which the REGISTER comes from", source.text()),
                       fmt::format("Contact has {}, which Via does not name either", address->ip.text()));
  } else if (address && address->ip != source) {
    findings.inconclusive(ue.node, evidence,
                          "Contact and Via name another address than the source, as behind a NAT");
  } else if (connection != nullptr && !ue.is_on_emergency_connection(request.transaction) &&
             std::ranges::none_of(
                 session::addresses_in(*connection),
                 [&](const protocol::AddressPattern& given) { return given.matches(source); }) &&
             std::ranges::any_of(
                 session::addresses_in(*connection),
                 [&](const protocol::AddressPattern& given) { return given.ip.is_v4() == source.is_v4(); })) {
    if (ue.end - request.message().time <= decision::kEventDelay)
      return findings.too_early(ue.node, evidence,
                                "the trace ends before a new connection would be reported");
    findings.violation(
        ue.node, evidence,
        fmt::format("the address of the emergency connection, {}", connection->access.text("address")),
        fmt::format("it registers {}", source.text()));
  } else {
    findings.pass(ue.node, request.message());
  }
}

/// TS 24.229 5.1.6.2A.
void judge_calling_address(const Call& call, Findings& findings) {
  const Registration* held = live_registration(call.ue, call.message(), true);
  if (held == nullptr || call.procedure == Call::Procedure::unregistered) return;
  const protocol::Ip& registered = held->transaction->request->source.ip;
  if (registered == call.message().source.ip || call.message().unaddressed ||
      held->transaction->request->unaddressed)
    return;
  if (call.procedure == Call::Procedure::normally_registered && call.is_from_registered_host()) return;
  if (call.ue.unread) return findings.inconclusive(call.ue.node, call.message(), kUnread);
  findings.violation(
      call.ue.node, at_header(call.message(), Field::via, held->transaction->request),
      fmt::format("a new emergency registration from {} before the call", call.message().source.ip.text()),
      fmt::format("only {} is registered for emergency", registered.text()));
}

void contact_address(const Session& session, Findings& findings) {
  for (const Sent& request : binding_requests(session)) judge_registered_address(request, findings);
  for (const Call& call : emergency_calls(session)) judge_calling_address(call, findings);
}

/// TS 24.229 5.1.1.2.6: after a 420, a REGISTER without Authorization is GIBA's.
bool falls_back_to_giba(const Sent& request) {
  return !request.sip().headers().has(Field::authorization) &&
         std::ranges::any_of(request.ue.sent, [&](const Transaction* earlier) {
           return earlier->request->frame < request.frame() && earlier->final_status() == 420 &&
                  earlier->sip().method() == "REGISTER" &&
                  !restarted(request.ue, earlier->request->frame, request.frame());
         });
}

/// Whether the UE may have lost a registration with its connection, which takes no SIP.
bool may_have_lost(const Registration& registration, const Sent& request) {
  return std::ranges::any_of(request.ue.events, [&](const trace::Event* event) {
    const EventKind kind = event->access.kind;
    return event->frame > registration.ok->frame && event->frame < request.frame() &&
           (kind == EventKind::pdn_release || kind == EventKind::attach_request ||
            kind == EventKind::reattach);
  });
}

void judge_identity(const Sent& request, Findings& findings) {
  const UeHistory& ue = request.ue;
  const std::string_view to = request.sip().to().uri;
  const Evidence evidence = at_header(request.message(), Field::to);
  if (identity_key(request.sip().from().uri) != identity_key(to)) {
    return findings.violation(ue.node, at_header(request.message(), Field::from),
                              fmt::format("{} in From, as in To", to), describe(request.sip(), Field::from));
  }
  if (falls_back_to_giba(request)) {
    if (is_temporary_identity(to)) return findings.pass(ue.node, request.message());
    return findings.violation(ue.node, evidence,
                              "with GIBA, the temporary identity that is derived from the IMSI",
                              describe(request.sip(), Field::to));
  }
  // Whether the card has a list is not on the wire, so each of the three choices passes where it can be
  // right.
  const auto& listed = ue.profile->ue.subscribers;
  const Registration* normal = live_registration(ue, request.message(), false);
  const bool is_first = !listed.empty() && identity_key(listed.front().impu) == identity_key(to);
  const bool is_default = normal != nullptr && identity_key(normal->identities.front()) == identity_key(to);
  const bool may_be_temporary = normal == nullptr || may_have_lost(*normal, request) ||
                                !request.sip().headers().has(Field::authorization);
  if (is_first || is_default || (may_be_temporary && is_temporary_identity(to)))
    return findings.pass(ue.node, request.message());
  if (listed.empty()) return findings.undeclared(ue.node, request.message(), "[ue] subscribers");
  if (!ue.profile->is_under_test(Role::ue) &&
      std::ranges::none_of(listed, [&](const profile::Subscriber& subscriber) {
        return identity_key(subscriber.impu) == identity_key(to);
      }))
    return findings.inconclusive(ue.node, evidence, "[ue] subscribers does not list this UE's identities");
  if (normal == nullptr && !ue.seen_from_start(request.frame()))
    return findings.inconclusive(ue.node, evidence,
                                 "it may be the default identity of a registration before the trace");
  findings.violation(
      ue.node, evidence,
      fmt::format("the card's first identity, {}{}", listed.front().impu,
                  normal == nullptr ? "" : fmt::format(", or without a list {}", normal->identities.front())),
      describe(request.sip(), Field::to));
}

void identity(const Session& session, Findings& findings) {
  // A refresh keeps the identity, whatever has become of the normal registration.
  std::set<std::pair<std::string_view, std::string_view>> judged;
  for (const Sent& request : binding_requests(session)) {
    if (judged.emplace(request.sip().call_id(), request.sip().to().uri).second)
      judge_identity(request, findings);
  }
}

void instance_id(const Session& session, Findings& findings) {
  for (const Sent& request : binding_requests(session)) {
    const SipMessage& sip = request.sip();
    const Access access = access_of(request);
    if (access == Access::cellular) {
      report(request.ue, request.message(), imei_flaws(request.message()), findings);
    } else if (const Flaws flaws = instance_flaws(request.message());
               !flaws.empty() || !sip.instance_id().empty()) {
      report(request.ue, request.message(), flaws, findings);
    } else if (sip.lists(Field::supported, "gruu") || sip.lists(Field::supported, "outbound") ||
               request.ue.profile->ue.supports("gruu") == true) {
      findings.violation(request.ue.node, at_header(request.message(), Field::contact),
                         "+sip.instance in Contact, since the UE supports GRUU or multiple registrations",
                         "Contact has no +sip.instance");
    } else if (access != Access::fixed) {
      findings.inconclusive(request.ue.node, request.message(),
                            "Contact has no +sip.instance, and nothing shows whether the UE has an IMEI");
    }
  }
}

}  // namespace

std::vector<Rule> register_rules() {
  return {
      {.id = "ue.register.sos-parameter",
       .clause = "TS 24.229 5.1.6.2",
       .statement = "An emergency REGISTER marks the URI of its Contact with \"sos\".",
       .needs = "a REGISTER that has \"sos\" anywhere in Contact, comes from an emergency connection, or is "
                "made for an emergency call",
       .right = "Contact: <sip:192.0.2.7:5060;sos>",
       .wrong = "Contact: <sip:192.0.2.7:5060>;sos",
       .check = sos_parameter},
      {.id = "ue.register.contact-address",
       .clause = "TS 23.167 7.1.1, TS 24.229 5.1.6.2A",
       .statement = "The UE registers the address of its emergency connection, and registers afresh when it "
                    "gets another.",
       .needs = "an emergency REGISTER",
       .right = "a new address, an emergency REGISTER from it, then the INVITE",
       .wrong = "a new address, and the INVITE on the strength of the old registration",
       .check = contact_address},
      {.id = "ue.register.identity",
       .clause = "TS 24.229 5.1.6.2",
       .statement = "From and To of an emergency REGISTER hold the card's first public identity. Without a "
                    "list it is the "
                    "default identity of the normal registration, or else the temporary one.",
       .needs = "an emergency REGISTER, and [ue] subscribers or the normal registration",
       .right = "To: <sip:first@ims.example>",
       .wrong = "To: <sip:second@ims.example>",
       .check = identity},
      {.id = "ue.register.instance-id",
       .clause = "TS 24.229 5.1.1.2.1",
       .statement = "An emergency REGISTER names the device in +sip.instance, by its IMEI if it has one.",
       .needs = "an emergency REGISTER, and the kind of access",
       .right = "+sip.instance=\"<urn:gsma:imei:35000000-123456-0>\"",
       .wrong = "no +sip.instance, from a phone on E-UTRAN",
       .check = instance_id},
  };
}

}  // namespace soscheck::rules::signalling
