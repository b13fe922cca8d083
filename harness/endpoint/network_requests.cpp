#include "endpoint/network_requests.hpp"

#include <fmt/core.h>

#include "endpoint/bodies.hpp"
#include "endpoint/stand_in.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

Draft request_of(Role role, const Sender& sender, std::string_view method, std::string_view target,
                 std::string_view from) {
  Stage& stage = sender.agent->stage();
  Draft draft = Draft::request(method, target);
  draft.add(Field::max_forwards, "70").add(Field::route, route_to(sender.flow));
  draft.add(Field::from, fmt::format("{};tag={}", from, stage.unique()))
      .add(Field::to, fmt::format("<{}>", target));
  draft.add(Field::call_id, stage.unique())
      .add(Field::contact, "<" + sender.agent->uri(name(role), sender.flow.transport) + ">");
  return draft.add(Field::p_charging_vector,
                   "icid-value=" + stage.unique() + (role == Role::lrf ? ";orig-ioi=lrf.invalid" : ""));
}

}  // namespace

Draft msc_request(const Sender& sender, const std::string& target, std::string_view cell,
                  bool other_equipment) {
  constexpr int kGatewayPort = 49180;
  const std::string number = fmt::format("<tel:{}>", sender.user->msisdn);
  Draft draft = request_of(Role::msc, sender, "INVITE", target, number);
  draft.set(Field::contact, fmt::format(R"(<{}>;+sip.instance="<urn:gsma:imei:{}>")",
                                        sender.agent->uri("msc", sender.flow.transport),
                                        other_equipment ? sender.user->other_imei() : sender.user->imei));
  draft.add(Field::p_asserted_identity, number);
  draft.add(Field::p_access_network_info,
            fmt::format("3GPP-GERAN;cgi-3gpp={}11112222;network-provided", cell));
  return draft.set_body(protocol::kSdpType, sdp_offer(sender.agent->address().ip, kGatewayPort));
}

Draft callback_request(const Sender& sender, const std::string& target) {
  Draft draft = request_of(Role::psap, sender, "INVITE", target, kCallTaker);
  draft.add(Field::p_asserted_identity, kCallTaker).add(Field::priority, "psap-callback");
  return draft.set_body(protocol::kSdpType, sdp_offer(sender.agent->address().ip));
}

void name_call(Draft& subscribe, const SubscribeStep& step, const SipMessage& call) {
  if (step.event == "presence") {
    subscribe.add(Field::event, step.event)
        .add(Field::target_dialog, fmt::format("{};remote-tag={}", call.call_id(), call.from().tag()));
  } else {
    subscribe.add(Field::event, step.all_dialogs ? step.event
                                                 : fmt::format("dialog;call-id=\"{}\";to-tag={}",
                                                               call.call_id(), call.from().tag()));
  }
  subscribe.add(Field::expires, step.all_dialogs ? "600000" : "86400");
}

Draft lrf_subscription(const Sender& sender, const SubscribeStep& step, const SipMessage& call) {
  const auto asserted = call.headers().uris(Field::p_asserted_identity);
  const bool by_identity = step.event == "dialog" && !step.all_dialogs && !asserted.empty();
  const std::string self = "<" + sender.agent->uri("lrf", protocol::Transport::udp) + ">";
  Draft draft = request_of(Role::lrf, sender, "SUBSCRIBE",
                           by_identity ? std::string(asserted[0]) : "sip:" + sender.flow.peer.text(), self);
  name_call(draft, step, call);
  return draft.add(Field::p_asserted_identity, self);
}

}  // namespace soscheck::endpoint
