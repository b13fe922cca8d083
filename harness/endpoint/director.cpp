#include "endpoint/director.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "endpoint/network_requests.hpp"
#include "protocol/access_network.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {

using profile::Role;

Director::Director(Stage& stage, Ports& ports, StandIns& stand_ins, Script script, milliseconds patience)
    : stage_(stage), stand_ins_(stand_ins), script_(std::move(script)), patience_(patience) {
  for (std::size_t user = 0; user < stage.users().size(); ++user)
    ues_.emplace_back(stage, ports, script_, user, flow_to(script_.entry, stage.profile()).peer);
}

void Director::start(std::function<void()> done) {
  done_ = std::move(done);
  next_step();
}

void Director::next_step() {
  timer_.reset();
  if (position_ == script_.steps.size()) return done_();
  const Step& step = script_.steps[position_++];
  std::visit([&](const auto& action) { take(step, action); }, step.action);
}

void Director::stop(const std::string& reason) {
  stage_.note(reason);
  position_ = script_.steps.size();
  next_step();
}

void Director::wind_up(const std::function<void()>& done) {
  for (const Role actor : {Role::msc, Role::psap, Role::ue}) {
    if (Call* call = latest_call(actor); call != nullptr && call->is_up()) {
      return call->send({"BYE"}, [this, done] { wind_up(done); });
    }
  }
  if (wound_up_ == ues_.size()) return done();
  ues_[wound_up_++].deregister([this, done] { wind_up(done); });
}

bool Director::has_to_wind_up() const {
  return std::ranges::any_of(calls_, [](const Placed& placed) { return placed.call->is_up(); }) ||
         std::ranges::any_of(ues_, &Ue::has_normal_registration);
}

Call* Director::latest_call(Role actor) {
  Call* latest = nullptr;
  for (const Placed& placed : calls_) {
    if (placed.actor == actor && (latest == nullptr || placed.call->is_up() || !latest->is_up()))
      latest = placed.call.get();
  }
  return latest;
}

Sender Director::sender_for(const Step& step, Role to) {
  const Identity* user = &stage_.users()[step.user];
  if (step.actor != Role::ue)
    return {&stand_ins_.agent_of(step.actor), flow_to(to, stage_.profile()), user, &sequence_};
  UeBinding& binding = ues_[step.user].current();
  return {binding.agent.get(), binding.entry, user, &sequence_};
}

void Director::place(const Step& step, const Sender& sender, Draft request, const std::string& end) {
  calls_.push_back({step.actor, std::make_unique<Call>(sender, std::move(request), end, patience_,
                                                       [this] { next_step(); })});
}

void Director::take(const Step& step, const RegisterStep& action) {
  ues_[step.user].send_register(action, step.cell, [this, &step, &action](const std::string& problem) {
    const bool matters = action.action == "bind" && !action.optional && position_ != script_.steps.size();
    if (!problem.empty() && matters)
      return stop("the UE could not register, and went no further: " + problem);
    if (!step.pauses) return next_step();
    timer_ = stage_.loop().after(stage_.profile().timers.quiet, [this] { next_step(); });
  });
}

void Director::take(const Step& step, const CallStep& action) {
  const Sender sender = sender_for(step, Role::e_cscf);
  if (step.actor == Role::msc)
    return place(step, sender, msc_request(sender, dialled_uri(action, *sender.user), step.cell), action.end);
  if (action.behind_nat) sender.agent->go_behind_nat();
  place(step, sender, call_request(ues_[step.user].current(), action, step.cell), action.end);
}

void Director::take(const Step& step, const SubscribeStep& action) {
  const Sender sender = sender_for(step, Role::e_cscf);
  if (step.actor == Role::lrf) {
    const auto call = stand_ins_.cues().received.find(Role::lrf);
    if (call == stand_ins_.cues().received.end())
      return stop("no call reached the LRF, so it had nothing to subscribe to");
    return subscribe(sender, lrf_subscription(sender, action, call->second), action.event == "presence");
  }
  const UeBinding& binding = ues_[step.user].current();
  Draft request = initial_request(binding, "SUBSCRIBE", sender.user->impu(), step.cell);
  request.add(Field::contact, binding.contact(false));
  if (action.event == "reg") {
    request.add(Field::event, action.event).add(Field::expires, "600");
  } else if (const Call* call = latest_call(Role::ue)) {
    name_call(request, action, call->request());
  } else {
    return stop("there was no call to subscribe to");
  }
  subscribe(sender, request, false);
}

/// Goes on at a refusal or at the first NOTIFY, or at the first with a body if it awaits the location.
void Director::subscribe(const Sender& sender, const Draft& request, bool awaits_location) {
  const auto go_on = [this, pending = std::make_shared<bool>(true)] {
    if (std::exchange(*pending, false)) next_step();
  };
  sender.agent->watch(SipMessage(request.bytes()).call_id(),
                      [go_on, awaits_location](ServerTransaction& notify) {
                        notify.respond(200);
                        if (!awaits_location || !notify.request().content().empty()) go_on();
                      });
  timer_ = stage_.loop().after(patience_, go_on);
  send_with_credentials(sender, request, {[go_on](const SipMessage& response) {
                          if (response.status() >= 300) go_on();
                        }},
                        [](ClientTransaction& /*sent*/) {});
}

void Director::take(const Step& step, const TransferStep& action) {
  const profile::Profile& profile = stage_.profile();
  const Call* call = latest_call(Role::ue);
  if (call == nullptr || !call->answer()) return stop("no call was answered, so there was none to transfer");
  const std::string target =
      action.dual_radio ? "tel:" + protocol::e_stn_dr_in(*call->answer()) : profile.eatf.e_stn_sr;
  if (target == "tel:") return stop("the UE was given no E-STN-DR");
  const Sender sender = sender_for(step, Role::i_cscf);
  place(step, sender, msc_request(sender, target, step.cell, action.other_equipment), "hold");
}

void Director::take(const Step& step, const CallbackStep& action) {
  if (step.actor == Role::s_cscf) {
    // TS 24.229 5.4.3.3: to the registered contact, along its Path.
    const auto& binding = stand_ins_.cues().normal_register;
    if (!binding || binding->expires() == 0U) return stop("there was no normal registration to call back");
    const Sender sender = sender_for(step, Role::p_cscf);
    Draft request = callback_request(sender, std::string(binding->to().uri));
    request.set_request_uri(binding->contact().uri).remove(Field::route);
    for (const std::string_view entry : binding->headers().values(Field::path))
      request.add(Field::route, entry);
    return place(step, sender, request, "bye");
  }
  std::string target = action.to_msisdn ? "tel:" + stage_.users()[step.user].msisdn : action.target;
  if (const auto call = stand_ins_.cues().received.find(Role::psap);
      target.empty() && call != stand_ins_.cues().received.end()) {
    for (const std::string_view text : call->second.headers().uris(Field::p_asserted_identity)) {
      if (const auto uri = protocol::Uri::parse(text); uri.is_telephone() && target.empty())
        target = "tel:" + uri.number();
    }
  }
  if (target.empty()) return stop("the PSAP received no number to call back");
  const bool via_i_cscf = stage_.profile().is_under_test(Role::i_cscf);
  const Sender sender = sender_for(step, stand_ins_.cues().focus() == Role::ibcf ? Role::ibcf
                                         : via_i_cscf                            ? Role::i_cscf
                                                                                 : Role::s_cscf);
  place(step, sender, callback_request(sender, target), "bye");
}

void Director::take(const Step& step, const InDialogStep& action) {
  Call* call = latest_call(step.actor);
  if (call == nullptr || !call->is_up())
    return stop(fmt::format("the {} had no call up for its {}", title(step.actor), action.method));
  call->send(action, [this] { next_step(); });
}

}  // namespace soscheck::endpoint
