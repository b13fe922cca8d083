// The EATF stand-in, a routeing B2BUA that can move a call to another access leg
// (TS 24.237 7.4.2, 9.9.1, 12.5). Kamailio cannot be one, so it is also the bundled network's EATF, and has
// that node's seeded faults.

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "endpoint/dialog.hpp"
#include "endpoint/proxy.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

constexpr milliseconds kDefaultTimeout{1000};

struct Leg {
  Dialog dialog;
  Flow fallback;
  std::uint64_t sequence = 1;
  bool up = false;
};

struct Anchored {
  SipMessage invite;
  std::string e_stn_dr;
  Leg source;
  Leg remote;
  Leg target;
  Timer timer;  ///< Runs after a transfer, and while a lost source access leg waits for one.
};

class Eatf {
 public:
  explicit Eatf(Agent& agent) : agent_(agent), profile_(agent.stage().profile()) {}

  void receive(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    if (!request.is_initial() || request.method() != "INVITE")
      return transaction.respond(request.is_initial() ? 501 : 481);
    transaction.respond(100);
    // The E-CSCF's second Route brings the call back, whatever its Request-URI.
    if (protocol::is_sos_urn(request.request_uri()) || request.headers().values(Field::route).size() > 1)
      return anchor(transaction);
    transfer(transaction);
  }

 private:
  bool has_fault(std::string_view id) const { return agent_.stage().fault() == id; }

  std::string contact(std::string_view parameters = {}) const {
    return fmt::format("<{}>{}", agent_.uri("eatf", profile_.lab.transport), parameters);
  }

  Draft response_for(const ServerTransaction& transaction, const SipMessage& received) const {
    Draft response = transaction.response(received.status());
    if (received.status() < 300 && transaction.request().method() == "INVITE")
      response.copy(transaction.request(), Field::record_route).add(Field::contact, contact());
    for (const Field field : {Field::p_asserted_identity, Field::allow, Field::allow_events})
      response.copy(received, field);
    if (transaction.request().is_initial())
      response.add(Field::p_charging_vector,
                   answering_vector(agent_.stage(), transaction.request(), Role::eatf));
    return response.copy_body(received);
  }

  void open(Anchored& call, Leg& leg, Dialog dialog, const Flow& fallback, std::string_view call_id) {
    leg = {std::move(dialog), fallback, leg.sequence, true};
    agent_.watch(call_id, [this, &call, &leg](ServerTransaction& transaction) {
      receive_in_dialog(call, leg, transaction);
    });
  }

  void announce_features(const Anchored& call, Draft& response) const {
    std::string features;
    for (const std::string_view tag :
         {"+g.3gpp.srvcc-alerting", "+g.3gpp.ps2cs-srvcc-orig-pre-alerting", "+g.3gpp.dynamic-e-stn-drvcc"}) {
      if (!protocol::find_parameter(call.invite.contact().parameters, tag)) continue;
      features += fmt::format(";{}{}", tag,
                              tag.ends_with("drvcc") ? fmt::format("=\"<tel:{}>\"", call.e_stn_dr) : "");
    }
    if (!features.empty() && !has_fault("eatf-omits-features"))
      response.add(Field::feature_caps, "*" + features);
  }

  void anchor(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    Anchored& call = calls_.emplace_back(Anchored{request, fmt::format("+999233{:04}", calls_.size())});
    Draft onward = onward_copy(agent_, request);
    for (const Field field : {Field::via, Field::record_route, Field::supported}) onward.remove(field);
    onward.set(Field::from, fmt::format("<{}>;tag={}", request.from().uri, agent_.stage().unique()));
    onward.set(Field::call_id, agent_.stage().unique())
        .set(Field::cseq, "1 INVITE")
        .set(Field::contact, contact(request.contact().parameters));
    if (has_fault("eatf-drops-sub-service")) onward.set_request_uri(protocol::kSosUrn);
    const Flow flow = routed_flow(onward, transaction.flow());
    const auto on_response = [this, &call, &transaction, flow,
                              sent = SipMessage(onward.bytes())](const SipMessage& received) {
      const bool accepted = received.status() / 100 == 2;
      if (accepted)
        agent_.send_ack(Dialog::of_caller(sent, received).request("ACK", 1),
                        Dialog::of_caller(sent, received).flow(flow));
      if (received.status() == 100 || transaction.is_finished()) return;
      if (accepted) {
        open(call, call.remote, Dialog::of_caller(sent, received), flow, sent.call_id());
        open(call, call.source, Dialog::of_callee(transaction), transaction.flow(), call.invite.call_id());
      }
      Draft response = response_for(transaction, received);
      if (received.status() < 300) announce_features(call, response);
      transaction.respond(response);
    };
    ClientTransaction& outgoing = agent_.request(
        onward, flow,
        {on_response, [&transaction](const std::string& /*reason*/) { transaction.respond(408); }});
    transaction.on_cancel = [&outgoing] { outgoing.cancel(); };
  }

  /// Sends the request on in the dialog of `leg`, and its answer back. `accepted` is called before a 2xx goes
  /// back.
  void forward(ServerTransaction& transaction, Leg& leg, const SipMessage& body,
               const std::function<void()>& accepted = nullptr) {
    const SipMessage& request = transaction.request();
    Draft onward = leg.dialog.request(request.method(), ++leg.sequence);
    onward.add(Field::contact, contact()).copy_body(body);
    for (const Field field :
         {Field::recv_info, Field::info_package, Field::event, Field::p_access_network_info})
      onward.copy(request, field);
    if (request.is_initial() && !request.headers().has(Field::recv_info)) onward.add(Field::recv_info, "");
    const auto on_response = [this, &transaction, &leg, accepted](const SipMessage& received) {
      const bool success = received.status() / 100 == 2;
      if (success && received.cseq().method == "INVITE")
        agent_.send_ack(leg.dialog.request("ACK", received.cseq().number()), leg.dialog.flow(leg.fallback));
      if (received.status() < 200 || transaction.is_finished()) return;
      if (success && accepted) accepted();
      transaction.respond(response_for(transaction, received));
    };
    agent_.request(
        onward, leg.dialog.flow(leg.fallback),
        {on_response, [&transaction](const std::string& /*reason*/) { transaction.respond(408); }});
  }

  void release(Leg& leg) {
    if (std::exchange(leg.up, false))
      agent_.request(leg.dialog.request("BYE", ++leg.sequence), leg.dialog.flow(leg.fallback));
  }

  void release_all(Anchored& call) {
    call.timer.reset();
    for (Leg* leg : {&call.source, &call.target, &call.remote}) release(*leg);
  }

  bool is_meant(const Anchored& call, const SipMessage& request) const {
    if (!call.remote.up) return false;
    if (has_fault("eatf-transfers-any-call") ||
        protocol::Uri::parse(request.request_uri()).number() == call.e_stn_dr)
      return true;
    if (has_fault("eatf-matches-by-msisdn")) return call.invite.headers().has(Field::p_asserted_identity);
    // The last digit of an IMEI URN is spare.
    const auto equipment = [](const SipMessage& sip) {
      const std::string instance = to_lower(sip.instance_id());
      return instance.starts_with("urn:gsma:imei:") ? instance.substr(0, instance.rfind('-')) : instance;
    };
    return !request.instance_id().empty() && equipment(request) == equipment(call.invite);
  }

  void transfer(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    const auto found =
        std::ranges::find_if(calls_, [&](const Anchored& call) { return is_meant(call, request); });
    if (found == calls_.end()) return transaction.respond(480);
    Anchored& call = *found;
    const bool dual_radio = protocol::Uri::parse(request.request_uri()).number() == call.e_stn_dr;
    forward(transaction, call.remote, has_fault("eatf-keeps-old-media") ? call.invite : request,
            [this, &call, &transaction] {
              call.timer.reset();
              open(call, call.target, Dialog::of_callee(transaction), transaction.flow(),
                   transaction.request().call_id());
            });
    transaction.on_ack = [this, &call, dual_radio] {
      if (!call.target.up || has_fault("eatf-keeps-source-leg")) return;
      call.timer = agent_.stage().loop().after(
          dual_radio ? milliseconds() : profile_.eatf.release_timeout.value_or(kDefaultTimeout),
          [this, &call] {
            release(call.source);
            if (!call.target.up) release(call.remote);
          });
    };
  }

  void receive_bye(Anchored& call, Leg& leg, const SipMessage& bye) {
    leg.up = false;
    if (&leg == &call.source && call.target.up) return;
    if (&leg == &call.target && call.source.up && bye.has_reason("Q.850", "31")) return;
    if (&leg != &call.source || !bye.has_reason("SIP", "503") || has_fault("eatf-holds-nothing"))
      return release_all(call);
    call.timer = agent_.stage().loop().after(profile_.eatf.hold_timeout.value_or(kDefaultTimeout),
                                             [this, &call] { release(call.remote); });
  }

  void receive_in_dialog(Anchored& call, Leg& leg, ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    if (!leg.up) return transaction.respond(481);
    if (request.method() == "BYE") {
      transaction.respond(200);
      return receive_bye(call, leg, request);
    }
    if (&leg == &call.source && request.method() == "INVITE" && request.has_reason("SIP", "487")) {
      if (!has_fault("eatf-timer-survives-return")) call.timer.reset();
      release(call.target);
    }
    forward(transaction,
            &leg != &call.remote ? call.remote
            : call.target.up     ? call.target
                                 : call.source,
            request);
  }

  Agent& agent_;
  const profile::Profile& profile_;
  std::deque<Anchored> calls_;
};

}  // namespace

void play_eatf(Agent& agent) {
  agent.on_request = std::bind_front(&Eatf::receive, std::make_shared<Eatf>(agent));
}

}  // namespace soscheck::endpoint
