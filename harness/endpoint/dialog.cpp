#include "endpoint/dialog.hpp"

#include <fmt/core.h>

#include "endpoint/bodies.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {

Dialog Dialog::of_caller(const SipMessage& request, const SipMessage& response) {
  Dialog dialog;
  dialog.call_id_ = request.call_id();
  dialog.local_ = request.headers().value(Field::from);
  dialog.remote_ = response.headers().value(Field::to);
  dialog.target_ = response.headers().has(Field::contact) ? response.contact().uri : request.request_uri();
  const auto routes = response.headers().values(Field::record_route);
  dialog.routes_.assign(routes.rbegin(), routes.rend());
  return dialog;
}

Dialog Dialog::of_callee(const ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  Dialog dialog;
  dialog.call_id_ = request.call_id();
  dialog.local_ = SipMessage(transaction.response(200).bytes()).headers().value(Field::to);
  dialog.remote_ = request.headers().value(Field::from);
  dialog.target_ = request.contact().uri;
  const auto routes = request.headers().values(Field::record_route);
  dialog.routes_.assign(routes.begin(), routes.end());
  return dialog;
}

Draft Dialog::request(std::string_view method, std::uint64_t sequence) const {
  Draft draft = Draft::request(method, protocol::Uri::parse(target_).without_headers());
  draft.add(Field::max_forwards, "70");
  for (const std::string& route : routes_) draft.add(Field::route, route);
  draft.add(Field::from, local_).add(Field::to, remote_).add(Field::call_id, call_id_);
  return draft.add(Field::cseq, fmt::format("{} {}", sequence, method));
}

Flow Dialog::flow(const Flow& fallback) const {
  return flow_to(routes_.empty() ? std::string_view(target_) : protocol::NameAddr::parse(routes_[0]).uri,
                 fallback);
}

void answer_in_dialog(ServerTransaction& transaction, const Agent& agent, std::string_view contact,
                      std::string_view access) {
  const SipMessage& request = transaction.request();
  Draft response = transaction.response(200);
  if (!access.empty()) response.add(Field::p_access_network_info, access);
  if (request.method() == "INVITE" || request.method() == "UPDATE") response.add(Field::contact, contact);
  if (request.method() == "INVITE" || request.body().find(protocol::kSdpType) != nullptr) {
    response.set_body(protocol::kSdpType, sdp_answer(request, agent.address().ip));
  }
  transaction.respond(response);
}

}  // namespace soscheck::endpoint
