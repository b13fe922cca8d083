// The E-CSCF stand-in. It answers a call itself, unless the case is for a node behind it (TS 24.229 5.11).

#include <fmt/core.h>

#include "endpoint/dialog.hpp"
#include "endpoint/proxy.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

constexpr std::string_view kFromEatf = "from-eatf";

class Ecscf {
 public:
  Ecscf(Agent& agent, Cues& cues) : agent_(agent), cues_(cues), profile_(agent.stage().profile()) {}

  void receive(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    if (request.method() == "SUBSCRIBE" && request.is_initial()) return subscribe(transaction);
    if (request.is_initial() && (request.method() == "INVITE" || request.method() == "MESSAGE"))
      return route(transaction);
    act_as_callee(agent_, Role::e_cscf, cues_, transaction);
    if (request.method() != "BYE") return;
    ended_.emplace(request.call_id());
    for (Subscription& subscription : subscriptions_) {
      if (subscription.call_id == request.call_id()) notify(subscription);
    }
  }

 private:
  struct Subscription {
    Dialog dialog;
    SipMessage request;
    std::string call_id;
    std::uint64_t sequence = 0;
  };

  void route(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    if (request.lists(Field::recv_info, protocol::kLocationDiscoveryPackage))
      locatable_.emplace(request.call_id());
    const Role focus = cues_.focus();
    const bool returns = top_route_user(request) == kFromEatf;
    const protocol::HostPort sent_by = request.top_via().sent_by;
    const bool enters =
        profile_.role_at(Address::of(sent_by.host, sent_by.port()).value_or(Address())) != Role::p_cscf;
    Draft onward = onward_copy(agent_, request);
    onward.remove(Field::route)
        .set(Field::p_charging_vector, onward_vector(agent_.stage(), request, Role::e_cscf));
    if (focus == Role::lrf) return ask_lrf(transaction, onward);
    record_route(agent_, onward);
    if (focus == Role::eatf && !returns) {
      onward.add(Field::route, route_to({agent_.address(), profile_.lab.transport}, kFromEatf));
      send_to(Role::eatf, agent_, transaction, onward);
    } else if (focus == Role::bgcf || focus == Role::mgcf) {
      send_to(Role::bgcf, agent_, transaction, onward.set_request_uri(fmt::format("tel:{}", kPstnPsap)));
    } else if (focus == Role::ibcf && !enters) {
      send_to(Role::ibcf, agent_, transaction,
              onward.add(Field::route, route_to(flow_to(Role::psap, profile_), "psap")));
    } else if (focus == Role::s_cscf && profile_.is_stand_in(Role::psap)) {
      send_to(Role::psap, agent_, transaction, onward);
    } else {
      act_as_callee(agent_, Role::e_cscf, cues_, transaction);
    }
  }

  /// Whatever the LRF says, the call is then answered here, so that its targets need not exist.
  void ask_lrf(ServerTransaction& transaction, Draft& onward) {
    const Flow lrf = flow_to(Role::lrf, profile_);
    const auto go_on = [this, &transaction] {
      if (!transaction.is_finished()) act_as_callee(agent_, Role::e_cscf, cues_, transaction);
    };
    if (transaction.request().method() == "INVITE") transaction.respond(100);
    agent_.request(onward.add(Field::route, route_to(lrf)), lrf,
                   {[go_on](const SipMessage& response) {
                      if (response.status() >= 200) go_on();
                    },
                    [go_on](const std::string& /*reason*/) { go_on(); }});
  }

  void subscribe(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    const std::string_view target =
        protocol::Parameterised::parse(request.headers().value(Field::target_dialog)).value;
    const std::string_view call_id =
        protocol::find_parameter(request.headers().value(Field::event), "call-id").value_or(target);
    // TS 24.229 5.11.4
    if (iequals(request.event(), "presence") && !locatable_.contains(std::string(call_id)))
      return transaction.respond(403);
    Draft ok = transaction.response(200);
    ok.copy(request, Field::record_route).copy(request, Field::expires).add(Field::contact, contact());
    transaction.respond(
        ok.add(Field::p_charging_vector, answering_vector(agent_.stage(), request, Role::e_cscf)));
    notify(subscriptions_.emplace_back(
        Subscription{Dialog::of_callee(transaction), request, std::string(call_id)}));
  }

  void notify(Subscription& subscription) {
    const bool ended = ended_.contains(subscription.call_id);
    Draft draft = subscription.dialog.request("NOTIFY", ++subscription.sequence);
    draft.copy(subscription.request, Field::event).add(Field::contact, contact());
    draft.add(Field::subscription_state,
              ended || subscription.request.expires() == 0U ? "terminated" : "active;expires=600");
    draft.add(Field::p_charging_vector, onward_vector(agent_.stage(), subscription.request, Role::e_cscf));
    if (iequals(subscription.request.event(), "dialog")) {
      const std::string dialog =
          fmt::format(R"(<dialog id="1"><state>{}</state></dialog>)", ended ? "terminated" : "confirmed");
      draft.set_body(
          protocol::kDialogInfoType,
          fmt::format(
              R"(<dialog-info xmlns="urn:ietf:params:xml:ns:dialog-info" version="{}" state="full" entity="sip:e-cscf.invalid">{}</dialog-info>)",
              subscription.sequence - 1, subscription.call_id.empty() ? "" : dialog));
    }
    agent_.request(draft, subscription.dialog.flow(flow_to(Role::lrf, profile_)));
  }

  std::string contact() const { return "<" + agent_.uri("e-cscf", profile_.lab.transport) + ">"; }

  Agent& agent_;
  Cues& cues_;
  const profile::Profile& profile_;
  std::vector<Subscription> subscriptions_;
  std::set<std::string> ended_;
  std::set<std::string> locatable_;  ///< The calls whose UE offered location discovery.
};

}  // namespace

void play_e_cscf(Agent& agent, Cues& cues) {
  agent.on_request = std::bind_front(&Ecscf::receive, std::make_shared<Ecscf>(agent, cues));
}

}  // namespace soscheck::endpoint
