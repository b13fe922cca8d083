#pragma once

#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "endpoint/event_loop.hpp"
#include "endpoint/socket.hpp"
#include "profile/profile.hpp"
#include "protocol/diameter.hpp"
#include "trace/trace.hpp"

namespace soscheck::endpoint {

/// MCC 001 is for test networks.
constexpr std::string_view kTestPlmn = "00101";

class Impairer;

/// A user in one case. Its values are fresh, which keeps cases apart at the equipment, and tells
/// whose a message is when it reaches a stand-in.
struct Identity {
  std::string token;  ///< In every Call-ID, tag and branch of the case.
  std::string user;
  std::string domain;  ///< Of the home network, perhaps with a port.
  std::string impi;
  std::string password;
  std::string msisdn;  ///< With its `+`.
  std::string imei;    ///< As in the URN: TAC-SNR-0.

  std::string imsi;

  /// Made-up values, which are the same for the same serial number.
  static Identity numbered(unsigned serial, std::string_view plmn, const profile::Profile& profile);
  /// `sc`, six digits, `x` and eight hexadecimal digits.
  static std::string make_token(unsigned serial, std::uint32_t random);
  /// Removes from `bytes` all up to the end of the next such token, and returns it; empty if there is none.
  static std::string_view take_token(std::string_view& bytes);
  /// Takes the names and the password of a declared subscriber.
  void become(const profile::Subscriber& subscriber);

  std::string other_imei() const { return "00101999" + imei.substr(imei.find('-')); }
  std::string impu() const;
  std::string instance_id() const { return "urn:gsma:imei:" + imei; }
  /// Whether these bytes name the caller, though a B2BUA may have replaced the token.
  bool is_named_in(std::string_view bytes) const;
};

/// What the parties of one case share, and the record of what they sent and received.
class Stage {
 public:
  static constexpr std::size_t kMostPacketsOfACase = 2000;

  Stage(EventLoop& loop, const profile::Profile& profile, Identity identity,
        std::size_t most_packets = kMostPacketsOfACase, std::string fault = {})
      : loop_(loop),
        profile_(profile),
        users_{std::move(identity)},
        most_packets_(most_packets),
        fault_(std::move(fault)) {}

  EventLoop& loop() const { return loop_; }
  const profile::Profile& profile() const { return profile_; }
  /// The fault that is seeded in a stand-in which serves as the reference.
  const std::string& fault() const { return fault_; }

  /// The first user.
  const Identity& identity() const { return users_.front(); }
  const std::deque<Identity>& users() const { return users_; }
  void add_user(Identity user);
  /// The user with this public identity. One is made up for a SIP URI that no user has.
  const Identity& user_named(std::string_view uri);
  void assign_host(const protocol::Ip& ip, const Identity& user) { hosts_[ip] = &user; }
  /// The user whose address an Rx request gives; null if it is nobody's.
  const Identity* user_at(const protocol::Diameter& request) const;
  /// Expires with the stage.
  std::weak_ptr<const void> presence() const { return presence_; }

  /// A new token that holds the case's own.
  std::string unique();

  void record_sent(const trace::Packet& packet);
  /// Leaves out what one party sent to another, which is on record already.
  void record_received(const trace::Packet& packet);
  const std::vector<trace::Packet>& packets() const { return packets_; }
  /// What a capture saw of the case, which repeats much of packets().
  void record_overheard(const trace::Packet& packet);
  const std::vector<trace::Packet>& overheard() const { return overheard_; }
  /// Equipment that floods the parties is recorded only up to a limit, and the case is then cut short.
  bool is_flooded() const;

  /// Something that a party could not do, for the report.
  void note(const std::string& text);
  const std::vector<std::string>& notes() const { return notes_; }

  /// Called before a packet that has come in is recorded, to record what must have happened before it.
  std::function<void()> before_arrival;
  /// Null on a sound network.
  std::shared_ptr<Impairer> impairer;
  /// Its parties may take over the sockets of an earlier stage, as opening them is a third of a short call.
  bool reuses_sockets = false;

 private:
  EventLoop& loop_;
  const profile::Profile& profile_;
  std::deque<Identity> users_;
  std::size_t most_packets_;
  std::string fault_;
  Identity nobody_;
  std::map<protocol::Ip, const Identity*> hosts_;
  std::shared_ptr<const bool> presence_ = std::make_shared<const bool>();
  std::vector<trace::Packet> overheard_;
  unsigned serial_ = 0;
  std::size_t bytes_ = 0;
  std::vector<trace::Packet> packets_;
  std::set<Address> own_sources_;
  std::vector<std::string> notes_;
};

/// Hands out local ports in turn, so that no two callers of a run share an address.
class Ports {
 public:
  explicit Ports(unsigned seed) : next_(seed) {}

  /// Listens on `pattern`'s port if it has one, or else on the next that is free. Throws a SocketError.
  std::unique_ptr<Socket> open(const Stage& stage, const protocol::AddressPattern& pattern,
                               const Socket::Receiver& receiver);
  /// Keeps it open for a stage that reuses sockets.
  void keep_spare(std::unique_ptr<Socket> socket);
  void close_spares() { spares_.clear(); }

 private:
  unsigned next_;
  std::deque<std::unique_ptr<Socket>> spares_;
  /// The PCRF knows a UE by its host alone, so two cases share one only if the prefix leaves no choice.
  std::map<protocol::Ip, std::weak_ptr<const void>> holders_;
};

}  // namespace soscheck::endpoint
