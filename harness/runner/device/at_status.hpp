#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "protocol/access_event.hpp"

namespace soscheck::runner {

/// What the result codes of TS 27.007 V18.5.0 have told about a modem since it was switched on.
class AtStatus {
 public:
  using Events = std::vector<protocol::AccessEvent>;

  /// Takes an unsolicited code or the response to a read command, and returns what is new in it.
  Events read(std::string_view line);
  /// RING is repeated while a call alerts. After this, the next one is a new call.
  void stop_ringing() { ringing_ = false; }

 private:
  using Number = std::optional<std::uint64_t>;
  using Values = std::vector<std::string_view>;

  enum class System : std::uint8_t { five_gs, eps, gprs, cs };
  struct Registration {
    std::uint64_t status = 0;
    Number technology;
  };

  void read_registration(System system, Values values);
  void read_support(std::string_view code, const Values& values);
  void read_numbers(std::string_view code, const Values& values);
  Events read_packet_event(std::string_view text);
  protocol::AccessEvent network() const;
  void describe_ps(System system, const Registration& registration, protocol::AccessEvent& event) const;
  Events network_changes();

  std::map<System, Registration> registrations_;
  std::map<System, Number> emergency_support_;
  Number fallback_support_;
  Number voice_support_;
  protocol::AccessEvent lists_{protocol::AccessEvent::Kind::network};
  protocol::AccessEvent reported_{protocol::AccessEvent::Kind::network};
  std::set<std::uint64_t> contexts_;
  bool found_network_ = false;
  bool ringing_ = false;
};

}  // namespace soscheck::runner
