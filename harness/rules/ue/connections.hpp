#pragma once

#include <string>
#include <vector>

#include "rules/ue/attempt.hpp"

namespace soscheck::rules::decision {

/// A PDN connection or PDU session, as its events show it.
struct Connection {
  const Event* opened = nullptr;
  std::string id;
  bool emergency = false;
  std::string access;  ///< `3gpp`, `trusted` or `untrusted`; empty if it is not known.
  profile::Patterns addresses;
  profile::Patterns p_cscfs;
  std::uint64_t bearers = 1;

  bool has_address(const protocol::Ip& ip) const;
  bool has_p_cscf(const protocol::Ip& ip) const;
};

/// Those that the UE held before `frame`.
std::vector<Connection> connections_at(const UeHistory& ue, std::uint64_t frame);
/// Those that it held when it sent `message`, with any whose report the message overtook.
std::vector<Connection> connections_for(const UeHistory& ue, const Message& message);
/// Whether a connection that no event shows before `frame` did not exist.
bool shows_connections(const UeHistory& ue, std::uint64_t frame);
/// The attempt's first request for an emergency PDN connection, or null.
const Step* connection_request(const Attempt& attempt);

}  // namespace soscheck::rules::decision
