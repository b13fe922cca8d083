#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/gsmtap.hpp"
#include "protocol/nas.hpp"
#include "trace/collector.hpp"

namespace soscheck::trace {

/// Turns the GSMTAP of one modem into access events.
class ModemLog {
 public:
  explicit ModemLog(Collector& collector) : collector_(collector) {}

  void add(const Origin& origin, const protocol::Gsmtap& frame);
  /// A message of this modem's is missing or unreadable. `what` is a plural noun phrase.
  void add_gap(const Origin& origin, const std::string& what);
  /// Adds the `reports` event, which only the whole log can justify.
  void finish();

 private:
  /// NAS security in one of EPS and 5GS.
  struct Security {
    bool null_ciphering = false;
    /// The tool also logs what it has deciphered, so a ciphered message is a copy.
    bool deciphers = false;
    Tally ciphered;
  };

  void read(const Origin& origin, const protocol::Gsmtap& frame, protocol::AccessEvents& events);
  void read_eps(const Origin& origin, std::string_view bytes, protocol::AccessEvents& events);
  void read_5gs(const Origin& origin, std::string_view bytes, protocol::AccessEvents& events);
  void read_cs(const Origin& origin, std::string message, std::optional<bool> uplink,
               protocol::AccessEvents& events);
  bool is_copy(Time time, std::string_view message);

  Collector& collector_;
  protocol::Lapdm lapdm_;
  protocol::DownloadedNumbers lists_;
  protocol::EmmReader emm_;
  protocol::EsmReader esm_;
  protocol::CsReader cs_;
  Security eps_security_;
  Security security_5gs_;
  std::deque<std::pair<Time, std::string>> recent_;
  std::optional<Origin> first_;
  Tally lte_rrc_;
  Tally umts_rrc_;
  bool saw_eps_ = false;
  bool saw_other_packet_core_ = false;
  bool has_gaps_ = false;
};

}  // namespace soscheck::trace
