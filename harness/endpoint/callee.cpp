// The stand-ins that end a request: the E-CSCF, PSAP, BGCF and IBCF answer it, and the LRF redirects it.
#include <fmt/core.h>

#include "endpoint/bodies.hpp"
#include "endpoint/dialog.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

// Country code 999 is assigned to nobody.
constexpr std::string_view kEsqk = "<tel:+9992110001>";
constexpr std::string_view kCallTaker = "<tel:+9992220001>";

std::string contact_of(const Agent& agent, Role role) {
  return "<" + agent.uri(name(role), agent.stage().profile().lab.transport) + ">";
}

Draft progress(const Agent& agent, Role role, const ServerTransaction& transaction, int status) {
  const SipMessage& request = transaction.request();
  Draft response = transaction.response(status);
  if (request.method() == "INVITE")
    response.copy(request, Field::record_route).add(Field::contact, contact_of(agent, role));
  // Up to the E-CSCF the answer is an emergency number. Behind it, it is one that the E-CSCF has to replace.
  const bool behind_e_cscf = role != Role::e_cscf && role != Role::s_cscf;
  if (behind_e_cscf)
    response.add(Field::p_asserted_identity, kCallTaker).add(Field::p_preferred_identity, kCallTaker);
  if (!behind_e_cscf && protocol::is_sos_urn(request.request_uri()))
    response.add(Field::p_asserted_identity, "<tel:112>");
  return response;
}

void answer(Agent& agent, Role role, const Reaction& reaction, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  Draft ok = progress(agent, role, transaction, 200);
  if (request.method() != "INVITE") return transaction.respond(ok);
  transaction.respond(progress(agent, role, transaction, 180));
  if (reaction.kind == Reaction::Kind::ring) return;
  transaction.respond(ok.set_body(protocol::kSdpType, sdp_answer(request, agent.address().ip)));
  if (!reaction.hang_up) return;
  transaction.on_ack = [&agent, role, dialog = Dialog::of_callee(transaction)] {
    const Role before = role == Role::e_cscf || role == Role::s_cscf ? Role::p_cscf : Role::e_cscf;
    agent.request(dialog.request("BYE", 1), dialog.flow(flow_to(before, agent.stage().profile())));
  };
}

/// TS 24.229 5.12.2 items 4 and 6.
std::string embedded_headers(const Target& target, const SipMessage& request, const Identity& identity) {
  std::vector<std::string> headers;
  const auto embed = [&](std::string_view name, std::string_view value) {
    headers.push_back(fmt::format("{}={}", name, percent_encode(value)));
  };
  if (target.reference) embed("P-Asserted-Identity", kEsqk);
  if (target.location != "none") embed("Geolocation-Routing", "yes");
  if (target.location == "reference")
    embed("Geolocation", fmt::format("<https://lrf.invalid/{}>", identity.token));
  if (target.location == "value") {
    const std::string id = identity.token + "@lrf.invalid";
    std::vector<BodyPart> parts;
    for (const protocol::Part& part : request.body().parts) {
      parts.push_back({std::string(part.type.value), std::string(part.id), "", std::string(part.content)});
    }
    parts.push_back({std::string(protocol::kPidfType), id, "render;handling=optional",
                     pidf_lo("pres:" + id, "point", CallStep().position)});
    embed("Geolocation", "<cid:" + id + ">");
    embed("Content-Type", kMultipartType);
    embed("body", multipart(parts));
  }
  return headers.empty() ? "" : "?" + join(headers, "&");
}

void redirect(Agent& agent, const Reaction& reaction, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  Draft response = transaction.response(300);
  double preference = 1;
  for (const Target& target : reaction.targets) {
    response.add(Field::contact,
                 fmt::format("<{}{}>;q={:.1f}", target.uri,
                             embedded_headers(target, request, agent.stage().identity()), preference));
    preference = std::max(preference - 0.1, 0.0);
  }
  transaction.respond(response.copy(request, Field::p_charging_vector));
}

}  // namespace

void act_as_callee(Agent& agent, Role role, Cues& cues, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  if (!request.is_initial() || (request.method() != "INVITE" && request.method() != "MESSAGE")) {
    return answer_in_dialog(transaction, agent, contact_of(agent, role));
  }
  const Reaction reaction = cues.next(role);
  switch (reaction.kind) {
    case Reaction::Kind::answer:
    case Reaction::Kind::ring:
      return answer(agent, role, reaction, transaction);
    case Reaction::Kind::refuse:
      return transaction.respond(reaction.status);
    case Reaction::Kind::ignore:
      return transaction.ignore();
    case Reaction::Kind::redirect:
      return redirect(agent, reaction, transaction);
  }
}

void play_callee(Agent& agent, Role role, Cues& cues) {
  agent.on_request = [&agent, role, &cues](ServerTransaction& transaction) {
    act_as_callee(agent, role, cues, transaction);
  };
}

}  // namespace soscheck::endpoint
