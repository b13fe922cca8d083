#include "reference_ue/emergency_attempt.hpp"

#include <algorithm>
#include <utility>

#include "protocol/service_urn.hpp"

namespace soscheck::reference_ue {

EmergencyAttempt::EmergencyAttempt(Platform& platform, Modem& modem, ImsClient& ims, Emergency emergency)
    : platform_(platform), modem_(modem), ims_(ims), emergency_(std::move(emergency)) {
  Situation situation = platform.situation();
  if (platform.has_fault("ue-ignores-network-support")) situation.voims = situation.ems = true;
  untried_ = emergency_.automatic_ecall ? domains_for_ecall(situation) : domains_for_call(situation);
  if (emergency_.after_380 && platform.profile().has_option("cs-first-after-380"))
    prefer(platform.has_fault("ue-stays-in-ps-after-380") ? Domain::ps : Domain::cs);
  if (platform.has_fault("ue-prefers-wlan")) prefer(Domain::wlan);
  if (platform.has_fault("ue-tries-one-domain") && !untried_.empty()) untried_.resize(1);
  try_next_domain();
}

void EmergencyAttempt::hang_up() {
  untried_.clear();
  if (call_ != nullptr) return call_->hang_up();
  if (std::exchange(in_cs_call_, false)) modem_.end_cs_call();
  finish();
}

void EmergencyAttempt::prefer(Domain domain) {
  const auto found = std::ranges::find(untried_, domain);
  if (found != untried_.end()) std::rotate(untried_.begin(), found, found + 1);
}

void EmergencyAttempt::try_next_domain() {
  while (!untried_.empty()) {
    domain_ = untried_.front();
    untried_.erase(untried_.begin());
    if (domain_ != Domain::cs) return try_ims();
    if (try_cs()) return;
  }
  // TS 23.167 4.1 item 9a.
  if (const auto domain = std::exchange(unregistered_domain_, std::nullopt)) {
    domain_ = *domain;
    connection_ = modem_.connect_for_emergency(domain_ == Domain::wlan);
    if (connection_ != nullptr) return call_anonymously();
  }
  finish();
}

/// TS 23.167 7.1.2.
bool EmergencyAttempt::try_cs() {
  const Situation& situation = platform_.situation();
  std::optional<unsigned> category = emergency_.service.category;
  const auto listed = situation.cs_numbers.find(emergency_.number);
  if (listed != situation.cs_numbers.end() && !emergency_.automatic_ecall)
    category = platform_.has_fault("ue-drops-type-of-cs-number") ? 0 : listed->second;
  if (emergency_.after_380 && platform_.has_fault("ue-always-emergency-setup")) category = 0;
  if (emergency_.automatic_ecall && platform_.has_fault("ue-ecall-without-category")) category = 0;
  if (!situation.ts12) category.reset();
  in_cs_call_ = modem_.call_in_cs(category, emergency_.number.empty() ? "112" : emergency_.number);
  return in_cs_call_;
}

/// TS 24.229 5.1.6.1.
void EmergencyAttempt::try_ims() {
  if (!std::exchange(uses_ims_, true)) ims_.begin_emergency();
  const Situation& situation = platform_.situation();
  const bool at_home = !situation.is_visiting() || platform_.has_fault("ue-calls-through-home-network");
  const bool lacks_emergency_bearers = situation.on_fixed_line() ||
                                       platform_.has_fault("ue-skips-emergency-registration") ||
                                       platform_.has_fault("ue-calls-through-home-network");
  const bool must_register =
      emergency_.needs_registration && !platform_.has_fault("ue-ignores-registration-action");
  if (!at_home || !lacks_emergency_bearers || must_register) return use_emergency_connection();
  ims_.with_normal_registration([this](Registration* registration) {
    if (over_) return;
    if (registration == nullptr) return use_emergency_connection();
    follow(ims_.call(*registration, destination()));
  });
}

void EmergencyAttempt::use_emergency_connection() {
  connection_ = modem_.connect_for_emergency(domain_ == Domain::wlan);
  if (connection_ == nullptr) return try_next_domain();
  if (!platform_.situation().is_authenticated() && !platform_.has_fault("ue-registers-without-card"))
    return call_anonymously();
  ims_.register_for_emergency(*connection_, [this](Registration* registration, const SipMessage* refusal) {
    if (over_) return;
    if (registration == nullptr) return registration_failed(refusal);
    follow(ims_.call(*registration, destination()));
  });
}

/// TS 24.229 5.1.6.2; TS 23.167 6.1.
void EmergencyAttempt::registration_failed(const SipMessage* response) {
  if (platform_.has_fault("ue-gives-up-after-refusal")) return finish();
  const bool refused = response != nullptr && (response->status() == 403 || response->status() == 420);
  if (refused && indicates_emergency(*response, "anonymous-emergencycall")) return call_anonymously();
  unregistered_domain_ = domain_;
  try_next_domain();
}

void EmergencyAttempt::call_anonymously() {
  // TS 23.167 7.4: a network that has refused one gets no other.
  const int allowed = platform_.has_fault("ue-repeats-anonymous-call") ? 2 : 1;
  if (anonymous_calls_++ >= allowed) return try_next_domain();
  follow(ims_.call_anonymously(*connection_, destination()));
}

void EmergencyAttempt::follow(OutgoingCall& call) {
  call_ = &call;
  call.on_end = [this] { finish(); };
  call.on_failure = [this, &call](const SipMessage* response) { call_failed(call, response); };
}

/// TS 24.229 L.2.2.6.1. An eCall goes on even if the refusal acknowledges its MSD (5.1.6.11.2).
void EmergencyAttempt::call_failed(const OutgoingCall& call, const SipMessage* response) {
  call_ = nullptr;
  if (response != nullptr && call.is_trusted_380(*response))
    return redirected(*call.line().registration, *response);
  if (call.line().registration == nullptr && platform_.has_fault("ue-repeats-anonymous-call"))
    return call_anonymously();
  try_next_domain();
}

/// TS 24.229 5.1.6.8.3 and 5.1.6.8.4.
void EmergencyAttempt::redirected(const Registration& registration, const SipMessage& response) {
  // The UE knows that this is an emergency call, so in CS it stays one whatever the Contact is.
  if (const std::string_view contact = response.contact().uri;
      protocol::is_sos_urn(contact) && !emergency_.automatic_ecall) {
    const Service named = service_after_380(contact);
    emergency_.service = {named.urn, named.category ? named.category : emergency_.service.category};
  }
  const bool can_register =
      !registration.is_emergency() && !std::exchange(emergency_.needs_registration, true);
  if (can_register) untried_.insert(untried_.begin(), domain_);
  if (!can_register || !indicates_emergency(response, "emergency-registration") ||
      platform_.profile().has_option("cs-first-after-380"))
    prefer(Domain::cs);
  try_next_domain();
}

Destination EmergencyAttempt::destination() const {
  Destination destination{.number = emergency_.number, .urn = emergency_.service.urn};
  if (!emergency_.automatic_ecall) return destination;
  // TS 24.229 L.2.2.6.2, R.2.2.6.2 and 5.1.6.11.2.
  const Situation& situation = platform_.situation();
  if (domain_ == Domain::ps && situation.ecl) destination.automatic_ecall = emergency_.automatic_ecall;
  if (domain_ == Domain::wlan || (!situation.ecl && situation.has_cs()) ||
      platform_.has_fault("ue-ecall-plain-urn"))
    destination.urn = protocol::kSosUrn;
  return destination;
}

void EmergencyAttempt::finish() {
  call_ = nullptr;
  if (!std::exchange(over_, true) && uses_ims_) ims_.end_emergency();
}

}  // namespace soscheck::reference_ue
