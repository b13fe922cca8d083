#include "endpoint/call.hpp"

#include <fmt/core.h>

#include <utility>

#include "endpoint/bodies.hpp"
#include "protocol/event_package.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {

Call::Call(const Sender& sender, Draft request, std::string end, milliseconds patience,
           std::function<void()> done)
    : sender_(sender), end_(std::move(end)), done_(std::move(done)) {
  sender_.sequence = &sequence_;
  const ClientHandlers handlers{[this](const SipMessage& response) { receive(response); },
                                [this](const std::string& reason) {
                                  // After Timer B the rules may still be waiting for the network to act.
                                  if (reason != "no response") finish();
                                }};
  send_with_credentials(sender_, std::move(request), handlers, [this, patience](ClientTransaction& invite) {
    invite_ = &invite;
    if (done_) deadline_ = sender_.agent->stage().loop().after(patience, [this] { give_up(); });
  });
  sender_.agent->watch(invite_->request().call_id(),
                       [this](ServerTransaction& transaction) { receive_request(transaction); });
}

/// TS 24.229 5.1.2A.1.1: each request but ACK and CANCEL names the access.
Draft Call::next_request(const Dialog& dialog, std::string_view method) {
  return dialog.request(method, ++sequence_).copy(request(), Field::p_access_network_info);
}

void Call::receive(const SipMessage& response) {
  const int status = response.status();
  if (status >= 300 || (status >= 200 && request().method() != "INVITE")) return finish();
  if (status >= 200) return confirm(response);
  // RFC 3262 4: each new reliable provisional response is acknowledged once.
  const auto rseq = parse_unsigned(response.headers().value(Field::rseq));
  if (std::uint64_t& last = last_rseq_[std::string(response.to().tag())]; rseq && *rseq > last) {
    last = *rseq;
    const Dialog early = Dialog::of_caller(request(), response);
    Draft prack = next_request(early, "PRACK");
    prack.add(Field::rack, fmt::format("{} {} INVITE", *rseq, response.cseq().number()));
    sender_.agent->request(prack, early.flow(sender_.flow));
  }
  if (status > 100 && end_ == "cancel") invite_->cancel();
}

void Call::confirm(const SipMessage& response) {
  const Dialog dialog = Dialog::of_caller(request(), response);
  Agent& agent = *sender_.agent;
  agent.send_ack(dialog.request("ACK", response.cseq().number()), dialog.flow(sender_.flow));
  if (!confirmed_.emplace(response.to().tag()).second) return;
  // A second dialog comes from a fork, and a late one after the caller gave up.
  if (answer_ || !done_) {
    agent.request(next_request(dialog, "BYE"), dialog.flow(sender_.flow));
    return;
  }
  answer_ = response;
  dialog_ = dialog;
  up_ = true;
  if (end_ == "hold") return finish();
  if (end_ != "wait") return send({"BYE"}, done_);
  deadline_ = agent.stage().loop().after(agent.stage().profile().timers.response, [this] {
    sender_.agent->stage().note("the callee's BYE did not reach the caller");
    send({"BYE"}, done_);
  });
}

void Call::send(const InDialogStep& step, std::function<void()> done) {
  Agent& agent = *sender_.agent;
  done_ = std::move(done);
  up_ = step.method != "BYE";
  Draft draft = next_request(dialog_, step.method);
  if (!step.reason.empty()) draft.add(Field::reason, step.reason);
  if (up_) draft.copy(request(), Field::contact).set_body(protocol::kSdpType, sdp_offer(agent.address().ip));
  deadline_ = agent.stage().loop().after(agent.stage().profile().timers.response, [this] { finish(); });
  const auto finish_this = [this, sequence = sequence_] {
    if (sequence == awaited_) finish();
  };
  awaited_ = sequence_;
  const auto on_response = [this, finish_this](const SipMessage& response) {
    if (response.status() / 100 == 2 && response.cseq().method == "INVITE") {
      sender_.agent->send_ack(dialog_.request("ACK", response.cseq().number()), dialog_.flow(sender_.flow));
    }
    if (response.status() >= 200) finish_this();
  };
  agent.request(draft, dialog_.flow(sender_.flow),
                {on_response, [finish_this](const std::string& /*reason*/) { finish_this(); }});
}

void Call::receive_request(ServerTransaction& transaction) {
  const SipMessage& received = transaction.request();
  answer_in_dialog(transaction, *sender_.agent, request().headers().value(Field::contact),
                   request().headers().value(Field::p_access_network_info));
  if (up_ && received.method() == "INFO" &&
      received.lists(Field::info_package, protocol::kLocationDiscoveryPackage))
    publish_location();
  if (received.method() != "BYE") return;
  up_ = false;
  finish();
}

/// TS 24.229 5.1.6.12.2
void Call::publish_location() {
  constexpr protocol::Position kMoved{-48.8801, -123.4002};
  Draft publish = next_request(dialog_, "PUBLISH");
  publish.add(Field::event, "presence");
  publish.set_body(protocol::kPidfType,
                   pidf_lo("pres:" + sender_.user->token + "@ue.invalid", "point", kMoved));
  sender_.agent->request(publish, dialog_.flow(sender_.flow));
}

void Call::give_up() {
  if (invite_->cancel()) {
    deadline_ = sender_.agent->stage().loop().after(2 * kT1, [this] { finish(); });
  } else {
    invite_->abandon();
    finish();
  }
}

void Call::finish() {
  deadline_.reset();
  if (const auto done = std::exchange(done_, nullptr)) done();
}

}  // namespace soscheck::endpoint
