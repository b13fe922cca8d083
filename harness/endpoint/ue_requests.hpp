#pragma once
// The initial requests of a UE: TS 24.229 5.1.1.2, 5.1.6.2 and 5.1.6.8.

#include "endpoint/credentials.hpp"
#include "endpoint/script.hpp"

namespace soscheck::endpoint {

/// One address of the UE, and what is registered from it.
struct UeBinding {
  std::unique_ptr<Agent> agent;
  Flow entry;  ///< The P-CSCF, or the IBCF of a private network.
  const Identity* user = nullptr;
  std::string call_id;
  std::string from_tag;
  std::uint64_t sequence = 0;
  bool emergency = false;
  bool registered = false;
  std::vector<std::string> identities;
  std::vector<std::string> service_route;

  std::string contact(bool sos) const;
};

/// Without CSeq, which the caller adds.
Draft register_request(const UeBinding& binding, const RegisterStep& step, std::string_view cell);
Draft call_request(const UeBinding& binding, const CallStep& call, std::string_view cell);
/// What any other initial request has: Route, From, To, Call-ID and the access network.
Draft initial_request(const UeBinding& binding, std::string_view method, const std::string& target,
                      std::string_view cell);

/// The Request-URI for what a call step dials.
std::string dialled_uri(const CallStep& call, const Identity& identity);

/// P-Access-Network-Info for a cell whose identity starts with `cell`.
std::string access_network_info(const profile::Profile& profile, std::string_view cell);

}  // namespace soscheck::endpoint
