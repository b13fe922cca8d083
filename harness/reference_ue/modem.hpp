#pragma once

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "reference_ue/platform.hpp"

namespace soscheck::reference_ue {

/// A PDN connection, or the fixed line.
struct Connection {
  enum class Purpose : std::uint8_t { ims, user, emergency };

  unsigned id = 0;
  Purpose purpose = Purpose::ims;
  std::string access;  ///< As events name it; empty for the fixed line.
  Address local;       ///< With port 0 unless the profile fixes one.
  Address p_cscf;
  unsigned bearers = 1;
  bool is_up = true;
  /// Each is called once, when it is released.
  std::vector<std::function<void()>> on_release;

  bool is_over_wlan() const { return access == "trusted" || access == "untrusted"; }
};

/// The simulated lower layers: attach, PDN connections with their bearers, and CS calls.
class Modem {
 public:
  explicit Modem(Platform& platform) : platform_(platform) {}

  /// Attaches for normal service, if the card and the network allow it.
  void attach();
  /// Releases every connection.
  void detach();
  bool has_normal_service() const;

  /// Over the current access. Null if no bearer or no address is left.
  Connection* connect(Connection::Purpose purpose);
  /// The one that is up, or a new one, with all that has to precede it. Null if it is refused.
  Connection* connect_for_emergency(bool over_wlan);
  /// Null unless one is up.
  Connection* find(Connection::Purpose purpose);
  void release(Connection& connection);
  /// The dedicated bearer of a call.
  void add_bearer(Connection& connection);
  void remove_bearer(Connection& connection);

  /// An Emergency Setup if there is a category, or else a Setup. False if the call fails.
  bool call_in_cs(std::optional<unsigned> category, const std::string& number);
  void end_cs_call();

  /// Asks the user of a connection to end its calls, as it is about to lose their bearers.
  std::function<void(const Connection&)> on_pre_emption = [](const Connection& /*connection*/) {};

 private:
  std::string current_access() const;
  /// A copy, as whoever is told of a release may connect again.
  std::vector<Connection*> live_connections();
  unsigned bearers_in_use() const;
  unsigned most_bearers() const;
  void make_room(unsigned needed);
  void release_untrusted_connections();
  void select_epdg(bool emergency);
  Connection* open(Connection::Purpose purpose, const std::string& access);
  std::optional<Address> new_address(bool emergency, const protocol::Ip& p_cscf);
  void announce(const Connection& connection);

  Platform& platform_;
  std::deque<Connection> connections_;
  bool attached_ = false;  ///< Over 3GPP access.
};

}  // namespace soscheck::reference_ue
