#include "reference_ue/phone.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>
#include <utility>

#include "protocol/service_urn.hpp"

namespace soscheck::reference_ue {
namespace {

using Kind = AccessEvent::Kind;

/// A stage that is full stops its agents, so this bounds the messages of one power cycle.
constexpr std::size_t kMostPackets = 200000;

endpoint::Identity identity_of(const profile::Profile& profile, const std::string& home_plmn) {
  auto identity = endpoint::Identity::numbered(1, home_plmn, profile);
  if (identity.domain.empty()) identity.domain = profile::domain_of_plmn(home_plmn);
  if (!profile.ue.subscribers.empty()) identity.become(profile.ue.subscribers.front());
  identity.token = fmt::format("{:08x}", std::random_device()());
  return identity;
}

}  // namespace

Phone::Phone(endpoint::EventLoop& loop, const profile::Profile& profile, const std::string& fault,
             Hardware& hardware)
    : stage_(loop, profile, identity_of(profile, hardware.situation.home_plmn), kMostPackets, fault),
      platform_{hardware, stage_},
      modem_(platform_),
      ims_(platform_, modem_) {
  modem_.on_pre_emption = [this](const Connection& connection) {
    for (Call* call : std::vector(ims_.calls())) {
      if (&call->line().channel->connection() == &connection) call->hang_up();
    }
  };
  attach();
}

bool Phone::perform(const AccessEvent& action) {
  switch (action.kind) {
    case Kind::connect:
      for (std::uint64_t i = 0; i < action.number("count").value_or(1); ++i)
        modem_.connect(Connection::Purpose::user);
      return true;
    case Kind::reattach:
      modem_.detach();
      attach();
      return true;
    case Kind::dial:
      if (in_emergency()) return false;
      dial(action.text("number"));
      return true;
    case Kind::ecall: {
      if (in_emergency() || !(platform_.supports("ecall") || platform_.supports("ecall-only"))) return false;
      const bool automatic = action.text("trigger") == "automatic";
      start({.service = ecall_service(automatic), .automatic_ecall = automatic});
      return true;
    }
    case Kind::answer:
      return ims_.answer();
    case Kind::hold:
      return swap_calls();
    case Kind::hang_up:
      hang_up();
      return true;
    default:
      follow(action);
      return true;
  }
}

void Phone::take_leave() {
  ++dialling_;
  if (in_emergency()) attempts_.back().hang_up();
  if (std::exchange(in_cs_call_, false)) modem_.end_cs_call();
  for (Call* call : std::vector(ims_.calls())) call->hang_up();
  ims_.deregister();
}

void Phone::attach() {
  modem_.attach();
  ims_.register_normally();
}

/// Connections last only as long as the access and the service that they were made with.
void Phone::follow(const AccessEvent& change) {
  Situation& situation = platform_.hardware.situation;
  const auto service = [&] {
    return std::tuple(situation.on_wlan(), situation.on_fixed_line(), modem_.has_normal_service());
  };
  const auto before = service();
  const bool had_voice = situation.voims;
  situation.apply(change);
  if (service() != before) modem_.detach();
  if (service() != before || situation.voims != had_voice) attach();
}

void Phone::dial(const std::string& number) {
  Situation known = platform_.situation();
  if (platform_.has_fault("ue-ignores-network-numbers")) {
    known.network_numbers.clear();
    known.extended_numbers.clear();
  }
  if (auto service = detect(known, number)) {
    if (platform_.has_fault("ue-drops-service-type")) service->urn = protocol::kSosUrn;
    return start({.service = *service, .number = number});
  }
  ims_.with_normal_registration([this, number, serial = ++dialling_](Registration* registration) {
    if (serial == dialling_) call_normally(number, registration);
  });
}

void Phone::call_normally(const std::string& number, Registration* registration) {
  const Situation& situation = platform_.situation();
  const bool has_cs = situation.has_cs() && situation.is_authenticated();
  if (Call* active = find_call(false)) active->hold(true);
  if (registration == nullptr || (has_cs && situation.cs && situation.voice == "cs")) {
    if (has_cs && !in_cs_call_) in_cs_call_ = modem_.call_in_cs(std::nullopt, number);
    return;
  }
  OutgoingCall& call = ims_.call(*registration, {.number = number});
  call.on_failure = [this, &call, number](const SipMessage* response) {
    call_refused(call, number, response);
  };
  if (platform_.has_fault("ue-connects-when-marked"))
    call.on_marked = [this] { modem_.connect_for_emergency(platform_.situation().on_wlan()); };
}

/// TS 24.229 5.1.3.1. Any other redirection would need the user's consent (5.1.2A.1.1).
void Phone::call_refused(const OutgoingCall& call, const std::string& number, const SipMessage* response) {
  if (response == nullptr || !call.is_trusted_380(*response) || in_emergency()) return;
  if (platform_.has_fault("ue-ignores-380")) return;
  Service service = service_after_380(response->contact().uri);
  if (platform_.has_fault("ue-forgets-380-service")) service.urn = protocol::kSosUrn;
  start({.service = service,
         .number = number,
         .after_380 = true,
         .needs_registration = indicates_emergency(*response, "emergency-registration")});
}

/// Other calls make way: on hold if the UE can keep them beside an emergency call, and else for good.
void Phone::start(Emergency emergency) {
  ++dialling_;
  if (std::exchange(in_cs_call_, false)) modem_.end_cs_call();
  for (Call* call : std::vector(ims_.calls())) {
    if (!platform_.supports("hold") || !call->hold(true)) call->hang_up();
  }
  attempts_.emplace_back(platform_, modem_, ims_, std::move(emergency));
}

Call* Phone::find_call(bool held) const {
  const auto& calls = ims_.calls();
  const auto found = std::find_if(calls.rbegin(), calls.rend(), [&](const Call* call) {
    return call->is_live() && call->is_held() == held;
  });
  return found == calls.rend() ? nullptr : *found;
}

/// An emergency call is never put on hold.
bool Phone::swap_calls() {
  Call* active = find_call(false);
  Call* held = find_call(true);
  if (in_emergency() || (active != nullptr && !active->hold(true))) return false;
  return held != nullptr ? held->hold(false) : active != nullptr;
}

void Phone::hang_up() {
  ++dialling_;
  if (in_emergency()) return attempts_.back().hang_up();
  if (std::exchange(in_cs_call_, false)) return modem_.end_cs_call();
  Call* call = find_call(false);
  if (call == nullptr) call = find_call(true);
  if (call != nullptr) call->hang_up();
}

}  // namespace soscheck::reference_ue
