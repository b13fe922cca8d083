#include "endpoint/ue.hpp"

#include <fmt/core.h>

#include "endpoint/dialog.hpp"
#include "protocol/digest.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

// Far below the 600,000 s of TS 24.229, because an emergency binding cannot be removed.
constexpr std::uint64_t kExpires = 600;

/// Adds credentials for the first challenge that can be answered. False if there is none.
bool authorise(Draft& draft, const SipMessage& challenge, Stage& stage) {
  const bool proxy = challenge.status() == 407;
  const SipMessage request(draft.bytes());
  for (const protocol::Header& header : challenge.headers().all()) {
    if (header.field != (proxy ? Field::proxy_authenticate : Field::www_authenticate)) continue;
    const auto credentials =
        protocol::answer_digest(header.value, {request.method(), request.request_uri(), request.content()},
                                stage.identity().impi, stage.identity().password, stage.unique());
    if (!credentials) continue;
    draft.set(proxy ? Field::proxy_authorization : Field::authorization, *credentials);
    return true;
  }
  stage.note("the UE cannot answer the challenge; it knows digest with MD5 and SHA-256");
  return false;
}

}  // namespace

const protocol::AddressPattern& ue_address(const Stage& stage, bool emergency_bearer) {
  const profile::Profile& profile = stage.profile();
  const bool separate = emergency_bearer && !profile.ue.emergency_addresses.empty();
  const profile::Patterns& patterns =
      separate ? profile.ue.emergency_addresses : profile.addresses_of(profile::Role::ue);
  return patterns[std::hash<std::string>()(stage.identity().token) % patterns.size()];
}

Ue::Ue(Stage& stage, Ports& ports, CallerScript script, const Address& p_cscf, milliseconds patience)
    : stage_(stage),
      ports_(ports),
      script_(std::move(script)),
      p_cscf_{p_cscf, script_.transport},
      patience_(patience) {
  open_bindings();
}

/// Each registration gets an address of its own; a call uses the latest, or a fresh one if there is none.
void Ue::open_bindings() {
  for (const auto& step : script_.steps) {
    const auto* registration = std::get_if<RegisterStep>(&step);
    if (registration != nullptr || bindings_.empty()) {
      const bool emergency_bearer = registration == nullptr || registration->emergency_bearer;
      auto pattern = ue_address(stage_, emergency_bearer);
      if (!bindings_.empty()) pattern.port = 0;
      UeBinding& binding =
          bindings_.emplace_back(UeBinding{nullptr, p_cscf_, stage_.unique(), stage_.unique()});
      binding.agent = std::make_unique<Agent>(stage_, ports_, pattern);
      binding.emergency = registration != nullptr && registration->emergency;
      binding.agent->on_request = [this, &binding](ServerTransaction& transaction) {
        const SipMessage& request = transaction.request();
        if (request.is_initial() && request.method() == "INVITE") return transaction.respond(486);
        answer_in_dialog(transaction, *binding.agent, binding.contact(false));
        if (request.method() == "BYE" && !calls_.empty()) end(calls_.back());
      };
    }
    binding_of_step_.push_back(&bindings_.back());
  }
}

void Ue::start(std::function<void()> done) {
  done_ = std::move(done);
  next_step();
}

void Ue::send(UeBinding& binding, Draft draft, const std::string& method, std::uint64_t& sequence,
              const ClientHandlers& handlers, const std::function<void(ClientTransaction&)>& sent,
              int challenges_left) {
  draft.set(Field::cseq, fmt::format("{} {}", ++sequence, method));
  const auto on_response = [=, this, &binding, &sequence](const SipMessage& response) {
    Draft again = draft;
    const bool challenged = response.status() == 401 || response.status() == 407;
    if (!challenged || challenges_left == 0 || !authorise(again, response, stage_))
      return handlers.response(response);
    send(binding, again, method, sequence, handlers, sent, challenges_left - 1);
  };
  sent(binding.agent->request(draft, binding.p_cscf, {on_response, handlers.failure}));
}

void Ue::next_step() {
  deadline_.reset();
  if (position_ == script_.steps.size()) return finish();
  UeBinding& binding = *binding_of_step_[position_];
  if (const auto* call = std::get_if<CallStep>(&script_.steps[position_++]))
    return start_call(binding, *call);
  send_register(binding, kExpires, [this, &binding](const std::string& outcome) {
    if (binding.registered || position_ == script_.steps.size()) return next_step();
    stage_.note("the UE could not register, and went no further: " + outcome);
    finish();
  });
}

void Ue::finish() {
  deadline_.reset();
  for (UeBinding& binding : bindings_) {
    // TS 24.229 5.1.6.6: an emergency binding is left to run out.
    if (std::exchange(binding.registered, false) && !binding.emergency) {
      return send_register(binding, 0, [this](const std::string& /*outcome*/) { finish(); });
    }
  }
  if (const auto done = std::exchange(done_, nullptr)) done();
}

void Ue::send_register(UeBinding& binding, std::uint64_t expires,
                       const std::function<void(const std::string&)>& done) {
  const auto on_response = [=, this, &binding](const SipMessage& response) {
    if (response.status() < 200) return;
    const std::uint64_t minimum = parse_unsigned(response.headers().value(Field::min_expires)).value_or(0);
    if (response.status() == 423 && expires == kExpires && minimum > expires)
      return send_register(binding, minimum, done);
    binding.registered = response.status() / 100 == 2 && expires != 0;
    const auto identities = response.headers().uris(Field::p_associated_uri);
    const auto routes = response.headers().values(Field::service_route);
    binding.identities.assign(identities.begin(), identities.end());
    binding.service_route.assign(routes.begin(), routes.end());
    done(fmt::format("REGISTER got {}", response.status_text()));
  };
  send(binding, register_request(binding, script_.cell, expires), "REGISTER", binding.sequence,
       {on_response, done}, [this, done](ClientTransaction& transaction) {
         deadline_ = stage_.loop().after(stage_.profile().timers.response, [done, &transaction] {
           transaction.abandon();
           done("REGISTER got no final response");
         });
       });
}

void Ue::start_call(UeBinding& binding, const CallStep& step) {
  Call& call = calls_.emplace_back(Call{&binding, step});
  const ClientHandlers handlers{[this, &call](const SipMessage& response) { receive(call, response); },
                                [this, &call](const std::string& reason) {
                                  // After Timer B the rules may still be waiting for the network to act.
                                  if (reason != "no response") end(call);
                                }};
  send(binding, call_request(binding, step), step.method, call.sequence, handlers,
       [this, &call](ClientTransaction& invite) {
         call.invite = &invite;
         if (!call.over) deadline_ = stage_.loop().after(patience_, [this, &call] { give_up(call); });
       });
}

void Ue::receive(Call& call, const SipMessage& response) {
  const int status = response.status();
  if (status >= 300 || (status >= 200 && call.step.method != "INVITE")) return end(call);
  if (status >= 200) return confirm(call, response);
  // RFC 3262 4: each new reliable provisional response is acknowledged once.
  const auto rseq = parse_unsigned(response.headers().value(Field::rseq));
  if (std::uint64_t& last = call.last_rseq[std::string(response.to().tag())]; rseq && *rseq > last) {
    last = *rseq;
    const Dialog early = Dialog::of_caller(call.invite->request(), response);
    Draft prack = early.request("PRACK", ++call.sequence);
    prack.add(Field::rack, fmt::format("{} {} INVITE", *rseq, response.cseq().number()));
    call.binding->agent->request(prack, early.flow(p_cscf_));
  }
  if (status > 100 && call.step.end == "cancel") call.invite->cancel();
}

void Ue::confirm(Call& call, const SipMessage& response) {
  const Dialog dialog = Dialog::of_caller(call.invite->request(), response);
  Agent& agent = *call.binding->agent;
  agent.send_ack(dialog.request("ACK", response.cseq().number()), dialog.flow(p_cscf_));
  if (!call.confirmed.emplace(response.to().tag()).second) return;
  const milliseconds limit = stage_.profile().timers.response;
  const auto hang_up = [this, &call, &agent, dialog, limit] {
    if (!call.over) deadline_ = stage_.loop().after(limit, [this, &call] { end(call); });
    agent.request(dialog.request("BYE", ++call.sequence), dialog.flow(p_cscf_),
                  {[this, &call](const SipMessage& answer) {
                     if (answer.status() >= 200) end(call);
                   },
                   [this, &call](const std::string& /*reason*/) { end(call); }});
  };
  // A second dialog comes from a fork, and is ended at once.
  if (call.step.end != "wait" || call.over || call.confirmed.size() > 1) return hang_up();
  deadline_ = stage_.loop().after(limit, [this, hang_up] {
    stage_.note("the callee's BYE did not reach the UE");
    hang_up();
  });
}

void Ue::give_up(Call& call) {
  if (call.invite->cancel()) {
    deadline_ = stage_.loop().after(2 * kT1, [this, &call] { end(call); });
  } else {
    call.invite->abandon();
    end(call);
  }
}

void Ue::end(Call& call) {
  if (!std::exchange(call.over, true)) next_step();
}

}  // namespace soscheck::endpoint
