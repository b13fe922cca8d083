#pragma once

#include <map>
#include <string>
#include <vector>

#include "session/session.hpp"

namespace soscheck::reproduction {

using profile::Role;
using session::Transaction;

/// Who is who in a replay: the node under test, the roles that play its neighbours, and the caller.
class Cast {
 public:
  /// `hops` are the transactions to and from the node, in order.
  Cast(const session::Session& session, Role role, std::vector<protocol::Address> node,
       std::span<const Transaction* const> hops);

  Role role() const { return role_; }
  bool is_node(const protocol::Address& address) const;
  bool is_sent(const Transaction& hop) const { return is_node(hop.to.address); }
  /// The role that plays the other end of a hop.
  Role neighbour_of(const Transaction& hop) const;
  /// The role, and perhaps which of its addresses, as a placeholder has it: `psap:2`. Empty for a stranger.
  std::string place_of(const protocol::Address& address) const;
  /// The same for a host, which may have only a name.
  std::string place_of_host(std::string_view host) const;
  /// Where the node sends a call if nothing else is known.
  Role next_role() const;

  // The caller, as far as the capture shows.
  std::vector<std::string> users;  ///< User parts of its SIP URIs.
  std::string domain;
  std::string msisdn;    ///< Its digits.
  std::string imei;      ///< TAC and SNR, with the dash.
  std::string own_plmn;  ///< Of its cell, if that is the network's own.
  bool is_inbound = false;
  bool is_barred = false;

 private:
  void place(const session::Node& node, Role role);
  Role played_as(const Transaction& hop) const;
  void learn_identity(std::string_view uri);
  void learn_caller(std::span<const Transaction* const> hops);
  void learn_network(std::span<const Transaction* const> hops);

  const profile::Profile& profile_;
  Role role_;
  std::vector<protocol::Address> node_;
  std::map<protocol::Address, Role> roles_;
  std::map<Role, std::vector<protocol::Address>> addresses_;
  std::map<std::string, protocol::Address, std::less<>> names_;
};

}  // namespace soscheck::reproduction
