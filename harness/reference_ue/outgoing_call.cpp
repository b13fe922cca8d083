#include "reference_ue/outgoing_call.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/ecall_control.hpp"
#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "reference_ue/authentication.hpp"
#include "reference_ue/numbers.hpp"

namespace soscheck::reference_ue {
namespace {

using protocol::EcallControl;
using protocol::Uri;

/// The longest that TS 24.229 table 7.8.1 allows.
constexpr milliseconds kEmergRequest{15000};

}  // namespace

OutgoingCall::OutgoingCall(Platform& platform, Modem& modem, const Line& line, Destination destination)
    : Call(platform, modem, line, destination.is_emergency()), destination_(std::move(destination)) {
  if (!destination_.is_emergency() && platform.supports("preconditions")) media_.use_preconditions();
  invite_ = invite_request(platform, line, destination_, media_.offer());
  invite();
  watch(transaction_->request().call_id());
  if (!destination_.is_emergency()) return;
  emerg_request_ = platform.after(platform.profile().ue.emerg_request.value_or(kEmergRequest), [this] {
    transaction_->cancel();
    transaction_->stop_retransmitting();
    fail(nullptr);
  });
}

bool OutgoingCall::is_trusted_380(const SipMessage& response) const {
  if (response.status() != 380 || !indicates_emergency(response) || line().registration == nullptr)
    return false;
  if (platform_.has_fault("ue-trusts-any-380")) return true;
  const Uri path = Uri::parse(line().registration->binding().last_path);
  return path.is_sip() && std::ranges::any_of(response.headers().uris(Field::p_asserted_identity),
                                              [&](auto uri) { return equivalent(Uri::parse(uri), path); });
}

void OutgoingCall::invite() {
  transaction_ = &channel().request(invite_, {std::bind_front(&OutgoingCall::receive, this),
                                              [this](const std::string& /*reason*/) { fail(nullptr); }});
}

void OutgoingCall::abort() {
  emerg_request_.reset();
  set_state(State::ending);
  if (!transaction_->cancel()) transaction_->stop_retransmitting();
  // RFC 3261 9.1.
  cancellation_ = platform_.after(profile::kTransactionTimeout, [this] { set_state(State::ended); });
}

void OutgoingCall::receive(const SipMessage& response) {
  const int status = response.status();
  if (status / 10 == 18 || status >= 200) emerg_request_.reset();
  if (line().registration == nullptr) channel().keep_alive(response);
  if (status < 200) return proceed(response);
  if (status < 300) return accept(response);
  if (!authenticate(response)) fail(&response);
}

void OutgoingCall::proceed(const SipMessage& response) {
  const std::string tag(response.to().tag());
  if (response.status() == 100 || tag.empty() || state() != State::early) return;
  const auto rseq = parse_unsigned(response.headers().value(Field::rseq));
  const bool reliable = rseq && response.lists(Field::require, "100rel");
  // RFC 3262 4: one that is repeated or out of order is dropped.
  if (reliable && last_rseq_.contains(tag) && *rseq != last_rseq_[tag] + 1) return;
  if (!dialog_ || response.headers().has(Field::contact))
    dialog_ = endpoint::Dialog::of_caller(transaction_->request(), response);
  note_marking(response);
  if (!reliable) return update();

  last_rseq_[tag] = *rseq;
  if (!media_.is_agreed() && !sdp_of(response).empty()) {
    take_answer(response);
    reserve_bearer();
    owes_confirmation_ = media_.uses_preconditions();
  }
  ++pending_pracks_;
  const auto acknowledged = [this] {
    --pending_pracks_;
    update();
  };
  channel().request(
      request("PRACK").add(Field::rack, fmt::format("{} {} INVITE", *rseq, response.cseq().number())),
      {[=](const SipMessage& answer) {
         if (answer.status() >= 200) acknowledged();
       },
       [=](const std::string& /*reason*/) { acknowledged(); }});
}

void OutgoingCall::accept(const SipMessage& response) {
  const auto dialog = endpoint::Dialog::of_caller(transaction_->request(), response);
  channel().acknowledge(dialog.request("ACK", response.cseq().number()));
  if (accepted_ && response.to().tag() == accepted_tag_) return;
  // RFC 3261 13.2.2.4: a second fork, or an answer that comes too late, is acknowledged and ended.
  if (accepted_ || state() != State::early) {
    channel().request(dialog.request("BYE", ++sequence_));
    if (std::exchange(accepted_, true)) return;
    accepted_tag_ = response.to().tag();
    return set_state(State::ended);
  }
  accepted_ = true;
  accepted_tag_ = response.to().tag();
  dialog_ = dialog;
  if (!media_.is_agreed() || !last_rseq_.contains(accepted_tag_)) take_answer(response);
  confirm();
  note_marking(response);
  update();
}

bool OutgoingCall::authenticate(const SipMessage& challenge) {
  const int status = challenge.status();
  if ((status != 401 && status != 407) || line().registration == nullptr || state() != State::early ||
      std::exchange(challenged_, true))
    return false;
  const auto credentials = answer_challenge(platform_, challenge, transaction_->request());
  if (!credentials) return false;
  invite_.set(status == 407 ? Field::proxy_authorization : Field::authorization, credentials->header)
      .set(Field::cseq, fmt::format("{} INVITE", ++sequence_));
  invite();
  return true;
}

void OutgoingCall::fail(const SipMessage* response) {
  emerg_request_.reset();
  if (state() != State::early) return set_state(State::ended);
  on_end = [] {};
  set_state(State::ended);
  on_failure(response);
}

/// TS 24.229 5.1.6.10.
void OutgoingCall::note_marking(const SipMessage& response) {
  const auto is_emergency_number = [this](std::string_view uri) {
    return detect(platform_.situation(), Uri::parse(uri).number()).has_value();
  };
  if (marked_ || destination_.is_emergency() ||
      std::ranges::none_of(response.headers().uris(Field::p_asserted_identity), is_emergency_number))
    return;
  marked_ = true;
  const std::string& gruu = line().registration->binding().gruu;
  const bool contact_will_do =
      gruu.empty() ? channel().is_protected() : transaction_->request().contact().uri == gruu;
  owes_details_ = !contact_will_do || platform_.situation().has_position;
  on_marked();
}

/// One UPDATE says that the bearer is there (RFC 3312 7), and gives what an emergency call lacked.
void OutgoingCall::update() {
  if (!is_live() || pending_pracks_ > 0 || (!owes_details_ && !owes_confirmation_)) return;
  Draft draft = request("UPDATE").add(Field::contact, contact());
  Parts parts;
  if (std::exchange(owes_confirmation_, false)) {
    draft.add(Field::require, "precondition");
    parts.push_back({.type = std::string(protocol::kSdpType), .content = media_.offer()});
  }
  if (std::exchange(owes_details_, false) && !platform_.has_fault("ue-update-without-location"))
    add_location(platform_, draft, parts);
  set_parts(draft, parts);
  channel().request(std::move(draft), {.response = [this](const SipMessage& response) {
                      if (response.status() / 100 == 2) take_answer(response);
                    }});
}

bool OutgoingCall::handle(ServerTransaction& transaction) {
  const SipMessage& info = transaction.request();
  if (info.method() != "INFO") return false;
  const SipMessage& invite = transaction_->request();
  const std::string_view package =
      protocol::Parameterised::parse(info.headers().value(Field::info_package)).value;
  if (package.empty() || !invite.lists(Field::recv_info, package)) {
    transaction.respond(
        channel().response(transaction, 469).add(Field::recv_info, invite.headers().value(Field::recv_info)));
    return true;
  }
  respond(transaction, 200);
  if (state() != State::confirmed) return true;
  if (iequals(package, protocol::kMsdPackage)) {
    send_data(info);
  } else if (info.body().find(protocol::kLocationDiscoveryType) != nullptr) {
    publish_location();
  }
  return true;
}

/// TS 24.229 5.1.6.11.3.
void OutgoingCall::send_data(const SipMessage& info) {
  const protocol::Part* part = info.body().find(protocol::kControlType);
  if (part == nullptr) return;
  const auto requests = EcallControl::parse(part->content).requests;
  if (requests.empty()) return;
  Draft draft = request("INFO");
  Parts parts;
  EcallControl::Ack refusal{.ref = std::string(part->id)};
  for (const EcallControl::Request& each : requests) {
    const bool wants_data = each.action == "send-data";
    if (!wants_data || !iequals(each.datatype, "eCall.MSD")) {
      refusal.results.push_back({each.action, false, wants_data ? "data-unsupported" : "unsupported"});
    } else if (parts.empty()) {
      add_msd(platform_, draft, parts, *destination_.automatic_ecall, ++msds_);
    }
  }
  if (!refusal.results.empty()) {
    parts.push_back({std::string(protocol::kControlType), platform_.stage.unique() + "@ue.invalid",
                     "By-Reference", EcallControl{.acks = {refusal}}.xml()});
    if (platform_.has_fault("ue-leaves-ampersand-in-xml"))
      parts.back().content =
          replace_all(parts.back().content, "<actionResult ", R"(<actionResult details="MSD & VIN only" )");
    draft.add(Field::call_info,
              fmt::format("<cid:{}>;purpose={}", parts.back().id, protocol::kControlPurpose));
  }
  draft.add(Field::info_package, protocol::kMsdPackage).add(Field::content_disposition, "Info-Package");
  set_parts(draft, parts);
  channel().request(std::move(draft));
}

/// TS 24.229 5.1.6.12.3.
void OutgoingCall::publish_location() {
  const bool with_location = !platform_.has_fault("ue-publishes-no-location");
  channel().request(request("PUBLISH")
                        .add(Field::event, "presence")
                        .set_body(protocol::kPidfType, presence_document(platform_, with_location)));
}

}  // namespace soscheck::reference_ue
