#pragma once

#include <map>
#include <optional>
#include <string>

#include "profile/profile.hpp"
#include "protocol/access_event.hpp"
#include "protocol/pidf_lo.hpp"

namespace soscheck::reference_ue {

using protocol::AccessEvent;

/// Numbers with the bits of their service category (TS 24.008 10.5.4.33).
using NumberList = std::map<std::string, unsigned>;

/// The simulated card, position and network, from which the UE decides. docs/devices.md has the fields.
struct Situation {
  std::string home_plmn = "00101";
  bool has_card = true;
  NumberList card_numbers;

  bool has_position = false;
  protocol::Position position;

  std::string access = "e-utran";
  std::string plmn;
  bool trusted = false;
  bool cellular = false;
  bool roaming = false;
  bool limited = false;
  bool cs = false;
  bool ps = true;
  bool cs_available = false;
  bool ps_available = false;
  bool voims = true;
  bool ems = true;
  bool esfb = false;
  bool ecl = false;
  bool ts12 = true;
  bool cs_fails = false;
  std::string voice = "ps";
  NumberList network_numbers;
  std::map<std::string, std::string> extended_numbers;  ///< With their sub-services.
  NumberList cs_numbers;
  unsigned bearers = 8;

  // What the UE itself can do.
  bool can_use_cs = true;
  bool can_fall_back = true;

  static Situation declared_in(const profile::Profile& profile);
  /// Takes the fields that a `card`, `location` or `network` event names.
  void apply(const AccessEvent& event);

  bool on_wlan() const { return access == "wlan"; }
  bool on_fixed_line() const { return access == "fixed"; }
  bool is_authenticated() const { return has_card && !limited; }
  bool has_cs() const { return can_use_cs && (cs || cs_available); }
  /// TS 24.229 L.2.2.6.1: any PLMN but that of the IMSI is a visited one.
  bool is_visiting() const { return roaming || (!plmn.empty() && plmn != home_plmn); }
  std::string serving_plmn() const;
};

/// What `[ue] capabilities` says. If it is not declared, the UE is a phone that can do everything.
bool supports(const profile::Profile& profile, std::string_view capability);

}  // namespace soscheck::reference_ue
