#include "endpoint/serving/serving_network.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "protocol/mime.hpp"

namespace soscheck::endpoint {
namespace {

/// Each holds a socket and sends audio.
constexpr std::ptrdiff_t kMostCallsAtOnce = 16;

}  // namespace

ServingNetwork::ServingNetwork(Stage& stage, StandIns& stand_ins, std::uint64_t& sqn)
    : stage_(stage), registrar_(stage, sqn) {
  for (const protocol::AddressPattern& pattern : stage.profile().addresses_of(profile::Role::p_cscf))
    lines_.emplace_back(stand_ins.agent_at(pattern.address()),
                        std::bind_front(&ServingNetwork::receive, this, lines_.size()));
}

ServedCall* ServingNetwork::current_call() {
  const auto found =
      std::find_if(calls_.rbegin(), calls_.rend(), [](const ServedCall& call) { return !call.is_over(); });
  return found == calls_.rend() ? nullptr : &*found;
}

void ServingNetwork::receive(std::size_t line, Agent& agent, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  Gm& gm = lines_[line];
  try {
    if (request.method() == "REGISTER") return registrar_.receive_register(gm, agent, transaction);
    if (request.method() == "SUBSCRIBE") return registrar_.receive_subscribe(gm, agent, transaction);
    if (request.method() == "INVITE" && request.is_initial()) {
      if (std::ranges::count(calls_, false, &ServedCall::is_over) >= kMostCallsAtOnce) {
        stage_.note(fmt::format("the UE had {} calls at once, so further ones got a 486", kMostCallsAtOnce));
        return transaction.respond(486);
      }
      const CallPolicy policy = call_policies.empty() ? CallPolicy() : call_policies.front();
      if (!call_policies.empty()) call_policies.pop_front();
      calls_.emplace_back(transaction, gm.way_back(agent, transaction), policy);
      return;
    }
  } catch (const SocketError& error) {
    error_ = error.what();
    stage_.note(error_);
    return transaction.respond(500);
  }
  if (request.is_initial()) return transaction.respond(request.method() == "PUBLISH" ? 489 : 200);
  // A UE may keep the Call-ID when it calls again, and changes its ports when it refreshes.
  const auto call = std::find_if(calls_.rbegin(), calls_.rend(),
                                 [&](const ServedCall& each) { return each.is_dialog_of(request); });
  call == calls_.rend() ? transaction.respond(481) : call->receive(transaction);
}

void ServingNetwork::call_back(milliseconds patience) {
  const Registrar::Binding& binding = *registrar_.normal();
  const WayBack& way = binding.way;
  Agent& agent = *way.agent;
  // A UE whose contact is for UDP took TCP for the size of its REGISTER, and need not keep the connection.
  const Flow flow =
      way.listener && way.listener->transport == protocol::Transport::udp ? *way.listener : way.flow;
  const std::string offer =
      sdp_offer(agent.address().ip, callback_audio_.emplace(stage_, agent.address().ip).address().port);
  Draft invite = Draft::request("INVITE", binding.contact);
  // No Record-Route: the P-CSCF is also the caller here, and would route its own requests to itself.
  invite.add(Field::max_forwards, "68");
  invite.add(Field::from, fmt::format("{};tag={}", kCallTaker, stage_.unique()));
  invite.add(Field::to, "<" + binding.identities.back() + ">").add(Field::call_id, stage_.unique());
  invite.add(Field::contact, "<" + agent.uri("psap", flow.transport) + ">");
  invite.add(Field::p_asserted_identity, kCallTaker).add(Field::priority, "psap-callback");
  invite.add(Field::supported, "100rel").set_body(protocol::kSdpType, offer);
  callback_.emplace(Sender{&agent, flow, &stage_.identity(), &sequence_}, invite, "hold", patience, [this] {
    const protocol::Part* answer =
        callback_->answer() ? callback_->answer()->body().find(protocol::kSdpType) : nullptr;
    if (answer != nullptr) callback_audio_->start(answer->content, answer->content);
  });
}

}  // namespace soscheck::endpoint
