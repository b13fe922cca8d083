#include "endpoint/serving/served_call.hpp"

#include <fmt/core.h>

#include <utility>

#include "endpoint/bodies.hpp"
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

bool understands(const SipMessage& request, std::string_view option) {
  return request.lists(Field::supported, option) || request.lists(Field::require, option);
}

BodyPart control_part(const protocol::EcallControl& control, const std::string& id, Draft& carrier) {
  carrier.add(Field::call_info, fmt::format("<cid:{}>;purpose={}", id, protocol::kControlPurpose));
  return {std::string(protocol::kControlType), id, "by-reference", control.xml()};
}

}  // namespace

ServedCall::ServedCall(ServerTransaction& invite, const WayBack& way_back, CallPolicy policy)
    : agent_(*way_back.agent),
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
  audio_.emplace(agent_.stage(), agent_.address().ip);
  awaits_resources_ = understands(request, "100rel") && awaits_preconditions(request);
  if (awaits_resources_ || policy_.marks) send_provisional(183);
  advance();
}

bool ServedCall::is_dialog_of(const SipMessage& request) const {
  return request.call_id() == invite().call_id() && request.to().tag() == invite_.to_tag();
}

std::string ServedCall::hindrance() const {
  if (over_ || acknowledged_) return "";
  if (awaits_prack_) return "the UE sent no PRACK";
  if (awaits_resources_)
    return "the UE did not report its preconditions met; it may be waiting for a dedicated bearer";
  return invite_.is_finished() ? "the UE sent no ACK" : "";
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

void ServedCall::send_provisional(int status) {
  Draft response = progress(status);
  const bool offered = !sdp_in(invite()).empty();
  const bool answers = status == 183 && offered && understands(invite(), "100rel");
  awaits_prack_ = answers || invite().lists(Field::require, "100rel");
  // RFC 3262 5: if the INVITE has no offer, the first reliable response has.
  if (answers || (awaits_prack_ && !offered && description_.empty()))
    response.set_body(kSdpType, negotiate(invite(), response));
  if (awaits_prack_) {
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
    send_provisional(180);
  if (wants_answer_ && !awaits_prack_) answer();
}

void ServedCall::pick_up() {
  wants_answer_ = true;
  if (audio_) advance();
}

void ServedCall::answer() {
  Draft response = progress(200);
  add_body(response, description_.empty() ? negotiate(invite(), response) : "");
  await_ack(invite_);
  invite_.respond(response);
}

void ServedCall::await_ack(ServerTransaction& invite) {
  invite.on_ack = [this] {
    acknowledged_ = true;
    // The transaction does not hand the ACK over, but it is the latest packet on record.
    take_answer(SipMessage(agent_.stage().packets().back().payload));
  };
}

std::string ServedCall::negotiate(const SipMessage& request, Draft& response) {
  awaits_answer_ = sdp_in(request).empty();
  // RFC 3264 8: a later offer has to keep the streams and the payload types.
  if (awaits_answer_ && !description_.empty()) return description_;
  const auto describe = [&] {
    return sdp_answer(request, agent_.address().ip, audio_->address().port, version_);
  };
  // The version changes with the description, and only then.
  if (describe() != description_) ++version_;
  description_ = describe();
  if (!awaits_answer_) audio_->start(sdp_in(request), description_);
  if (contains(description_, "a=des:qos") && (awaits_resources_ || understands(invite(), "precondition")))
    response.add(Field::require, "precondition");
  return description_;
}

void ServedCall::take_answer(const SipMessage& message) {
  if (std::exchange(awaits_answer_, false) && audio_) audio_->start(sdp_in(message), sdp_in(message));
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

/// RFC 3262 3: false unless it is for the response that awaits one.
bool ServedCall::take_prack(const SipMessage& prack) {
  std::string_view acknowledged = prack.headers().value(Field::rack);
  if (!awaits_prack_ || parse_unsigned(take_until(acknowledged, ' ')) != rseq_) return false;
  awaits_prack_ = false;
  provisional_.stop();
  return true;
}

void ServedCall::receive(ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  const std::string_view method = request.method();
  if ((over_ && method != "BYE") || (method == "PRACK" && !take_prack(request)))
    return transaction.respond(481);
  const bool has_sdp = !sdp_in(request).empty();
  const bool answers = method == "PRACK" && awaits_answer_;
  const bool negotiates =
      method == "INVITE" || (has_sdp && !answers && (method == "UPDATE" || method == "PRACK"));
  // RFC 3261 14.2 and RFC 3311 5.2: the INVITE's own exchange comes first.
  if (negotiates && !invite_.is_finished() && (method == "INVITE" || description_.empty()))
    return transaction.respond(transaction.response(500).add(Field::retry_after, "1"));

  Draft response = transaction.response(200);
  if (method == "INVITE" || method == "UPDATE") {
    response.add(Field::contact, "<" + agent_.uri("callee", invite_.flow().transport) + ">");
    if (request.headers().has(Field::contact)) dialog_.refresh_target(request.contact().uri);
  }
  if (answers) take_answer(request);
  if (negotiates) {
    response.set_body(kSdpType, negotiate(request, response));
    awaits_resources_ = awaits_resources_ && awaits_preconditions(request);
  }
  if (method == "INVITE") await_ack(transaction);
  if (method == "PUBLISH") response.add(Field::sip_etag, agent_.stage().unique()).add(Field::expires, "3600");
  transaction.respond(response);

  if (method == "BYE") invite_.is_finished() ? end() : refuse(487);
  if (audio_) advance();
}

void ServedCall::send(const Draft& request) {
  ++pending_;
  way_back_.request(request,
                    {[this](const SipMessage& response) { pending_ -= response.status() >= 200 ? 1 : 0; },
                     [this](const std::string& /*reason*/) {
                       --pending_;
                       lost_request_ = true;
                     }});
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
  audio_.reset();
}

}  // namespace soscheck::endpoint
