#pragma once

#include "rules/common.hpp"

namespace soscheck::rules {

/// A REGISTER that the S-CSCF answered with 200.
struct Binding {
  /// When a NOTIFY has the binding end for one of its identities (TS 24.229 5.4.1.5, 5.4.1.6).
  struct Ending {
    std::string identity;  ///< As identity_key() gives it.
    trace::Time time{};
  };

  const Transaction& request;
  const Message& ok;
  Uri contact;  ///< Empty if it only fetched the bindings.
  bool emergency = false;
  std::chrono::seconds granted{};  ///< 0 for a deregistration.
  std::vector<Ending> endings;

  const Node& s_cscf() const { return request.to; }
  bool is_of(std::string_view identity) const;
  std::string_view user() const { return request.sip().to().uri; }
};

/// The REGISTERs that reach an S-CSCF as their registrar, and not on their way to one.
const std::vector<const Transaction*>& registers_of(const Session& session);

/// In the order of their requests.
const std::vector<Binding>& bindings_of(const Session& session);

/// Those of a user that are in force at `time`, by what the trace shows.
std::vector<const Binding*> live_bindings(const std::vector<Binding>& bindings, std::string_view identity,
                                          trace::Time time);

/// Whether it is a NOTIFY of the reg event from an S-CSCF.
bool is_reg_notify(const Transaction& transaction);

/// Whether two URIs have the same host and port.
bool is_same_address(const Uri& a, const Uri& b);

}  // namespace soscheck::rules
