#pragma once

// What a UE's NAS signalling says of its emergency calls: TS 24.301, TS 24.501, and MM and CC of TS 24.008.

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "protocol/nas_elements.hpp"

namespace soscheck::protocol {

// Each reader follows one UE. It takes a message without a security header, adds to `events` what that
// tells, and throws a MalformedNas.
using AccessEvents = std::vector<AccessEvent>;

/// EPS session management: the PDN connections and their bearers.
class EsmReader {
 public:
  void read(std::string_view message, AccessEvents& events);
  /// Ends each bearer whose bit in `active` is clear. Bit 0 is EPS bearer identity 0.
  void keep_bearers(unsigned active, AccessEvents& events);

 private:
  void activate_default(unsigned bearer, unsigned transaction, NasCursor& in, AccessEvents& events);
  void deactivate(unsigned bearer, AccessEvents& events);
  void report(unsigned connection, AccessEvents& events);

  std::map<unsigned, bool> requests_;            ///< By PTI: whether it is for emergency bearer services.
  std::map<unsigned, AccessEvent> connections_;  ///< By the identity of the default bearer.
  std::map<unsigned, unsigned> defaults_;        ///< The default bearer of each bearer.
};

/// EPS mobility management. The session management messages inside are left to the caller.
class EmmReader {
 public:
  struct Effects {
    std::string_view contained;  ///< An ESM message.
    std::optional<unsigned> active_bearers;
  };

  Effects read(std::string_view message, DownloadedNumbers& lists, AccessEvents& events);
  /// Whether both a request to attach and its accept were read.
  bool saw_attach() const { return saw_attach_; }

 private:
  Effects attach_accept(NasCursor& in, DownloadedNumbers& lists, AccessEvents& events);
  Effects update_accept(NasCursor& in, DownloadedNumbers& lists, AccessEvents& events) const;

  std::optional<bool> emergency_attach_;
  bool combined_update_ = false;
  bool saw_attach_ = false;
};

/// Of 5GS, only the registration.
void read_5gs_mobility(std::string_view message, DownloadedNumbers& lists, AccessEvents& events);

/// Mobility management and call control in the CS domain.
class CsReader {
 public:
  /// `uplink` is nothing where the log does not say.
  void read(std::string_view message, std::optional<bool> uplink, DownloadedNumbers& lists,
            AccessEvents& events);
  /// Whether a request that only a UE sends was read.
  bool saw_uplink() const { return saw_uplink_; }

 private:
  void read_mobility(unsigned type, NasCursor& in, DownloadedNumbers& lists, AccessEvents& events);
  void read_setup(bool emergency, unsigned transaction, NasCursor& in, AccessEvents& events);

  bool requested_ = false;          ///< A CM SERVICE REQUEST for a call awaits its setup.
  std::map<unsigned, bool> calls_;  ///< The UE's own, by transaction: whether it is connected.
  bool saw_uplink_ = false;
};

}  // namespace soscheck::protocol
