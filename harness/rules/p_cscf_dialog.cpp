// How the P-CSCF keeps the way to the UE open during an emergency call: TS 24.229 5.2.10.1 to 5.2.10.4.

#include <fmt/core.h>

#include <algorithm>
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/node_naming.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/p_cscf_request.hpp"

namespace soscheck::rules {
namespace {

void record_route(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through()) continue;
    for (const Transaction* leg : request.legs) expect_own_record_route(session, *leg, findings);
  }
}

void judge_port(const Transaction& incoming, Findings& findings) {
  const Message& sent = *incoming.request;
  if (sent.transport != protocol::Transport::udp) return;
  for (const Message* response : incoming.responses) {
    if (sent.unaddressed || response->unaddressed) continue;
    if (response->destination.ip != sent.source.ip) continue;  // seen on the other side of a NAT
    if (response->source == sent.destination) {
      findings.pass(incoming.to, *response);
    } else {
      findings.violation(incoming.to, at_start_line(*response, &sent),
                         "responses from " + sent.destination.text(),
                         fmt::format("{} came from {}", describe(response->sip), response->source.text()));
    }
  }
}

void same_port(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.access == Access::unregistered) judge_port(request.incoming, findings);
  }
  for (const LaterRequest& later : later_requests(session)) {
    if (later.call.access == Access::unregistered) judge_port(later.incoming, findings);
  }
}

void keep_alive(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const protocol::Via via = request.incoming.sip().top_via();
    const auto own_address = protocol::Ip::parse(via.sent_by.host);
    const bool behind_nat =
        own_address && own_address != request.message().source.ip && !request.message().unaddressed;
    if (request.access != Access::unregistered || !behind_nat ||
        !protocol::find_parameter(via.parameters, "keep") || request.incoming.sip().method() != "INVITE" ||
        request.incoming.final_status() / 100 != 2) {
      continue;
    }
    // RFC 6223 4.4: any one response of the transaction may carry the value.
    const auto has_value = [](const Message* response) {
      return is_digits(protocol::find_parameter(response->sip.top_via().parameters, "keep").value_or(""));
    };
    const Message& ok = *request.incoming.final_response();
    if (std::ranges::any_of(request.incoming.responses, has_value)) {
      findings.pass(request.p_cscf(), ok);
    } else {
      findings.violation(request.p_cscf(), at_header(ok, Field::via, &request.message()),
                         "a value for \"keep\" in the UE's Via", describe(ok.sip, Field::via));
    }
  }
}

/// With IPsec the port is the one in Via and the registered Contact, and behind a NAT the host is the source.
bool is_address_of_ue(const PcscfRequest& request, const protocol::Address& address) {
  const protocol::HostPort sent_by = request.incoming.sip().top_via().sent_by;
  const Uri registered = Uri::parse(request.registration->transaction->sip().contact().uri);
  std::vector known{request.message().source};
  for (const protocol::HostPort& place : {sent_by, registered.host_port}) {
    const protocol::Ip ip = protocol::Ip::parse(place.host).value_or(known[0].ip);
    known.push_back({ip, place.port() == 0 ? protocol::kSipPort : place.port()});
  }
  return std::ranges::count(known, address.ip, &protocol::Address::ip) != 0 &&
         std::ranges::count(known, address.port, &protocol::Address::port) != 0;
}

void judge_refresh(const PcscfRequest& request, const Transaction& refresh, Findings& findings) {
  const protocol::Ip& ue = request.message().source.ip;
  const std::string expected = "the UE's address in the Request-URI, in place of its GRUU: " + ue.text();
  const auto legs = refresh.legs();
  if (legs.empty()) {
    const Message* refusal = refusal_of(refresh);
    // A B2BUA's request to the UE cannot be tied to this one. A 481 or a 491 is about the state of the
    // dialog.
    const bool b2bua = refresh.sip().call_id() != request.incoming.sip().call_id();
    if (refusal != nullptr && obliged_refusal(refresh).empty() && refusal->sip.status() != 481 &&
        refusal->sip.status() != 491 && !b2bua && refresh.children.empty()) {
      return findings.violation(request.p_cscf(), at_start_line(*refusal, refresh.request), expected,
                                "it answered " + describe(refusal->sip));
    }
    return findings.inconclusive(request.p_cscf(), *refresh.request,
                                 "the request was not seen to be sent on");
  }
  const std::string_view sent = legs[0]->sip().request_uri();
  const auto address = Uri::parse(sent).address();
  if (address && (request.message().unaddressed || is_address_of_ue(request, *address)) &&
      !Uri::parse(sent).has_parameter("gr"))
    return findings.pass(request.p_cscf(), *legs[0]->request);
  findings.violation(request.p_cscf(), {legs[0]->request, sent, refresh.request}, expected,
                     describe(legs[0]->sip()));
}

void gruu(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const Uri contact = Uri::parse(request.incoming.sip().contact().uri);
    if (request.registration == nullptr || !request.is_let_through() || !contact.has_parameter("gr"))
      continue;
    for (const std::string_view method : {"INVITE", "UPDATE"}) {
      for (const Transaction* refresh : in_dialog(session, *request.legs.back(), method)) {
        if (refresh->to.role == Role::p_cscf && equivalent(Uri::parse(refresh->sip().request_uri()), contact))
          judge_refresh(request, *refresh, findings);
      }
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_dialog_rules() {
  return {
      {.id = "p-cscf.forward.record-route",
       .clause = "TS 24.229 5.2.10",
       .statement = "The P-CSCF stays on the path of an emergency call, by an entry that names itself.",
       .needs = "an emergency INVITE on both sides of the P-CSCF",
       .right = "Record-Route: <sip:p-cscf.ims.example;lr>",
       .wrong = "no Record-Route, so that the PSAP's BYE goes straight to the UE",
       .check = record_route},
      {.id = "p-cscf.forward.gruu",
       .clause = "TS 24.229 5.2.10",
       .statement = "A target refresh for the GRUU that the UE called with is sent to the UE's own address.",
       .needs = "a registered call with a GRUU in Contact, and an UPDATE or re-INVITE to it on both sides of "
                "the P-CSCF",
       .right = "UPDATE sip:jo@ims.example;gr=1 goes on as UPDATE sip:jo@192.0.2.9:5060",
       .wrong = "it goes on unchanged, or is refused",
       .check = gruu},
      {.id = "p-cscf.response.same-port",
       .clause = "TS 24.229 5.2.10.1",
       .statement = "An unregistered caller is answered from the address and port that it called.",
       .needs = "an anonymous emergency call over UDP, and its responses",
       .right = "INVITE to port 5060, and 200 OK from port 5060",
       .wrong = "200 OK from port 5062, which the UE's firewall drops",
       .check = same_port},
      {.id = "p-cscf.response.keep-alive",
       .clause = "TS 24.229 5.2.10.2",
       .statement = "An unregistered caller behind a NAT who offers keep-alives is told to send them.",
       .needs = "an answered anonymous call whose Via has \"keep\" and another address than it came from",
       .right = "Via: SIP/2.0/UDP 10.0.0.2;branch=z9hG4bK1;keep=30 in the 200",
       .wrong = "\"keep\" comes back without a value, and the NAT closes during the call",
       .check = keep_alive},
  };
}

}  // namespace soscheck::rules
