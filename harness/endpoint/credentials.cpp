#include "endpoint/credentials.hpp"

#include <fmt/core.h>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

/// Adds credentials for the first challenge that can be answered. False if there is none.
bool authorise(Draft& draft, const SipMessage& challenge, const Identity& user, Stage& stage) {
  const bool proxy = challenge.status() == 407;
  const SipMessage request(draft.bytes());
  for (const protocol::Header& header : challenge.headers().all()) {
    if (header.field != (proxy ? Field::proxy_authenticate : Field::www_authenticate)) continue;
    if (istarts_with(protocol::digest_parameter(header.value, "algorithm"), "AKA")) continue;
    const auto credentials =
        protocol::answer_digest(header.value, {request.method(), request.request_uri(), request.content()},
                                user.impi, user.password, stage.unique());
    if (!credentials) continue;
    draft.set(proxy ? Field::proxy_authorization : Field::authorization, *credentials);
    return true;
  }
  stage.note("the UE cannot answer the challenge; it knows digest with MD5 and SHA-256");
  return false;
}

}  // namespace

void send_with_credentials(const Sender& sender, Draft draft, const ClientHandlers& handlers,
                           const std::function<void(ClientTransaction&)>& sent, int challenges_left) {
  draft.set(Field::cseq, fmt::format("{} {}", ++*sender.sequence, draft.method()));
  const auto on_response = [=](const SipMessage& response) {
    Draft again = draft;
    const bool challenged = response.status() == 401 || response.status() == 407;
    if (!challenged || challenges_left == 0 ||
        !authorise(again, response, *sender.user, sender.agent->stage()))
      return handlers.response(response);
    send_with_credentials(sender, again, handlers, sent, challenges_left - 1);
  };
  sent(sender.agent->request(draft, sender.flow, {on_response, handlers.failure}));
}

}  // namespace soscheck::endpoint
