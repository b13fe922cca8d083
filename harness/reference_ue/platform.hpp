#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "endpoint/agent.hpp"
#include "endpoint/stage.hpp"
#include "reference_ue/situation.hpp"

namespace soscheck::reference_ue {

using endpoint::ClientHandlers;
using endpoint::ServerTransaction;
using endpoint::Timer;
using protocol::Address;
using protocol::Draft;
using protocol::Field;
using protocol::SipMessage;
using std::chrono::milliseconds;

/// What outlasts a power cycle.
struct Hardware {
  Situation situation;
  endpoint::Ports ports;
  unsigned serial = 0;            ///< Counted up for SPIs and protected ports.
  std::uint64_t highest_sqn = 0;  ///< The card's.
  std::function<void(const AccessEvent&)> report;
  /// Gets what went wrong in the UE's own set-up, or in a peer's use of it.
  std::function<void(const std::string&)> complain;
};

/// What the parts of a UE share from power on to power off. They all last that long, so that a late
/// message or timer always finds its owner.
struct Platform {
  Hardware& hardware;
  endpoint::Stage& stage;

  const profile::Profile& profile() const { return stage.profile(); }
  const Situation& situation() const { return hardware.situation; }
  const endpoint::Identity& user() const { return stage.identity(); }
  bool supports(std::string_view capability) const { return reference_ue::supports(profile(), capability); }
  /// tools/reference/faults/ue.xml describes each.
  bool has_fault(std::string_view id) const { return stage.fault() == id; }
  void report(const AccessEvent& event) const { hardware.report(event); }
  [[nodiscard]] Timer after(milliseconds delay, std::function<void()> action) const {
    return stage.loop().after(delay, std::move(action));
  }

  /// TS 23.003 13.3 and 13.4B.
  std::string imsi_identity() const {
    return user().imsi + "@" + profile::domain_of_plmn(situation().home_plmn);
  }
  std::string temporary_impu() const { return "sip:" + imsi_identity(); }
};

}  // namespace soscheck::reference_ue
