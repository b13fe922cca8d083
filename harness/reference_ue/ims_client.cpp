#include "reference_ue/ims_client.hpp"

#include <algorithm>

namespace soscheck::reference_ue {
namespace {

using Purpose = Connection::Purpose;

/// The longest that TS 24.229 table 7.8.1 allows.
constexpr milliseconds kEmergReg{20000};
/// One that is active, and one that waits or is held.
constexpr std::ptrdiff_t kMostCalls = 2;

}  // namespace

Registration& ImsClient::add_registration(Connection& connection, const Address& p_cscf, std::string impu,
                                          bool emergency) {
  Registration& registration =
      registrations_.emplace_back(platform_, connection, p_cscf, std::move(impu), emergency);
  registration.channel().on_invite = std::bind_front(&ImsClient::receive_call, this, std::ref(registration));
  return registration;
}

void ImsClient::register_normally() {
  const Situation& situation = platform_.situation();
  const bool has_voice = situation.voims || situation.on_wlan() || situation.on_fixed_line();
  if (leaving_ || !has_voice || !modem_.has_normal_service() || platform_.supports("ecall-only")) return;
  if (normal_ != nullptr && (normal_->is_registered() || normal_->is_pending())) return;
  Connection* connection = modem_.find(Purpose::ims);
  if (connection == nullptr) connection = modem_.connect(Purpose::ims);
  if (connection == nullptr) return;
  const bool has_isim = !platform_.profile().ue.subscribers.empty();
  normal_ = &add_registration(*connection, connection->p_cscf,
                              has_isim ? platform_.user().impu() : platform_.temporary_impu(), false);
  normal_->bind([this, registration = normal_](const SipMessage* /*response*/) {
    if (registration->is_registered())
      subscriptions_.emplace_back(platform_, *registration, std::bind_front(&ImsClient::deregistered, this));
  });
}

void ImsClient::with_normal_registration(const std::function<void(Registration*)>& then) {
  if (normal_ == nullptr || !normal_->is_pending()) return then(normal_registration());
  normal_->bind([this, then](const SipMessage* /*response*/) { then(normal_registration()); });
}

Registration* ImsClient::normal_registration() const {
  return normal_ != nullptr && normal_->is_registered() ? normal_ : nullptr;
}

/// TS 24.229 5.1.1.7. The emergency registration and its call are not concerned (5.1.6.2).
void ImsClient::deregistered(bool register_again) {
  for (Call* each : std::vector(calls_)) {
    if (each->line().registration == normal_ || platform_.has_fault("ue-drops-call-with-registration"))
      each->hang_up();
  }
  if (register_again) register_normally();
}

/// TS 24.229 5.1.6.2 b.
std::string ImsClient::emergency_identity() const {
  const auto& subscribers = platform_.profile().ue.subscribers;
  if (platform_.has_fault("ue-registers-temporary-identity")) return platform_.temporary_impu();
  if (platform_.has_fault("ue-picks-identity-without-number")) {
    const auto found = std::ranges::find(subscribers, false, &profile::Subscriber::has_tel_uri);
    if (found != subscribers.end()) return found->impu;
  }
  if (!subscribers.empty()) return platform_.user().impu();
  return normal_registration() != nullptr ? normal_->binding().impu : platform_.temporary_impu();
}

Address ImsClient::p_cscf_for_emergency(const Connection& connection) const {
  if (!platform_.has_fault("ue-keeps-ordinary-p-cscf")) return connection.p_cscf;
  return platform_.profile().addresses_of(profile::Role::p_cscf).front().address();
}

void ImsClient::register_for_emergency(Connection& connection,
                                       const std::function<void(Registration*, const SipMessage*)>& done) {
  const bool is_usable = emergency_ != nullptr && &emergency_->channel().connection() == &connection &&
                         (emergency_->is_registered() || emergency_->is_pending());
  if (is_usable && emergency_->is_registered() && !emergency_->is_due()) return done(emergency_, nullptr);
  if (!is_usable) {
    // 5.1.6.2: there is one at a time, and the new one supersedes the old.
    if (emergency_ != nullptr) emergency_->end();
    emergency_ = &add_registration(connection, p_cscf_for_emergency(connection), emergency_identity(), true);
    emergency_->is_in_use = [this, registration = emergency_] {
      return std::ranges::any_of(calls_, [&](const Call* each) {
        return each->is_live() && each->line().registration == registration;
      });
    };
    emergency_->on_end = [this] { release_emergency_connection(); };
    const Connection* ordinary = modem_.find(Purpose::ims);
    if (ordinary != nullptr && platform_.has_fault("ue-registers-ordinary-address"))
      emergency_->advertised_host = ordinary->local.ip;
  }
  emergency_->bind([this, done, registration = emergency_](const SipMessage* response) {
    if (!registration->is_registered()) return done(nullptr, response);
    if (platform_.has_fault("ue-subscribes-after-sos"))
      subscriptions_.emplace_back(platform_, *registration, [](bool /*register_again*/) {});
    done(registration, nullptr);
  });
  emergency_->limit(platform_.profile().ue.emerg_reg.value_or(kEmergReg));
}

void ImsClient::end_emergency() {
  if (--emergencies_ > 0) return;
  if (emergency_ != nullptr && emergency_->is_registered() &&
      platform_.has_fault("ue-deregisters-after-call"))
    emergency_->unbind();
  release_emergency_connection();
  // A callback needs the connection that may have had to make way.
  if (modem_.find(Purpose::ims) == nullptr) register_normally();
}

/// TS 24.229 L.2.2.6.1: it goes with the registration, though never under a call.
void ImsClient::release_emergency_connection() {
  Connection* connection = modem_.find(Purpose::emergency);
  if (connection == nullptr || emergencies_ > 0 || (emergency_ != nullptr && emergency_->is_registered()))
    return;
  if (!platform_.has_fault("ue-keeps-emergency-connection")) modem_.release(*connection);
}

OutgoingCall& ImsClient::call(Registration& registration, Destination destination) {
  calls_.push_back(&outgoing_.emplace_back(platform_, modem_, Line{&registration.channel(), &registration},
                                           std::move(destination)));
  return outgoing_.back();
}

OutgoingCall& ImsClient::call_anonymously(Connection& connection, Destination destination) {
  Channel& channel =
      anonymous_channels_.emplace_back(platform_, connection, p_cscf_for_emergency(connection));
  channel.agent().set_via_parameters(";rport;keep");  // TS 24.229 5.1.6.8.2 item 7
  if (platform_.has_fault("ue-anonymous-wrong-via")) {
    channel.agent().set_via_parameters("");
    channel.agent().go_behind_nat();
  }
  calls_.push_back(&outgoing_.emplace_back(platform_, modem_, Line{&channel}, std::move(destination)));
  return outgoing_.back();
}

void ImsClient::receive_call(Registration& registration, ServerTransaction& invite) {
  const auto refuse = [&](int status) { invite.respond(registration.channel().response(invite, status)); };
  if (!registration.is_registered() || leaving_) return refuse(480);
  if (platform_.has_fault("ue-refuses-callback") && emergency_ != nullptr) return refuse(486);
  const bool in_emergency_call = std::ranges::any_of(
      outgoing_, [](const OutgoingCall& each) { return each.is_live() && each.is_emergency(); });
  if (in_emergency_call || std::ranges::count_if(calls_, &Call::is_live) >= kMostCalls) return refuse(486);
  calls_.push_back(
      &incoming_.emplace_back(platform_, modem_, Line{&registration.channel(), &registration}, invite));
}

bool ImsClient::answer() {
  for (IncomingCall& each : incoming_) {
    if (each.answer()) return true;
  }
  return false;
}

void ImsClient::deregister() {
  leaving_ = true;
  if (normal_registration() != nullptr) normal_->unbind();
}

bool ImsClient::is_idle() const {
  return (normal_ == nullptr || !normal_->is_registered() || !normal_->is_pending()) &&
         std::ranges::all_of(calls_, [](const Call* each) { return each->state() == Call::State::ended; });
}

}  // namespace soscheck::reference_ue
