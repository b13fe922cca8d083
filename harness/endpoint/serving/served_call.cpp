#include "endpoint/serving/served_call.hpp"

#include <fmt/core.h>

#include <utility>

#include "endpoint/bodies.hpp"
#include "endpoint/serving/gm.hpp"
#include "protocol/ecall_control.hpp"
#include "protocol/event_package.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using Kind = CallPolicy::Kind;
using protocol::kSdpType;

std::string_view sdp_in(const SipMessage& message) {
  const protocol::Part* part = message.body().find(kSdpType);
  return part == nullptr ? "" : part->content;
}

BodyPart control_part(const protocol::EcallControl& control, const std::string& id, Draft& carrier) {
  carrier.add(Field::call_info, fmt::format("<cid:{}>;purpose={}", id, protocol::kControlPurpose));
  return {std::string(protocol::kControlType), id, "by-reference", control.xml()};
}

}  // namespace

ServedCall::ServedCall(Agent& agent, ServerTransaction& invite, const Flow& way_back, CallPolicy policy)
    : agent_(agent),
      invite_(invite),
      way_back_(way_back),
      policy_(std::move(policy)),
      dialog_(Dialog::of_callee(invite)),
      wants_answer_(policy_.kind != Kind::ring) {
  const SipMessage& request = invite.request();
  invite.respond(100);
  invite.on_cancel = [this] { refuse(487); };
  // The 100 does not stop the UE's emerg-request timer.
  if (policy_.kind == Kind::ignore) return;
  if (policy_.kind == Kind::refuse || policy_.kind == Kind::alternative_service) {
    policy_.kind == Kind::refuse ? refuse(policy_.status) : send_380();
    return;
  }
  audio_.emplace(agent.stage(), agent.address().ip);
  const bool reliable = request.lists(Field::supported, "100rel") || request.lists(Field::require, "100rel");
  awaits_resources_ = reliable && awaits_preconditions(request);
  if (awaits_resources_ || policy_.marks) {
    Draft response = progress(183);
    negotiated_early_ = reliable && !sdp_in(request).empty();
    if (negotiated_early_) response.set_body(kSdpType, negotiate(request));
    if (awaits_resources_) response.add(Field::require, "precondition");
    send_provisional(response, negotiated_early_);
  }
  advance();
}

void ServedCall::refuse(int status) {
  Draft response = invite_.response(status);
  if (status != 487) add_body(response, "");
  invite_.respond(response);
  end();
}

void ServedCall::send_380() {
  Draft response = invite_.response(380);
  response.add(Field::p_asserted_identity,
               policy_.trusted ? path_entry(agent_) : "<sip:stranger@elsewhere.invalid;lr>");
  if (!policy_.service.empty()) response.add(Field::contact, "<" + policy_.service + ">");
  invite_.respond(set_alternative_service(response, policy_.action));
  end();
}

Draft ServedCall::progress(int status) const {
  const protocol::Transport transport = invite_.flow().transport;
  Draft response = invite_.response(status);
  response.add(Field::record_route, fmt::format("<{};lr>", agent_.uri("", transport)));
  response.add(Field::contact, "<" + agent_.uri("callee", transport) + ">");
  response.add(Field::allow, "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, PUBLISH");
  if (policy_.marks || protocol::is_sos_urn(invite().request_uri()))
    response.add(Field::p_asserted_identity, "<tel:112>");
  if (invite().lists(Field::recv_info, protocol::kMsdPackage))
    response.add(Field::recv_info, protocol::kMsdPackage);
  return response;
}

void ServedCall::send_provisional(Draft response, bool reliable) {
  awaits_prack_ = reliable;
  if (reliable) {
    response.add(Field::require, "100rel").add(Field::rseq, std::to_string(++rseq_));
    provisional_.start(agent_.stage().loop(), profile::kTransactionTimeout,
                       [this, response] { invite_.respond(response); });
  }
  invite_.respond(response);
}

void ServedCall::advance() {
  if (over_ || invite_.is_finished() || awaits_prack_ || awaits_resources_) return;
  // TS 34.229-1 C.47: an eCall is answered without ringing.
  if (!std::exchange(rings_, true) && (!wants_answer_ || invite().body().find(protocol::kMsdType) == nullptr))
    send_provisional(progress(180), invite().lists(Field::require, "100rel"));
  if (wants_answer_ && !awaits_prack_) answer();
}

void ServedCall::pick_up() {
  wants_answer_ = true;
  if (audio_) advance();
}

void ServedCall::answer() {
  Draft response = progress(200);
  add_body(response, negotiated_early_ ? "" : negotiate(invite()));
  invite_.on_ack = [this] { acknowledged_ = true; };
  invite_.respond(response);
}

std::string ServedCall::negotiate(const SipMessage& request) {
  const auto describe = [&] {
    return sdp_answer(request, agent_.address().ip, audio_->address().port, version_);
  };
  // RFC 3264 8: the version changes with the description, and only then.
  if (describe() != description_) ++version_;
  description_ = describe();
  if (!sdp_in(request).empty()) audio_->start(sdp_in(request), description_);
  return description_;
}

void ServedCall::add_body(Draft& response, const std::string& sdp) const {
  const protocol::Part* msd = invite().body().find(protocol::kMsdType);
  if (msd == nullptr || policy_.msd == "none") {
    if (!sdp.empty()) response.set_body(kSdpType, sdp);
    return;
  }
  std::vector<BodyPart> parts;
  if (!sdp.empty()) parts.push_back({std::string(kSdpType), "", "", sdp});
  parts.push_back(control_part({.acks = {{std::string(msd->id), policy_.msd == "ack"}}},
                               agent_.stage().unique() + "@psap.invalid", response));
  response.set_body(kMultipartType, multipart(parts));
}

void ServedCall::receive(ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  const std::string_view method = request.method();
  if (over_ && method != "BYE") return transaction.respond(481);

  Draft response = transaction.response(200);
  if (method == "INVITE" || method == "UPDATE") {
    response.add(Field::contact, "<" + agent_.uri("callee", invite_.flow().transport) + ">");
    if (request.headers().has(Field::contact)) dialog_.refresh_target(request.contact().uri);
  }
  const bool offers = !sdp_in(request).empty();
  if (audio_ && offers) awaits_resources_ = awaits_resources_ && awaits_preconditions(request);
  if (audio_ && (offers || method == "INVITE"))
    response.set_body(kSdpType, offers ? negotiate(request) : description_);
  if (method == "PUBLISH") response.add(Field::sip_etag, agent_.stage().unique()).add(Field::expires, "3600");
  transaction.respond(response);

  if (method == "PRACK") {
    std::string_view acknowledged = request.headers().value(Field::rack);
    if (parse_unsigned(take_until(acknowledged, ' ')) == rseq_) awaits_prack_ = false;
    if (!awaits_prack_) provisional_.stop();
  }
  if (method == "BYE") invite_.is_finished() ? end() : refuse(487);
  if (audio_) advance();
}

void ServedCall::send(const Draft& request) {
  ++pending_;
  agent_.request(request, way_back_,
                 {[this](const SipMessage& response) { pending_ -= response.status() >= 200 ? 1 : 0; },
                  [this](const std::string& /*reason*/) { --pending_; }});
}

void ServedCall::release() {
  if (!invite_.is_finished()) return refuse(480);
  if (!over_) send(dialog_.request("BYE", ++sequence_));
  end();
}

void ServedCall::request_data(const std::string& datatype) {
  Draft info = dialog_.request("INFO", ++sequence_);
  info.add(Field::info_package, protocol::kMsdPackage).add(Field::content_disposition, "Info-Package");
  const BodyPart part =
      control_part({.requests = {{"send-data", datatype}}}, agent_.stage().unique() + "@psap.invalid", info);
  send(info.set_body(kMultipartType, multipart({&part, 1})));
}

void ServedCall::request_location() {
  Draft info = dialog_.request("INFO", ++sequence_);
  info.add(Field::info_package, protocol::kLocationDiscoveryPackage)
      .add(Field::content_disposition, "info-package");
  send(info.set_body(
      "application/vnd.3gpp.current-location-discovery+xml",
      R"(<?xml version="1.0"?><requestForLocationInformation><oneShot/></requestForLocationInformation>)"
      "\r\n"));
}

void ServedCall::end() {
  over_ = true;
  provisional_.stop();
  if (audio_) audio_->stop();
}

}  // namespace soscheck::endpoint
