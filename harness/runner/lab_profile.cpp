#include "runner/lab_profile.hpp"

#include <fmt/core.h>

#include <algorithm>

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
                                                                          {Role::ibcf, 15072}});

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
  if (profile.is_under_test(role)) return false;
  if (role == Role::p_cscf || role == Role::s_cscf || role == Role::e_cscf) return true;
  if (role == Role::lrf && profile.e_cscf.use_lrf == false) return false;
  return profile.is_under_test(Role::e_cscf) && (role != Role::ibcf || profile.e_cscf.via_ibcf);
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
    if (pattern.is_host()) add(pattern.address(), key_of(role));
  }
  const auto add_psap = [&](const std::string& uri, const std::string& key) {
    const auto address = protocol::Uri::parse(uri).address();
    if (role == Role::psap && address && !profile.is_behind_ibcf(uri)) add(*address, key);
  };
  add_psap(profile.e_cscf.default_psap, "e-cscf.default_psap");
  for (const auto& route : profile.e_cscf.routes.value_or(std::vector<profile::PsapRoute>()))
    add_psap(route.psap, "e-cscf.routes");
  return listeners;
}

protocol::Ip own_host(const Profile& profile, endpoint::EventLoop& loop) {
  if (profile.under_test.empty())
    refuse(profile, "under_test", "name the role of the equipment, as in under_test = [\"p-cscf\"]");
  for (const Role role : profile.under_test) {
    if (std::ranges::none_of(profile.addresses_of(role), &AddressPattern::is_host)) {
      throw InputError(profile.file, profile.line_of("under_test"),
                       fmt::format("the {} is under test, so [{}] addresses has to name its host",
                                   title(role), name(role)));
    }
    check_in_lab(profile, key_of(role), profile.addresses_of(role));
  }
  const Role first = *std::ranges::min_element(profile.under_test);
  const auto host = endpoint::source_towards(loop, endpoint::flow_to(first, profile).peer);
  if (!host) refuse(profile, key_of(first), "this machine has no route to it");
  return *host;
}

/// The addresses of every party of a run.
std::map<Role, Patterns> place_parties(const Profile& profile, const protocol::Ip& host) {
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
    if (!is_needed(role, profile)) continue;
    places[role] = listeners_of(role, profile);
    by_default(role, exactly({host, port}));
  }
  return places;
}

}  // namespace

bool has_cells(const Profile& profile) {
  return profile.ue.access != "wlan" && profile.ue.access != "fixed";
}

Profile complete_for_run(const Profile& declared, endpoint::EventLoop& loop) {
  std::map<Role, Patterns> places = place_parties(declared, own_host(declared, loop));
  std::map<std::string, std::string> changes{
      {"stand_ins", toml_list(places, [](const auto& place) { return name(place.first); })},
      // Each case says who roams, and the rules read that off the wire.
      {"ue.roaming", declared.network.plmns.empty() || !has_cells(declared) ? "false" : ""},
      {"p-cscf.network", ""},
      {"capture.complete", ""},
  };
  for (const auto& [role, patterns] : places)
    changes[key_of(role)] = toml_list(patterns, &AddressPattern::text);
  for (const Role role : declared.under_test) {
    // On a host that it shares with the UE, only its port tells the equipment apart.
    changes[key_of(role)] = toml_list(declared.addresses_of(role), [&](const AddressPattern& pattern) {
      const bool shared = std::ranges::any_of(
          places[Role::ue], [&](const auto& ue) { return ue.is_host() && ue.ip == pattern.ip; });
      return shared && pattern.is_host() ? pattern.address().text() : pattern.text();
    });
  }
  if (!declared.declared.contains("timers.response_ms"))
    changes["timers.response_ms"] = std::to_string(kResponseMilliseconds);
  if (declared.network.domain.empty()) {
    // With the registrar's address for a domain, any proxy finds it without DNS.
    const auto registrar = places.contains(Role::s_cscf) ? places[Role::s_cscf][0].address()
                                                         : endpoint::flow_to(Role::s_cscf, declared).peer;
    const auto& subscribers = declared.ue.subscribers;
    changes["network.domain"] =
        fmt::format("\"{}\"", subscribers.empty()
                                  ? registrar.text()
                                  : std::string(protocol::Uri::parse(subscribers[0].impu).host_port.host));
  }

  Profile complete = profile::parse_profile(profile::shareable_text(declared, changes), declared.file);
  complete.equipment = declared.equipment;
  complete.ue.password = declared.ue.password;
  complete.ue.subscribers = declared.ue.subscribers;
  // The emergency addresses are the UE's for the rules, but no normal registration may come from them.
  complete.addresses[Role::ue].resize(places[Role::ue].size() - declared.ue.emergency_addresses.size());
  for (auto& [key, entry] : complete.declared) entry.line = declared.line_of(key);
  complete.declared.insert(declared.declared.lower_bound("equipment.start"),
                           declared.declared.upper_bound("equipment.stop"));
  return complete;
}

}  // namespace soscheck::runner
