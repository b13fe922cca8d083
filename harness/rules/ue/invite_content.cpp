// What every emergency INVITE of a UE holds, or must not: TS 24.229 5.1.6.8.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/sdp.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

/// What shows that the UE knew this INVITE for an emergency call; empty if nothing does.
std::string sign_of_detection(const Sent& invite) {
  const SipMessage& sip = invite.sip();
  const Registration* registration = invite.transaction.registration;
  const std::string number = Uri::parse(sip.request_uri()).number();
  if (protocol::is_mangled_sos_urn(sip.request_uri())) return "is not a well-formed URN";
  if (protocol::is_sos_urn(sip.to().uri)) return "has the URN only in To";
  if (invite.ue.is_on_emergency_connection(invite.transaction))
    return "is sent over the emergency connection";
  // On an address that the two share, a normal registration may have been made before the trace.
  if (registration != nullptr && invite.ue.is_emergency_register(*registration->transaction) &&
      (invite.ue.seen_from_start(invite.frame()) || session::is_short_number(number)))
    return "is sent over the emergency registration";
  return number == "112" || number == "911" ? "dials a number that every UE has to know" : "";
}

void service_urn(const Session& session, Findings& findings) {
  for (const Sent& invite : initial_requests(session, "INVITE")) {
    const std::string_view uri = invite.sip().request_uri();
    if (protocol::is_sos_urn(uri)) {
      findings.pass(invite.ue.node, invite.message());
    } else if (const std::string sign = sign_of_detection(invite); !sign.empty()) {
      findings.violation(invite.ue.node, {&invite.message(), uri},
                         "urn:service:sos, or one of its sub-services, as the Request-URI",
                         fmt::format("{} {}", describe(invite.sip()), sign));
    }
  }
}

void to_matches(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (iequals(call.sip().to().uri, call.sip().request_uri())) {
      findings.pass(call.ue.node, call.message());
    } else {
      findings.violation(call.ue.node, at_header(call.message(), Field::to),
                         fmt::format("To: <{}>", call.sip().request_uri()), describe(call.sip(), Field::to));
    }
  }
}

void accept(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (accepts(call.sip(), protocol::kSdpType) && accepts(call.sip(), protocol::kImsType)) {
      findings.pass(call.ue.node, call.message());
    } else {
      findings.violation(call.ue.node, at_header(call.message(), Field::accept),
                         fmt::format("Accept lists {} and {}", protocol::kSdpType, protocol::kImsType),
                         describe(call.sip(), Field::accept));
    }
  }
}

/// The line that asks for security from end to end; empty if none does.
std::string_view end_to_end_security(const protocol::Sdp::Media& media) {
  const auto attribute = [&](std::string_view prefix) {
    const auto found =
        std::ranges::find_if(media.attributes, [&](std::string_view a) { return istarts_with(a, prefix); });
    return found == media.attributes.end() ? std::string_view() : *found;
  };
  // A data channel always runs over DTLS, and a port of 0 offers nothing.
  if (media.port == "0" || contains(media.protocol, "SCTP") || !attribute("3ge2ae:").empty()) return {};
  for (const std::string_view keying : {"crypto:", "key-mgmt:", "fingerprint:", "zrtp-hash:"}) {
    if (const std::string_view line = attribute(keying); !line.empty()) return line;
  }
  return contains(media.protocol, "SAVP") || contains(media.protocol, "TLS") ? media.line
                                                                             : std::string_view();
}

void no_media_security(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    const protocol::Part* offer = call.sip().body().find(protocol::kSdpType);
    if (offer == nullptr) continue;
    if (offer->encoded) {
      findings.inconclusive(call.ue.node, call.message(), "the SDP offer is encoded");
      continue;
    }
    Flaws flaws;
    for (const protocol::Sdp::Media& media : protocol::Sdp::parse(offer->content).media) {
      const std::string_view line = end_to_end_security(media);
      if (line.empty()) continue;
      // The rest of the line may be a key.
      const std::string_view what = line == media.line ? media.protocol : line.substr(0, line.find(':'));
      flaws.push_back({{&call.message(), what},
                       "plain media, or security to the access edge with a=3ge2ae:requested",
                       fmt::format("the {} stream is offered with {} from end to end", media.kind, what)});
    }
    report(call.ue, call.message(), flaws, findings);
  }
}

void no_network_marks(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    const protocol::Headers& headers = call.sip().headers();
    Flaws flaws;
    for (const std::string_view value : headers.values(Field::resource_priority)) {
      // TS 24.229 4.11 states this without a "shall", and has the network remove it.
      if (istarts_with(value, "esnet."))
        flaws.push_back({{&call.message(), value},
                         "no esnet priority from a UE",
                         fmt::format("Resource-Priority: {}", value),
                         true});
    }
    for (const Field field :
         {Field::from, Field::p_preferred_identity, Field::p_asserted_identity, Field::contact}) {
      for (const std::string_view uri : headers.uris(field)) {
        if (contains(to_lower(uri), ";cpc=") || contains(to_lower(uri), ";oli="))
          flaws.push_back({{&call.message(), uri},
                           "no cpc or oli parameter from a UE",
                           fmt::format("{}: <{}>", name(field), uri)});
      }
    }
    report(call.ue, call.message(), flaws, findings);
  }
}

}  // namespace

std::vector<Rule> invite_rules() {
  return {
      {.id = "ue.invite.service-urn",
       .clause = "TS 24.229 5.1.6.8.1",
       .statement = "An emergency call is addressed to a sos URN, and not to the digits that were dialled.",
       .needs = "an INVITE to a sos URN, 112 or 911, or over an emergency registration or connection",
       .right = "INVITE urn:service:sos SIP/2.0",
       .wrong = "INVITE tel:112 SIP/2.0",
       .check = service_urn},
      {.id = "ue.invite.to-matches",
       .clause = "TS 24.229 5.1.6.8",
       .statement = "To holds the same URN as the Request-URI.",
       .needs = "a UE's INVITE to a sos URN",
       .right = "INVITE urn:service:sos.fire, To: <urn:service:sos.fire>",
       .wrong = "INVITE urn:service:sos.fire, To: <tel:112>",
       .check = to_matches},
      {.id = "ue.invite.accept",
       .clause = "TS 24.229 5.1.3.1",
       .statement = "An emergency INVITE accepts SDP, and the 3GPP XML body that a 380 would carry.",
       .needs = "a UE's INVITE to a sos URN",
       .right = "Accept: application/sdp, application/3gpp-ims+xml",
       .wrong = "Accept: application/sdp",
       .check = accept},
      {.id = "ue.invite.no-media-security",
       .clause = "TS 24.229 6.1.2",
       .statement = "An emergency call does not offer media security from end to end, which a PSAP may lack.",
       .needs = "a UE's INVITE to a sos URN, with an SDP offer",
       .right = "m=audio 49170 RTP/AVP 96",
       .wrong = "m=audio 49170 RTP/SAVP 96, without a=3ge2ae:requested",
       .check = no_media_security},
      {.id = "ue.invite.no-network-marks",
       .clause = "TS 24.229 7.2A.12.3, 4.11",
       .statement =
           "The UE leaves the caller's category, the line information and the esnet priority to the network.",
       .needs = "a UE's INVITE to a sos URN",
       .right = "P-Preferred-Identity: <tel:+15550100>",
       .wrong = "P-Preferred-Identity: <tel:+15550100;cpc=emergency>",
       .check = no_network_marks},
  };
}

}  // namespace soscheck::rules::signalling
