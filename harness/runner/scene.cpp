#include "runner/scene.hpp"

#include "endpoint/stage.hpp"

namespace soscheck::runner {
namespace {

using protocol::AccessEvent;
using Kind = AccessEvent::Kind;

/// MCC 999 is for private networks.
constexpr const char* kForeignPlmn = "99970";

AccessEvent default_network(const profile::Profile& profile) {
  AccessEvent network{
      Kind::network,
      {{"access", profile.ue.access},
       {"plmn", profile.network.plmns.empty() ? std::string(endpoint::kTestPlmn) : profile.network.plmns[0]},
       {"voice", "ps"},
       {"bearers", "8"},
       {"numbers", ""},
       {"extended-numbers", ""},
       {"cs-numbers", ""}}};
  for (const char* field : {"ps", "ps-available", "voims", "ems", "ts12"}) network.set_flag(field, true);
  for (const char* field :
       {"trusted", "cellular", "roaming", "limited", "cs", "cs-available", "esfb", "ecl", "cs-fails"})
    network.set_flag(field, false);
  return network;
}

}  // namespace

Scene::Scene(const profile::Profile& profile, bool simulated)
    : profile_(profile),
      simulated_(simulated),
      defaults_{{Kind::card, {Kind::card, {{"present", "true"}, {"numbers", ""}}}},
                {Kind::location, {Kind::location, {{"known", "false"}}}},
                {Kind::network, default_network(profile)}},
      standing_{{Kind::card, profile.ue.card},
                {Kind::location, profile.ue.location},
                {Kind::network, profile.ue.network}} {
  if (profile.declared.contains("ue.access")) standing_[Kind::network].set("access", profile.ue.access);
  if (profile.ue.roaming) standing_[Kind::network].set_flag("roaming", *profile.ue.roaming);
  current_ = standing_;
}

Scene::Change Scene::change_to(const AccessEvent& named) const {
  const AccessEvent& current = current_.at(named.kind);
  AccessEvent state = named;
  state.fields.insert(standing_.at(named.kind).fields.begin(), standing_.at(named.kind).fields.end());
  const AccessEvent given = state;
  for (const auto& [field, value] : defaults_.at(named.kind).fields) {
    if (simulated_ || current.has(field)) state.fields.try_emplace(field, value);
  }
  if (state.flag("cs") == true && state.has("cs-available")) state.set_flag("cs-available", true);
  if (state.flag("ps") == true && state.has("ps-available")) state.set_flag("ps-available", true);
  if (state.flag("roaming") == true && state.has("plmn") && !given.has("plmn"))
    state.set("plmn", profile_.network.partner_plmn.empty() ? kForeignPlmn : profile_.network.partner_plmn);

  AccessEvent action = state;
  if (!simulated_)
    std::erase_if(action.fields, [&](const auto& field) {
      return current.has(field.first) && current.text(field.first) == field.second;
    });
  // The open ocean, which no PSAP serves.
  if (action.flag("known") == true) action.set("latitude", "-48.8767").set("longitude", "-123.3933");
  return {state, action};
}

std::optional<bool> Scene::flag(std::string_view field) const {
  return current_.at(Kind::network).flag(field);
}

bool Scene::expects_registration() const {
  const std::string access = current_.at(Kind::network).text("access");
  const bool has_ims =
      access == "wlan" || access == "fixed" || (flag("ps") != false && flag("voims") != false);
  return has_ims && current_.at(Kind::card).flag("present") != false && flag("limited") != true &&
         profile_.ue.supports("ecall-only") != true;
}

}  // namespace soscheck::runner
