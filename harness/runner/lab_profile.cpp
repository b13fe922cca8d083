#include "runner/lab_profile.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/serving/gm.hpp"
#include "endpoint/stand_in.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::runner {
namespace {

using profile::Patterns;
using profile::Profile;
using profile::Role;
using protocol::AddressPattern;

constexpr int kResponseMilliseconds = 5000;

/// The neighbours that the harness can play, with the port of each when the profile gives it no address.
constexpr auto kStandIns = std::to_array<std::pair<Role, std::uint16_t>>({{Role::p_cscf, 15060},
                                                                          {Role::s_cscf, 15062},
                                                                          {Role::e_cscf, 15064},
                                                                          {Role::lrf, 15066},
                                                                          {Role::psap, 15068},
                                                                          {Role::bgcf, 15070},
                                                                          {Role::ibcf, 15072},
                                                                          {Role::mgcf, 15074},
                                                                          {Role::i_cscf, 15076},
                                                                          {Role::as, 15078},
                                                                          {Role::eatf, 15080},
                                                                          {Role::msc, 15082},
                                                                          {Role::ecs, 15084},
                                                                          {Role::pcrf, 13868},
                                                                          {Role::hss, 13870},
                                                                          {Role::enlf, 18080}});

std::string key_of(Role role) {
  return fmt::format("{}.addresses", name(role));
}

[[noreturn]] void refuse(const Profile& profile, const std::string& key, const std::string& cause) {
  throw InputError(profile.file, profile.line_of(key), key + ": " + cause);
}

void check_in_lab(const Profile& profile, const std::string& key, const Patterns& patterns) {
  for (const AddressPattern& pattern : patterns) {
    if (profile.in_lab(pattern.ip)) continue;
    refuse(profile, key,
           pattern.text() + " is outside [lab] networks, the only addresses that soscheck sends to");
  }
}

template <typename Items, typename Text>
std::string toml_list(const Items& items, Text text) {
  std::vector<std::string> quoted;
  quoted.reserve(items.size());
  for (const auto& item : items) quoted.push_back(fmt::format("\"{}\"", std::invoke(text, item)));
  return "[" + join(quoted, ", ") + "]";
}

AddressPattern exactly(const protocol::Address& address) {
  return *AddressPattern::parse(address.text());
}

bool is_needed(Role role, const Profile& profile) {
  const auto tests = [&](std::initializer_list<Role> roles) {
    return std::ranges::any_of(roles, [&](Role each) { return profile.is_under_test(each); });
  };
  const Profile::Ecscf& policy = profile.e_cscf;
  const bool e_cscf = tests({Role::e_cscf});
  if (tests({Role::ue})) return role == Role::p_cscf;
  if (tests({role})) return false;
  switch (role) {
    case Role::lrf:
      return e_cscf && policy.use_lrf != false;
    case Role::psap:
      return tests({Role::e_cscf, Role::s_cscf, Role::as, Role::ibcf, Role::mgcf});
    case Role::bgcf:
      return tests({Role::e_cscf, Role::mgcf});
    case Role::mgcf:
      return tests({Role::bgcf}) || (e_cscf && policy.via_ecs);
    case Role::ibcf:
      return e_cscf && policy.via_ibcf;
    case Role::i_cscf:
      return tests({Role::eatf, Role::ibcf});
    case Role::eatf:
      return e_cscf && policy.use_eatf;
    case Role::msc:
      return tests({Role::eatf}) || (e_cscf && policy.accepts_msc);
    case Role::ecs:
      return e_cscf && policy.via_ecs;
    case Role::as:
    case Role::pcrf:
    case Role::hss:
    case Role::enlf:
      return !profile.addresses_of(role).empty();
    default:
      return true;
  }
}

/// Where a role's stand-in listens: its declared hosts, and for the PSAP each address that a route leads to.
Patterns listeners_of(Role role, const Profile& profile) {
  Patterns listeners;
  const auto add = [&](const protocol::Address& address, const std::string& key) {
    check_in_lab(profile, key, {exactly(address)});
    if (std::ranges::none_of(listeners, [&](const auto& known) { return known.matches(address); })) {
      listeners.push_back(exactly(address));
    }
  };
  for (const AddressPattern& pattern : profile.addresses_of(role)) {
    const std::uint16_t usual = speaks_sip(role) ? protocol::kSipPort : role == Role::enlf ? 80 : 3868;
    if (pattern.is_host()) add({pattern.ip, pattern.port == 0 ? usual : pattern.port}, key_of(role));
  }
  const auto add_psap = [&](const std::string& uri, const std::string& key) {
    const auto address = protocol::Uri::parse(uri).address();
    if (role == Role::psap && address && !profile.is_behind_ibcf(uri)) add(*address, key);
  };
  add_psap(profile.e_cscf.default_psap, "e-cscf.default_psap");
  for (const auto& route : profile.e_cscf.routes.value_or(std::vector<profile::PsapRoute>()))
    add_psap(route.psap, "e-cscf.routes");
  if (!profile.is_under_test(Role::e_cscf)) return listeners;
  add_psap(profile.lrf.default_psap, "lrf.default_psap");
  for (const auto& route : profile.lrf.routes.value_or(std::vector<profile::PsapRoute>()))
    add_psap(route.psap, "lrf.routes");
  return listeners;
}

void check_ue_under_test(const Profile& profile) {
  if (profile.under_test.size() > 1)
    refuse(profile, "under_test", "the UE is tested alone: the harness plays all of its network");
  const Profile::Ue& ue = profile.ue;
  if ((ue.security == "aka" || ue.security == "ipsec") &&
      (ue.secrets.k.empty() || (ue.secrets.op.empty() && ue.secrets.opc.empty())))
    refuse(profile, "ue.security", "IMS AKA needs the card's keys: [ue] k, and op or opc");
  if (ue.security.empty() && !ue.secrets.k.empty())
    refuse(profile, "ue.k", R"(with a card's keys, set [ue] security to "ipsec", or to "aka" for none)");
}

protocol::Ip own_host(const Profile& profile, endpoint::EventLoop& loop) {
  if (profile.under_test.empty())
    refuse(profile, "under_test", "name the role of the equipment, as in under_test = [\"p-cscf\"]");
  for (const Role role : profile.under_test) {
    // A phone takes any address of its pool.
    const bool is_pool = role == Role::ue && !profile.addresses_of(role).empty();
    if (role == Role::ue) check_ue_under_test(profile);
    if (!is_pool && std::ranges::none_of(profile.addresses_of(role), &AddressPattern::is_host)) {
      throw InputError(profile.file, profile.line_of("under_test"),
                       fmt::format("the {} is under test, so [{}] addresses has to name its host",
                                   title(role), name(role)));
    }
    check_in_lab(profile, key_of(role), profile.addresses_of(role));
  }
  const Role first = *std::ranges::min_element(profile.under_test);
  const protocol::Address peer =
      first == Role::ue ? protocol::Address{profile.addresses_of(first)[0].ip.plus(
                                                profile.addresses_of(first)[0].is_host() ? 0 : 1),
                                            protocol::kSipPort}
                        : endpoint::flow_to(first, profile).peer;
  const auto host = endpoint::source_towards(loop, peer);
  if (!host) refuse(profile, key_of(first), "this machine has no route to it");
  return *host;
}

/// The addresses of every party of a run.
std::map<Role, Patterns> place_parties(const Profile& profile, const protocol::Ip& host,
                                       const std::function<bool(Role)>& is_played) {
  std::map<Role, Patterns> places{{Role::ue, profile.addresses_of(Role::ue)}};
  check_in_lab(profile, key_of(Role::ue), places[Role::ue]);
  check_in_lab(profile, "ue.emergency_addresses", profile.ue.emergency_addresses);
  const auto by_default = [&](Role role, const AddressPattern& pattern) {
    if (!places[role].empty()) return;
    if (!profile.in_lab(host)) {
      refuse(profile, "lab.networks",
             fmt::format("it has to hold {}, this machine's address towards the equipment", host.text()));
    }
    places[role] = {pattern};
  };
  by_default(Role::ue, *AddressPattern::parse(host.text()));
  std::ranges::copy(profile.ue.emergency_addresses, std::back_inserter(places[Role::ue]));
  for (const auto& [role, port] : kStandIns) {
    if (!is_played(role)) continue;
    places[role] = listeners_of(role, profile);
    by_default(role, exactly({host, port}));
  }
  if (profile.is_under_test(Role::ue)) places.erase(Role::ue);
  return places;
}

}  // namespace

bool has_cells(const Profile& profile) {
  return profile.ue.access != "wlan" && profile.ue.access != "fixed";
}

namespace {

/// The rules have to know the UE by all of its addresses, and the P-CSCF by its protected ports too.
void describe_gm(const Profile& declared, const std::map<Role, Patterns>& places,
                 std::map<std::string, std::string>& changes) {
  changes.erase("ue.roaming");
  Patterns ue = declared.addresses_of(Role::ue);
  std::ranges::copy(declared.ue.emergency_addresses, std::back_inserter(ue));
  changes[key_of(Role::ue)] = toml_list(ue, &AddressPattern::text);
  if (declared.ue.security != "ipsec" || !places.contains(Role::p_cscf)) return;
  Patterns p_cscf = places.at(Role::p_cscf);
  for (const AddressPattern& pattern : places.at(Role::p_cscf))
    std::ranges::transform(endpoint::protected_addresses(pattern.address()), std::back_inserter(p_cscf),
                           exactly);
  changes[key_of(Role::p_cscf)] = toml_list(p_cscf, &AddressPattern::text);
}

Profile complete(const Profile& declared, std::map<Role, Patterns> places, bool keeps_capture) {
  std::map<std::string, std::string> changes{
      {"stand_ins", toml_list(places, [](const auto& place) { return name(place.first); })},
      // Each case says who roams, and the rules read that off the wire.
      {"ue.roaming", declared.network.plmns.empty() || !has_cells(declared) ? "false" : ""},
      {"p-cscf.network", ""},
  };
  if (!keeps_capture) changes["capture.complete"] = "";
  for (const auto& [role, patterns] : places)
    changes[key_of(role)] = toml_list(patterns, &AddressPattern::text);
  for (const Role role : declared.under_test) {
    // On a host that it shares with the UE, only its port tells the equipment apart.
    changes[key_of(role)] = toml_list(declared.addresses_of(role), [&](const AddressPattern& pattern) {
      const bool shared = speaks_sip(role) && places.contains(Role::ue) &&
                          std::ranges::any_of(places.at(Role::ue), [&](const auto& ue) {
                            return ue.is_host() && ue.ip == pattern.ip;
                          });
      return shared && pattern.is_host() ? pattern.address().text() : pattern.text();
    });
  }
  if (declared.is_under_test(Role::ue)) describe_gm(declared, places, changes);
  if (!declared.declared.contains("timers.response_ms"))
    changes["timers.response_ms"] = std::to_string(kResponseMilliseconds);
  if (declared.network.domain.empty()) {
    // With the registrar's address for a domain, any proxy finds it without DNS.
    const auto registrar =
        places.contains(Role::s_cscf)
            ? places[Role::s_cscf][0].address()
            : endpoint::flow_to(declared.addresses_of(Role::s_cscf).empty() ? Role::p_cscf : Role::s_cscf,
                                declared)
                  .peer;
    const auto& subscribers = declared.ue.subscribers;
    changes["network.domain"] =
        fmt::format("\"{}\"", subscribers.empty()
                                  ? (registrar.port == 0 ? "ims.invalid" : registrar.text())
                                  : std::string(protocol::Uri::parse(subscribers[0].impu).host_port.host));
  }

  Profile complete = profile::parse_profile(profile::shareable_text(declared, changes), declared.file);
  complete.equipment = declared.equipment;
  complete.ue.password = declared.ue.password;
  complete.ue.subscribers = declared.ue.subscribers;
  complete.ue.barred = declared.ue.barred;
  complete.ue.secrets = declared.ue.secrets;
  complete.device = declared.device;
  complete.lab = declared.lab;
  // The emergency addresses are the UE's for the rules, but no normal registration may come from them.
  if (places.contains(Role::ue))
    complete.addresses[Role::ue].resize(places[Role::ue].size() - declared.ue.emergency_addresses.size());
  if (declared.is_under_test(Role::ue)) {
    complete.addresses[Role::ue] = declared.addresses_of(Role::ue);
    complete.addresses[Role::p_cscf] = places[Role::p_cscf];
  }
  for (auto& [key, entry] : complete.declared) entry.line = declared.line_of(key);
  for (const char* key :
       {"equipment.start", "equipment.stop", "lab.certificate", "lab.private_key", "lab.trusted_certificates",
        "ue.subscribers", "ue.k", "ue.op", "ue.opc", "device.command", "device.port", "device.serial"}) {
    if (declared.declared.contains(key)) complete.declared[key] = declared.declared.at(key);
  }
  return complete;
}

}  // namespace

Profile complete_for_run(const Profile& declared, endpoint::EventLoop& loop, bool captures) {
  if (declared.is_under_test(Role::ue) && declared.device.adapter.empty())
    refuse(declared, "under_test",
           "the UE is under test, so [device] adapter has to say how it is made to dial");
  if (declared.is_under_test(Role::ue) && !declared.device.isolated) {
    throw InputError(
        declared.file,
        declared.line_of(declared.line_of("device.isolated") != 0 ? "device.isolated" : "device.adapter"),
        "device.isolated: the device will dial 112 and 911. Cut it off from every live network, so that no "
        "call can reach a real emergency centre, and then set isolated = true");
  }
  return complete(
      declared,
      place_parties(declared, own_host(declared, loop), [&](Role role) { return is_needed(role, declared); }),
      captures);
}

Profile complete_for_serving(Profile declared, Role role, const std::optional<AddressPattern>& address,
                             endpoint::EventLoop& loop) {
  if (declared.is_under_test(role))
    refuse(declared, "under_test", fmt::format("the {} is under test, so it cannot be served", title(role)));
  if (declared.is_under_test(Role::ue) && role != Role::p_cscf)
    refuse(declared, "under_test", "a UE reaches all of its network through the P-CSCF, so serve that");
  if (address) {
    if (!declared.in_lab(address->ip))
      throw InputError(fmt::format("--listen {}: it is outside [lab] networks; declare them in a profile",
                                   address->text()));
    declared.addresses[role] = {*address};
  }
  if (role == Role::ue && endpoint::flow_to(Role::p_cscf, declared).peer.port == 0)
    refuse(declared, key_of(Role::p_cscf), "the UE needs a P-CSCF to register at");
  const protocol::Ip host =
      declared.under_test.empty() ? *protocol::Ip::parse("127.0.0.1") : own_host(declared, loop);
  std::map<Role, Patterns> places{
      {role, role == Role::ue ? place_parties(declared, host, [](Role /*other*/) { return false; })[role]
                              : listeners_of(role, declared)}};
  if (places[role].empty())
    places[role] = {
        exactly({host, std::ranges::find(kStandIns, role, &std::pair<Role, std::uint16_t>::first)->second})};
  check_in_lab(declared, key_of(role), places[role]);
  return complete(declared, std::move(places), false);
}

}  // namespace soscheck::runner
