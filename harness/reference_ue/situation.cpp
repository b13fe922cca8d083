#include "reference_ue/situation.hpp"

#include <charconv>

#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

void take(const AccessEvent& event, std::string_view field, bool& value) {
  value = event.flag(field).value_or(value);
}

void take(const AccessEvent& event, std::string_view field, std::string& value) {
  if (event.has(field)) value = event.text(field);
}

void take(const AccessEvent& event, std::string_view field, double& value) {
  const std::string text = event.text(field);
  std::from_chars(text.data(), text.data() + text.size(), value);
}

void take(const AccessEvent& event, std::string_view field, NumberList& list) {
  if (!event.has(field)) return;
  list.clear();
  for (const auto& [number, bits] : event.entries(field))
    list[number] = static_cast<unsigned>(parse_unsigned(bits).value_or(0));
}

void apply_network(const AccessEvent& event, Situation& to) {
  take(event, "access", to.access);
  take(event, "plmn", to.plmn);
  take(event, "trusted", to.trusted);
  take(event, "cellular", to.cellular);
  take(event, "roaming", to.roaming);
  take(event, "limited", to.limited);
  take(event, "cs", to.cs);
  take(event, "ps", to.ps);
  take(event, "cs-available", to.cs_available);
  take(event, "ps-available", to.ps_available);
  take(event, "voims", to.voims);
  take(event, "ems", to.ems);
  take(event, "esfb", to.esfb);
  take(event, "ecl", to.ecl);
  take(event, "ts12", to.ts12);
  take(event, "cs-fails", to.cs_fails);
  take(event, "voice", to.voice);
  take(event, "numbers", to.network_numbers);
  take(event, "cs-numbers", to.cs_numbers);
  if (event.has("extended-numbers")) to.extended_numbers = event.entries("extended-numbers");
  to.bearers = static_cast<unsigned>(event.number("bearers").value_or(to.bearers));
}

}  // namespace

Situation Situation::declared_in(const profile::Profile& profile) {
  Situation situation;
  if (!profile.network.plmns.empty()) situation.home_plmn = profile.network.plmns.front();
  situation.access = profile.ue.access;
  situation.roaming = profile.ue.roaming.value_or(false);
  situation.can_use_cs = supports(profile, "cs");
  situation.can_fall_back = supports(profile, "emergency-fallback");
  situation.apply(profile.ue.card);
  situation.apply(profile.ue.location);
  situation.apply(profile.ue.network);
  return situation;
}

void Situation::apply(const AccessEvent& event) {
  if (event.kind == AccessEvent::Kind::network) return apply_network(event, *this);
  take(event, "present", has_card);
  take(event, "numbers", card_numbers);
  if (event.has("latitude")) has_position = true;
  take(event, "known", has_position);
  take(event, "latitude", position.latitude);
  take(event, "longitude", position.longitude);
}

std::string Situation::serving_plmn() const {
  if (plmn.size() == 5 || plmn.size() == 6) return plmn;
  if (!roaming) return home_plmn;
  return home_plmn == "00102" ? "00103" : "00102";
}

bool supports(const profile::Profile& profile, std::string_view capability) {
  return profile.ue.supports(capability).value_or(capability != "ecall-only");
}

}  // namespace soscheck::reference_ue
