#include "runner/lab.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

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
    const auto neighbour =
        std::ranges::find_if(profile.stand_ins, [](Role other) { return other != Role::ue; });
    if (neighbour != profile.stand_ins.end()) source = profile.addresses_of(*neighbour)[0];
  }
  source.port = 0;
  return source;
}

}  // namespace

RollCall::RollCall(endpoint::Stage& stage, endpoint::Ports& ports, const std::function<void()>& on_complete)
    : profile_(stage.profile()) {
  for (const Role role : profile_.under_test) {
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

Lab::Lab(endpoint::EventLoop& loop, profile::Profile profile)
    : loop_(loop),
      profile_(std::move(profile)),
      saved_profile_(profile::parse_profile(profile_.text, profile_.file)),
      switchboard_(loop, profile_),
      serial_(std::random_device()() % 900000),
      ports_(serial_) {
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

bool Lab::takes_register_for(const std::string& domain) {
  endpoint::Stage stage(loop_, profile_, new_identity(domain, 0));
  const endpoint::StandIns stand_ins(switchboard_, stage, {});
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

endpoint::Identity Lab::new_identity(const std::string& domain, std::size_t seat) {
  const std::string serial = fmt::format("{:06}", ++serial_ % 1000000);
  endpoint::Identity identity{.token = fmt::format("sc{}x{:08x}", serial, std::random_device()()),
                              .user = "user" + serial,
                              .domain = domain,
                              .password = profile_.ue.password,
                              .msisdn = "+9990" + serial,  // country code 999 is assigned to nobody
                              .imei = fmt::format("00101000-{}-0", serial)};
  if (const auto& subscribers = profile_.ue.subscribers;
      !subscribers.empty() && domain == profile_.network.domain) {
    const profile::Subscriber& subscriber = subscribers[seat % subscribers.size()];
    const auto impu = protocol::Uri::parse(subscriber.impu);
    identity.user = impu.user;
    if (!iequals(impu.host_port.host, protocol::HostPort::parse(domain).host))
      identity.domain = impu.host_port.host;
    identity.impi = subscriber.impi;
    if (!subscriber.password.empty()) identity.password = subscriber.password;
  }
  if (identity.impi.empty()) identity.impi = identity.impu().substr(4);
  return identity;
}

std::size_t Lab::seats() const {
  const auto has_port = [](const protocol::AddressPattern& pattern) { return pattern.port != 0; };
  if (std::ranges::any_of(saved_profile_.addresses_of(Role::ue), has_port)) return 1;
  return profile_.ue.subscribers.empty() ? SIZE_MAX : profile_.ue.subscribers.size();
}

std::string Lab::describe_stand_ins() const {
  std::vector<std::string> entries;
  for (const Role role : profile_.stand_ins) {
    std::string entry = title(role);
    for (const auto& pattern : saved_profile_.addresses_of(role)) entry += " " + pattern.text();
    entries.push_back(entry);
  }
  return join(entries, ", ");
}

}  // namespace soscheck::runner
