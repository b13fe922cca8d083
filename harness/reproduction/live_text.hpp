#pragma once

#include <map>
#include <string>

#include "reproduction/cast.hpp"

namespace soscheck::reproduction {

/// Turns captured messages into templates. Addresses, identifiers, the caller's identities and lengths become
/// placeholders, and every other byte stays.
class LiveText {
 public:
  /// `hops` are all the node's transactions, for the identifiers in them and the values that it gave out.
  LiveText(const Cast& cast, std::span<const Transaction* const> hops);

  std::string request(const Transaction& hop, bool in_dialog);
  std::string response(const Transaction& hop, const protocol::SipMessage& response);

  /// Whether a security agreement had to be taken out.
  bool has_dropped_ipsec() const { return dropped_ipsec_; }

 private:
  class Edits;

  void route_request(const protocol::SipMessage& sip, Edits& edits) const;
  void drop_credentials(const protocol::SipMessage& sip, Edits& edits);
  void replace_hosts(const protocol::SipMessage& sip, Edits& edits);
  void replace_host(std::string_view uri, std::string_view otherwise, Edits& edits) const;
  void replace_identifiers(std::string_view text, Edits& edits);
  void replace_addresses(std::string_view text, bool is_header, Edits& edits) const;
  std::string finish(const protocol::SipMessage& sip, Edits& edits);
  std::string token_for(std::string_view value, char kind);

  const Cast& cast_;
  std::map<std::string, std::string, std::less<>> tokens_;
  std::vector<std::string> call_ids_;
  std::vector<std::string> contacts_;  ///< Of UEs behind a neighbour.
  std::string e_stn_dr_;
  std::map<protocol::Field, std::vector<std::string_view>> given_;  ///< Path and Service-Route.
  bool dropped_ipsec_ = false;
};

}  // namespace soscheck::reproduction
