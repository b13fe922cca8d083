#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "trace/framing/esp_keyring.hpp"
#include "trace/framing/frame.hpp"
#include "trace/input.hpp"
#include "trace/sink.hpp"

namespace soscheck::trace {

/// How often something was seen, and where first.
struct Tally {
  std::uint64_t count = 0;
  std::uint64_t first_frame = UINT64_MAX;
  std::uint32_t input = 0;

  static Tally of(const Origin& origin) { return {1, origin.shown_frame(), origin.input}; }
  void add(const Tally& more);
};

/// Hands what the decoders find to a sink, and keeps each input's counts of what was read and what was not.
class Collector {
 public:
  Collector(Sink& sink, const ReadOptions& options, std::size_t inputs)
      : sink_(sink), keys_(options), accounts_(inputs) {}

  void count_packet(const Origin& origin) {
    Account& account = accounts_[origin.input];
    account.latest = std::max(account.latest, origin.time - account.clock_lead);
    if (++account.packets > kFirstPackets) sink_.reach(account.latest);
  }
  /// A packet that was captured at `origin` holds a copy of one from `copied`, by another clock.
  void note_clock(const Origin& origin, Time copied);

  void add_message(const Origin& origin, std::string_view bytes);
  /// The first bytes of a message whose rest is lost. The caller reports the loss, with add_unread().
  void add_start(const Origin& origin, Cut cut, std::string_view bytes);
  /// Does both for a datagram that may be SIP.
  void add_cut_datagram(const Origin& origin, Cut cut, std::string_view start);
  /// A whole Diameter or HTTP message. Anything else is passed over.
  void add_query(const Origin& origin, std::string_view bytes);
  void add_event(const Origin& origin, protocol::AccessEvent event);
  void add_datagram(const Origin& origin, std::string_view payload) {
    if (!receiver_) sink_.add_datagram(origin, payload);
  }
  void add_undelivered(Undelivered error);

  /// `what` is a plural noun phrase: "TCP gaps". It is empty if the reader has a warning of its own.
  void add_unread(const Origin& origin, std::string_view what);
  /// The same for a packet that is cut by the snapshot length, or lacks a fragment.
  void add_unread(const Origin& origin, Cut cut) { add_unread(origin, packets_with(cut)); }
  /// The same for what hides no known host's SIP, such as a modem's signalling.
  void add_unread_signalling(const Tally& tally, std::string_view what);
  /// The same for TLS that is unlikely to be SIP. It is mentioned only of an input that shows none.
  void add_other_tls(const Origin& origin) { accounts_[origin.input].other_tls.add(Tally::of(origin)); }

  /// A packet of a protocol that is not read. The name is a literal.
  void add_skipped(const Origin& origin, std::string_view protocol) {
    ++accounts_[origin.input].skipped[protocol];
  }

  /// Whether SIP has lately gone to or from there. Port 0 stands for any.
  bool speaks_sip(const protocol::Address& address) const;
  const EspKeyring& keys() const { return keys_; }

  void end_input(std::uint32_t input);
  bool has_ended(std::uint32_t input) const { return accounts_[input].has_ended; }
  /// Adds the counts of messages, and the warnings.
  void conclude(std::uint32_t index, Input& input) const;
  /// From here on, whole messages go to `receiver` and nothing goes to the sink.
  void divert(std::function<void(const Packet&)> receiver) { receiver_ = std::move(receiver); }

 private:
  /// Until a message or this many packets have come, it is open whose clock the trace goes by.
  static constexpr std::uint64_t kFirstPackets = 1000;
  static constexpr std::size_t kSpeakerSlots = 8192;

  struct Account {
    std::uint64_t packets = 0;
    std::uint64_t sip_messages = 0;
    std::uint64_t diameter_messages = 0;
    std::uint64_t diameter_on_other_ports = 0;
    Time latest{};
    Time clock_lead{};  ///< How far the capture's clock is ahead of that of the messages.
    bool has_ended = false;
    std::map<std::string, Tally, std::less<>> unread;
    std::map<std::string_view, std::uint64_t> skipped;
    Tally other_tls;
  };

  Sink& sink_;
  EspKeyring keys_;
  std::vector<Account> accounts_;
  /// The hashes of addresses. A newer one takes the place of an older.
  std::vector<std::uint64_t> speakers_ = std::vector<std::uint64_t>(kSpeakerSlots);
  std::function<void(const Packet&)> receiver_;
};

}  // namespace soscheck::trace
