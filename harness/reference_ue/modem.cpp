#include "reference_ue/modem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace soscheck::reference_ue {
namespace {

using Kind = AccessEvent::Kind;
using Purpose = Connection::Purpose;

constexpr unsigned kUsualBearers = 8;
constexpr unsigned kExtendedBearers = 15;

}  // namespace

bool Modem::has_normal_service() const {
  const Situation& situation = platform_.situation();
  return situation.is_authenticated() && (situation.ps || current_access() != "3gpp");
}

void Modem::attach() {
  if (attached_ || !has_normal_service() || current_access() != "3gpp") return;
  attached_ = true;
  platform_.report(AccessEvent{Kind::attach_request}.set_flag("emergency", false));
}

void Modem::detach() {
  attached_ = false;
  for (Connection* connection : live_connections()) release(*connection);
}

Connection* Modem::connect(Purpose purpose) {
  if (!has_normal_service()) return nullptr;
  attach();
  const std::string access = current_access();
  if (access == "untrusted") select_epdg(false);
  return open(purpose, access);
}

Connection* Modem::connect_for_emergency(bool over_wlan) {
  const Situation& situation = platform_.situation();
  if (situation.on_fixed_line() || platform_.has_fault("ue-stays-on-ordinary-connection")) {
    Connection* ordinary = find(Purpose::ims);
    return ordinary != nullptr ? ordinary : open(Purpose::ims, current_access());
  }
  const std::string access = over_wlan ? current_access() : "3gpp";
  if (over_wlan && !platform_.has_fault("ue-keeps-untrusted-connections")) release_untrusted_connections();
  Connection* existing = find(Purpose::emergency);
  if (existing != nullptr && existing->access != access) release(*std::exchange(existing, nullptr));
  // One bearer for signalling, and one for the voice.
  if (!over_wlan) make_room(existing != nullptr ? 1 : 2);
  if (existing != nullptr) return existing;

  if (!over_wlan && !attached_ && !platform_.has_fault("ue-skips-attach")) {
    attached_ = true;
    platform_.report(AccessEvent{Kind::attach_request}.set_flag("emergency", !situation.is_authenticated()));
  }
  if (access == "untrusted") select_epdg(!platform_.has_fault("ue-uses-ordinary-epdg"));
  return open(Purpose::emergency, access);
}

Connection* Modem::find(Purpose purpose) {
  const auto found = std::ranges::find_if(
      connections_, [&](const Connection& c) { return c.is_up && c.purpose == purpose; });
  return found == connections_.end() ? nullptr : &*found;
}

void Modem::release(Connection& connection) {
  if (!std::exchange(connection.is_up, false)) return;
  if (!connection.access.empty())
    platform_.report(AccessEvent{Kind::pdn_release}.set("id", std::to_string(connection.id)));
  // TS 24.301 5.5.2.1: an emergency attach ends with its connection.
  if (connection.purpose == Purpose::emergency && !platform_.situation().is_authenticated())
    attached_ = false;
  for (const auto& notify : std::exchange(connection.on_release, {})) notify();
}

void Modem::add_bearer(Connection& connection) {
  ++connection.bearers;
  announce(connection);
}

void Modem::remove_bearer(Connection& connection) {
  --connection.bearers;
  announce(connection);
}

bool Modem::call_in_cs(std::optional<unsigned> category, const std::string& number) {
  platform_.report(AccessEvent{Kind::cs_request}.set_flag("emergency", category.has_value()));
  AccessEvent setup = AccessEvent{Kind::cs_call}.set_flag("emergency", category.has_value());
  platform_.report(category ? setup.set("category", std::to_string(*category)) : setup.set("number", number));
  if (!platform_.situation().cs_fails) return true;
  platform_.report(AccessEvent{Kind::cs_end}.set_flag("failed", true));
  return false;
}

void Modem::end_cs_call() {
  platform_.report(AccessEvent{Kind::cs_end}.set_flag("failed", false));
}

std::string Modem::current_access() const {
  const Situation& situation = platform_.situation();
  if (situation.on_wlan()) return situation.trusted ? "trusted" : "untrusted";
  return situation.on_fixed_line() ? "" : "3gpp";
}

std::vector<Connection*> Modem::live_connections() {
  std::vector<Connection*> live;
  for (Connection& connection : connections_) {
    if (connection.is_up) live.push_back(&connection);
  }
  return live;
}

unsigned Modem::bearers_in_use() const {
  unsigned count = 0;
  for (const Connection& connection : connections_) {
    if (connection.is_up && connection.access == "3gpp") count += connection.bearers;
  }
  return count;
}

unsigned Modem::most_bearers() const {
  return std::min(platform_.situation().bearers,
                  platform_.supports("fifteen-bearers") ? kExtendedBearers : kUsualBearers);
}

/// TS 23.167 7.1.1 step 2. The user's data goes first, then ordinary calls, then the IMS connection.
void Modem::make_room(unsigned needed) {
  if (platform_.has_fault("ue-makes-no-room")) return;
  const bool assumes_eight = platform_.profile().has_option("fifteen-bearers") &&
                             !platform_.has_fault("ue-counts-on-fifteen-bearers");
  const unsigned limit = assumes_eight ? std::min(most_bearers(), kUsualBearers) : most_bearers();
  const auto is_short = [&] { return bearers_in_use() + needed > limit; };
  for (Connection& connection : connections_) {
    if (connection.purpose == Purpose::user && connection.access == "3gpp" && is_short()) release(connection);
  }
  Connection* ims = find(Purpose::ims);
  if (ims == nullptr || ims->access != "3gpp") return;
  if (is_short()) on_pre_emption(*ims);
  if (is_short()) release(*ims);
}

/// TS 23.167 J.3 step 2.
void Modem::release_untrusted_connections() {
  for (Connection* connection : live_connections()) {
    if (connection->access != "untrusted" || connection->purpose == Purpose::emergency) continue;
    on_pre_emption(*connection);
    release(*connection);
  }
}

/// TS 23.003 19.4.2.9.2 and 19.4.2.9A.2.
void Modem::select_epdg(bool emergency) {
  const std::string plmn = platform_.situation().serving_plmn();
  const std::string name = fmt::format("{}epdg.epc.mnc{:0>3}.mcc{}.pub.3gppnetwork.org",
                                       emergency ? "sos." : "", plmn.substr(3), plmn.substr(0, 3));
  platform_.report(AccessEvent{Kind::epdg}.set("name", name).set_flag("emergency", emergency));
}

Connection* Modem::open(Purpose purpose, const std::string& access) {
  const bool emergency = purpose == Purpose::emergency;
  if (!access.empty())
    platform_.report(AccessEvent{Kind::pdn_request}.set_flag("emergency", emergency).set("access", access));
  if (access == "3gpp" && bearers_in_use() >= most_bearers()) return nullptr;
  const profile::Patterns& p_cscfs = platform_.profile().addresses_of(profile::Role::p_cscf);
  const Address p_cscf = (emergency ? p_cscfs.back() : p_cscfs.front()).address();
  const auto local = new_address(emergency, p_cscf.ip);
  if (!local) return nullptr;
  const auto id = static_cast<unsigned>(connections_.size() % UINT8_MAX + 1);
  Connection& connection = connections_.emplace_back(
      Connection{.id = id, .purpose = purpose, .access = access, .local = *local, .p_cscf = p_cscf});
  announce(connection);
  return &connection;
}

std::optional<Address> Modem::new_address(bool emergency, const protocol::Ip& p_cscf) {
  const profile::Profile& profile = platform_.profile();
  const profile::Patterns& patterns = emergency && !profile.ue.emergency_addresses.empty()
                                          ? profile.ue.emergency_addresses
                                          : profile.addresses_of(profile::Role::ue);
  const auto same_family =
      std::ranges::find_if(patterns, [&](const auto& each) { return each.ip.is_v4() == p_cscf.is_v4(); });
  protocol::AddressPattern pattern = same_family == patterns.end() ? patterns.front() : *same_family;
  const std::uint16_t port = std::exchange(pattern.port, 0);
  try {
    // Only listening tells which hosts of a prefix this machine has.
    const auto probe = platform_.hardware.ports.open(platform_.stage, pattern, [](const auto& /*packet*/) {});
    return Address{probe->address().ip, port};
  } catch (const endpoint::SocketError& error) {
    platform_.hardware.complain(error.what());
    return std::nullopt;
  }
}

void Modem::announce(const Connection& connection) {
  if (!connection.is_up || connection.access.empty()) return;
  AccessEvent event{Kind::pdn};
  event.set("id", std::to_string(connection.id))
      .set_flag("emergency", connection.purpose == Purpose::emergency)
      .set("access", connection.access)
      .set("address", connection.local.ip.text())
      .set("bearers", std::to_string(connection.bearers));
  if (connection.purpose != Purpose::user) event.set("p-cscf", connection.p_cscf.text());
  platform_.report(event);
}

}  // namespace soscheck::reference_ue
