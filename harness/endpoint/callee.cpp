// How a stand-in ends a request: it answers, refuses or ignores it, or as the LRF or the ECS redirects it.

#include <fmt/core.h>

#include "endpoint/bodies.hpp"
#include "endpoint/dialog.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

std::string contact_of(const Agent& agent, Role role) {
  return "<" + agent.uri(name(role), agent.stage().profile().lab.transport) + ">";
}

Draft progress(const Agent& agent, Role role, const ServerTransaction& transaction, int status) {
  const SipMessage& request = transaction.request();
  Draft response = transaction.response(status);
  if (request.method() == "INVITE")
    response.copy(request, Field::record_route).add(Field::contact, contact_of(agent, role));
  // Up to the E-CSCF the answer is an emergency number. Behind it, or where the P-CSCF informs the UE, it is
  // one that has to be replaced.
  const bool behind_e_cscf = (role != Role::e_cscf && role != Role::s_cscf) ||
                             agent.stage().profile().has_option("p-cscf-informs-ue");
  if (behind_e_cscf && role != Role::ue)
    response.add(Field::p_asserted_identity, kCallTaker).add(Field::p_preferred_identity, kCallTaker);
  if (!behind_e_cscf && protocol::is_sos_urn(request.request_uri()))
    response.add(Field::p_asserted_identity, "<tel:112>");
  if (role != Role::psap) {
    response.add(Field::p_charging_vector, answering_vector(agent.stage(), request, role));
    response.add(Field::p_charging_function_addresses, "ccf=ccf.invalid");
  }
  return response;
}

void answer(Agent& agent, Role role, const Reaction& reaction, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  Draft ok = progress(agent, role, transaction, 200);
  if (request.method() != "INVITE") return transaction.respond(ok);
  transaction.respond(progress(agent, role, transaction, 180));
  if (reaction.kind == Reaction::Kind::ring) return;
  transaction.respond(ok.set_body(protocol::kSdpType, sdp_answer(request, agent.address().ip)));
  if (!reaction.hang_up && !reaction.refresh) return;
  const Role before = role == Role::e_cscf || role == Role::s_cscf ? Role::p_cscf : Role::e_cscf;
  const Dialog dialog = Dialog::of_callee(transaction);
  const Flow flow = dialog.flow(flow_to(before, agent.stage().profile()));
  const auto hang_up = [&agent, dialog, flow, wanted = reaction.hang_up] {
    if (wanted) agent.request(dialog.request("BYE", 2), flow);
  };
  transaction.on_ack = hang_up;
  if (!reaction.refresh) return;
  transaction.on_ack = [&agent, role, dialog, flow, hang_up] {
    agent.request(dialog.request("UPDATE", 1).add(Field::contact, contact_of(agent, role)), flow,
                  {[hang_up](const SipMessage& response) {
                    if (response.status() >= 200) hang_up();
                  }});
  };
}

std::string location_uri(const Identity& identity) {
  return "https://lrf.invalid/" + identity.token;
}

/// TS 24.229 5.12.2 items 4 and 6.
std::string embedded_headers(const Target& target, const SipMessage& request, const Identity& identity) {
  std::vector<std::string> headers;
  const auto embed = [&](std::string_view name, std::string_view value) {
    headers.push_back(fmt::format("{}={}", name, percent_encode(value)));
  };
  if (target.reference) embed("P-Asserted-Identity", kEsqk);
  if (target.location == "reference" || target.location == "value") embed("Geolocation-Routing", "yes");
  if (target.location == "reference") embed("Geolocation", "<" + location_uri(identity) + ">");
  if (target.location == "value") {
    const std::string id = identity.token + "@lrf.invalid";
    std::vector<BodyPart> parts;
    for (const protocol::Part& part : request.body().parts) {
      parts.push_back({std::string(part.type.value), std::string(part.id), "", std::string(part.content)});
    }
    parts.push_back({std::string(protocol::kPidfType), id, "render;handling=optional",
                     pidf_lo("pres:" + id, "point", CallStep().position)});
    if (target.padding != 0) parts.push_back(padding_part(target.padding, "comment-" + id));
    embed("Geolocation", "<cid:" + id + ">");
    embed("Content-Type", kMultipartType);
    embed("body", multipart(parts));
  }
  return headers.empty() ? "" : "?" + join(headers, "&");
}

void redirect(Agent& agent, Role role, const Reaction& reaction, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  Draft response = transaction.response(role == Role::ecs ? 302 : 300);
  double preference = 1;
  for (const Target& target : reaction.targets) {
    response.add(Field::contact,
                 fmt::format("<{}{}>;q={:.1f}", target.uri,
                             embedded_headers(target, request, agent.stage().identity()), preference));
    preference = std::max(preference - 0.1, 0.0);
    if (target.location != "body") continue;
    response.set_body(fmt::format(R"(message/external-body;access-type="URL";URL="{}")",
                                  location_uri(agent.stage().identity())),
                      fmt::format("Content-Type: {}\r\nContent-ID: <{}@lrf.invalid>\r\n\r\n",
                                  protocol::kPidfType, agent.stage().unique()));
  }
  transaction.respond(response.add(Field::p_charging_vector, answering_vector(agent.stage(), request, role)));
}

}  // namespace

void act_as_callee(Agent& agent, Role role, Cues& cues, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  if (!request.is_initial() || (request.method() != "INVITE" && request.method() != "MESSAGE")) {
    return answer_in_dialog(transaction, agent, contact_of(agent, role));
  }
  react(agent, role, cues.next(role), cues, transaction);
}

void react(Agent& agent, Role role, const Reaction& reaction, Cues& cues, ServerTransaction& transaction) {
  cues.received.insert_or_assign(role, transaction.request());
  switch (reaction.kind) {
    case Reaction::Kind::answer:
    case Reaction::Kind::proxy:
    case Reaction::Kind::ring:
      return answer(agent, role, reaction, transaction);
    case Reaction::Kind::refuse:
      return transaction.respond(reaction.status);
    case Reaction::Kind::ignore:
      return transaction.ignore();
    case Reaction::Kind::redirect:
      return redirect(agent, role, reaction, transaction);
  }
}

}  // namespace soscheck::endpoint
