#include "runner/lab.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/tls.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::runner {
namespace {

using profile::Role;

/// A node may take requests only from its neighbours' hosts.
protocol::AddressPattern probe_source(Role role, const profile::Profile& profile) {
  protocol::AddressPattern source = profile.addresses_of(Role::ue)[0];
  if (role != Role::p_cscf) {
    const auto neighbour = std::ranges::find_if(
        profile.stand_ins, [](Role other) { return other != Role::ue && speaks_sip(other); });
    if (neighbour != profile.stand_ins.end()) source = profile.addresses_of(*neighbour)[0];
  }
  source.port = 0;
  return source;
}

}  // namespace

RollCall::RollCall(endpoint::Stage& stage, endpoint::Ports& ports, const std::function<void()>& on_complete)
    : profile_(stage.profile()) {
  for (const Role role : profile_.under_test) {
    if (!speaks_sip(role) || role == Role::ue) continue;
    if (profile_.equipment.answers_probes) waiting_.push_back(role);
    probes_[role] =
        std::make_unique<endpoint::Probe>(stage, ports, role, probe_source(role, profile_), [=, this] {
          std::erase(waiting_, role);
          if (is_complete() && on_complete) on_complete();
        });
  }
}

std::string RollCall::describe_silence() const {
  std::vector<std::string> silent;
  for (const Role role : waiting_) {
    const std::string& error = probes_.at(role)->error();
    silent.push_back(fmt::format("the {} at {} does not answer over {}{}", title(role),
                                 endpoint::flow_to(role, profile_).peer.text(), name(profile_.lab.transport),
                                 error.empty() ? "" : " (" + error + ")"));
  }
  return join(silent, ", and ");
}

Lab::Lab(endpoint::EventLoop& loop, profile::Profile profile, const std::string& interface)
    : loop_(loop),
      profile_(std::move(profile)),
      saved_profile_(profile::parse_profile(profile_.text, profile_.file)),
      switchboard_(loop, profile_),
      serial_(static_cast<unsigned>(random_() % 900000)),
      ports_(serial_) {
  // A certificate that cannot be used is reported now, and not in the first handshake.
  if (!profile_.lab.certificate.empty() || !profile_.lab.trusted_certificates.empty())
    const endpoint::TlsSession trial(profile_, true);
  if (!interface.empty()) {
    profile::Patterns hosts;
    for (const Role role : profile_.under_test)
      std::ranges::copy(profile_.addresses_of(role), std::back_inserter(hosts));
    capture_.emplace(interface, hosts, [this](const trace::Packet& packet) {
      overheard_ = true;
      switchboard_.overhear(packet);
    });
    poll_capture();
  }
  for (const Role role : profile_.stand_ins) {
    if (role == Role::ue) continue;
    for (const protocol::AddressPattern& pattern : profile_.addresses_of(role)) {
      try {
        switchboard_.listen(role, pattern.address());
      } catch (const endpoint::SocketError& error) {
        const std::string key = fmt::format("{}.addresses", name(role));
        throw InputError(profile_.file, profile_.line_of(key),
                         fmt::format("{}: the {} stand-in cannot listen on {}: {}", key, title(role),
                                     pattern.text(), error.what()));
      }
    }
  }
}

void Lab::drain_capture() {
  if (capture_) capture_->drain();
}

void Lab::poll_capture() {
  drain_capture();
  poll_ = loop_.after(endpoint::milliseconds(5), [this] { poll_capture(); });
}

bool Lab::takes_register_for(const std::string& domain) {
  endpoint::Identity identity = new_identity({}, 0);
  identity.domain = domain;
  endpoint::Stage stage(loop_, profile_, identity);
  const endpoint::StandIns stand_ins(switchboard_, stage, endpoint::Cues({}));
  endpoint::Agent ue(stage, ports_, probe_source(Role::p_cscf, profile_));
  int status = 0;
  ue.request(endpoint::probe_request(stage, "REGISTER", "sip:" + domain),
             endpoint::flow_to(Role::p_cscf, profile_),
             {[&](const protocol::SipMessage& response) { status = response.status(); }});
  loop_.run_until([&] { return status >= 200 || loop_.interrupted(); }, 2 * endpoint::kT1);
  return status == 200 || status == 401;
}

void Lab::settle_domain() {
  const bool guessed = profile_.line_of("network.domain") == 0 && profile_.ue.subscribers.empty();
  if (!guessed || !profile_.is_under_test(Role::p_cscf) || takes_register_for(profile_.network.domain))
    return;
  const std::string own = endpoint::flow_to(Role::p_cscf, profile_).peer.text();
  if (!takes_register_for(own)) return;
  profile_.network.domain = own;
  saved_profile_ = profile::parse_profile(
      profile::shareable_text(saved_profile_, {{"network.domain", '"' + own + '"'}}), profile_.file);
}

endpoint::Identity Lab::new_identity(const PlannedUser& user, std::size_t seat) {
  const profile::Profile::Network& network = profile_.network;
  const std::string_view plmn = user.inbound            ? network.partner_plmn
                                : network.plmns.empty() ? endpoint::kTestPlmn
                                                        : network.plmns[0];
  endpoint::Identity identity = endpoint::Identity::numbered(++serial_, plmn, profile_);
  identity.token = endpoint::Identity::make_token(serial_, static_cast<std::uint32_t>(random_()));
  if (user.inbound) {
    // The temporary public user identity of TS 23.003 13.4B, which GIBA needs.
    identity.become({fmt::format("sip:{}@{}", identity.imsi, profile::domain_of_plmn(plmn))});
  } else if (user.barred) {
    identity.become(*profile_.ue.barred);
  } else if (const auto& subscribers = profile_.ue.subscribers; !subscribers.empty()) {
    identity.become(subscribers[seat % subscribers.size()]);
  }
  return identity;
}

std::size_t Lab::seats() const {
  if (profile_.is_under_test(Role::ue)) return 1;
  const auto has_port = [](const protocol::AddressPattern& pattern) { return pattern.port != 0; };
  if (std::ranges::any_of(saved_profile_.addresses_of(Role::ue), has_port)) return 1;
  std::size_t seats = profile_.ue.subscribers.empty() ? SIZE_MAX : profile_.ue.subscribers.size();
  if (profile_.addresses_of(Role::pcrf).empty()) return seats;
  // The PCRF tells UEs apart by their hosts, of which a case may take two.
  for (const protocol::AddressPattern& pattern : saved_profile_.addresses_of(Role::ue)) {
    const std::size_t bits = std::min<std::size_t>(pattern.ip.bytes().size() * 8 - pattern.prefix_bits, 8);
    seats = std::min(seats, bits < 2 ? 1 : (std::size_t{1} << (bits - 1)) - 1);
  }
  return seats;
}

std::string Lab::describe_stand_ins() const {
  std::vector<std::string> entries;
  for (const Role role : profile_.stand_ins) {
    std::string entry = title(role);
    for (const auto& pattern : (role == Role::ue ? saved_profile_ : profile_).addresses_of(role))
      entry += " " + pattern.text();
    entries.push_back(entry);
  }
  return join(entries, ", ");
}

}  // namespace soscheck::runner
