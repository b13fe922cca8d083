// A call that the UE took for an ordinary one, and the network marks as an emergency: TS 24.229 5.1.6.10.
#include <fmt/core.h>

#include <algorithm>

#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

bool is_universal(std::string_view uri) {
  const std::string number = Uri::parse(uri).number();
  return number == "112" || number == "911";
}

/// Whether the asserted number is one that the UE has to know (TS 22.101 10.1.1).
bool is_understood(const UeHistory& ue, const Message& marking) {
  const protocol::AccessEvent network = ue.state(EventKind::network, marking.frame);
  return std::ranges::any_of(
      marking.sip.headers().uris(Field::p_asserted_identity), [&](std::string_view uri) {
        const std::string number = Uri::parse(uri).number();
        return is_universal(uri) || network.entries("numbers").contains(number) ||
               network.entries("extended-numbers").contains(number) ||
               ue.state(EventKind::card, marking.frame).entries("numbers").contains(number);
      });
}

Flaws update_flaws(const Call& call, const Transaction& update) {
  const Message& message = *update.request;
  Flaws flaws;

  if (message.sip.headers().has(Field::geolocation)) {
    append(flaws, location_flaws(call.ue, message));
    append(flaws, routing_flaws(message));
  } else if (has_location(call.ue, message.frame) == true) {
    flaws.push_back({at_start_line(message), "Geolocation in the UPDATE, since the UE knows where it is",
                     "no Geolocation"});
  }
  append(flaws, access_network_flaws(call.ue, message));
  if (call.registration != nullptr) append(flaws, contact_flaws(message, *call.registration));
  return flaws;
}

void judge_marked(const Call& call, const Message& marking, Findings& findings) {
  const UeHistory& ue = call.ue;
  const auto known = has_location(ue, marking.frame);
  const bool sent_location = call.sip().headers().has(Field::geolocation);
  const bool owes_location = known == true && !sent_location;
  const bool owes_contact =
      call.registration != nullptr && !contact_flaws(call.message(), *call.registration).empty();
  const bool owed = owes_location || owes_contact;

  // An UPDATE may be sent for preconditions or a session timer, so one that does it all is enough.
  const Transaction* flawed = nullptr;
  for (const Transaction* update : within(ue.sent, call.transaction, "UPDATE")) {
    const bool has_geolocation = update->sip().headers().has(Field::geolocation);
    if (update->request->frame < marking.frame || (!owed && !has_geolocation)) continue;
    if (update_flaws(call, *update).empty()) return findings.pass(ue.node, *update->request);
    if (flawed == nullptr || has_geolocation) flawed = update;
  }
  const Message* end = end_of(ue, call.transaction);
  if (flawed != nullptr && (flawed->sip().headers().has(Field::geolocation) ||
                            (is_understood(ue, marking) &&
                             (end != nullptr || ue.end - marking.time >= ue.profile->timers.response))))
    return report(ue, *flawed->request, update_flaws(call, *flawed), findings);

  if (!owed) {
    if (!known && !sent_location) return findings.undeclared(ue.node, marking, "[ue] location");
    if (call.registration == nullptr)
      return findings.inconclusive(ue.node, marking,
                                   "the registration that the call relies on is not in the trace");
    return findings.pass(ue.node, marking);
  }
  if (!is_understood(ue, marking))
    return findings.inconclusive(
        ue.node, marking, "nothing shows that the UE knows the asserted identity for an emergency number");
  // RFC 3311 5.1: an UPDATE waits for a reliable response.
  const auto& responses = call.transaction.responses;
  const auto reliable = std::ranges::find_if(responses, [&](const Message* response) {
    return response->frame >= marking.frame &&
           (response->sip.status() / 100 == 2 || response->sip.headers().has(Field::rseq));
  });
  if (reliable == responses.end())
    return findings.inconclusive(ue.node, marking, "no reliable response let the UE send an UPDATE");
  report_missing(ue, **reliable, end,
                 {at_header(marking, Field::p_asserted_identity, &call.message()),
                  fmt::format("an UPDATE with the {} that the INVITE lacked",
                              owes_location ? "location" : "GRUU or protected port"),
                  "no such UPDATE"},
                 findings);
}

void update(const Session& session, Findings& findings) {
  for (const Sent& invite : initial_requests(session, "INVITE")) {
    const std::string_view uri = invite.sip().request_uri();
    // ue.invite.service-urn covers a call that the UE should have known for what it is.
    if (protocol::is_sos_urn(uri) || protocol::is_mangled_sos_urn(uri) || is_universal(uri)) continue;
    if (const Message* marking = session::emergency_marking(invite.transaction))
      judge_marked(Call::of(invite), *marking, findings);
  }
}

}  // namespace

std::vector<Rule> marked_call_rules() {
  return {
      {.id = "ue.marked.update",
       .clause = "TS 24.229 5.1.6.10",
       .statement = "Told that its ordinary call is an emergency call, the UE supplies in an UPDATE the "
                    "location, GRUU or "
                    "protected port that the INVITE lacked.",
       .needs = "a 1xx or 200 that asserts an emergency number, the UE's registration, and whether it has a "
                "location",
       .right = "183 with P-Asserted-Identity: <tel:112>, PRACK, then UPDATE with Geolocation",
       .wrong = "183 with P-Asserted-Identity: <tel:112>, and no UPDATE from a UE with a fix",
       .check = update},
  };
}

}  // namespace soscheck::rules::signalling
