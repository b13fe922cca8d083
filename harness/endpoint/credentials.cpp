#include "endpoint/credentials.hpp"

#include <fmt/core.h>

#include "protocol/aka.hpp"
#include "protocol/digest.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

/// RES (RFC 3310 3.4); empty without the card's keys, or if the network does not prove that it has them.
std::string aka_password(std::string_view challenge, const profile::Profile::Ue::Secrets& card) {
  if (card.k.empty() || (card.op.empty() && card.opc.empty())) return "";
  const protocol::AkaKeys keys{card.k, card.opc.empty() ? protocol::opc_from_op(card.k, card.op) : card.opc};
  const auto answer = protocol::AkaAnswer::to(protocol::digest_parameter(challenge, "nonce"), keys, 0);
  return answer.outcome == protocol::AkaAnswer::Outcome::accepted ? answer.res : "";
}

}  // namespace

std::optional<Credentials> answer_challenge(const SipMessage& request, const SipMessage& challenge,
                                            const Identity& user, Stage& stage) {
  const bool proxy = challenge.status() == 407;
  for (const protocol::Header& header : challenge.headers().all()) {
    if (header.field != (proxy ? Field::proxy_authenticate : Field::www_authenticate)) continue;
    const bool is_aka = istarts_with(protocol::digest_parameter(header.value, "algorithm"), "AKA");
    const std::string password =
        is_aka ? aka_password(header.value, stage.profile().ue.secrets) : user.password;
    if (is_aka && password.empty()) continue;
    const auto value =
        protocol::answer_digest(header.value, {request.method(), request.request_uri(), request.content()},
                                user.impi, password, stage.unique());
    if (value) return Credentials{proxy ? Field::proxy_authorization : Field::authorization, *value};
  }
  stage.note(
      "the UE cannot answer the challenge; it knows digest with MD5 and SHA-256, and AKA with [ue] k and op");
  return std::nullopt;
}

void send_with_credentials(const Sender& sender, Draft draft, const ClientHandlers& handlers,
                           const std::function<void(ClientTransaction&)>& sent, int challenges_left) {
  draft.set(Field::cseq, fmt::format("{} {}", ++*sender.sequence, draft.method()));
  const auto on_response = [=](const SipMessage& response) {
    const bool challenged = (response.status() == 401 || response.status() == 407) && challenges_left != 0;
    const auto credentials = challenged ? answer_challenge(SipMessage(draft.bytes()), response, *sender.user,
                                                           sender.agent->stage())
                                        : std::nullopt;
    if (!credentials) return handlers.response(response);
    Draft again = draft;
    again.set(credentials->field, credentials->value);
    send_with_credentials(sender, again, handlers, sent, challenges_left - 1);
  };
  sent(sender.agent->request(draft, sender.flow, {on_response, handlers.failure}));
}

}  // namespace soscheck::endpoint
