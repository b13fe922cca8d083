#pragma once

#include "rules/common.hpp"

namespace soscheck::rules {

/// A REGISTER that the S-CSCF answered with 200.
struct Binding {
  const Transaction& request;
  const Message& ok;
  Uri contact;  ///< Empty if it only fetched the bindings.
  bool emergency = false;
  std::chrono::seconds granted{};  ///< 0 for a deregistration.

  const Node& s_cscf() const { return request.to; }
  bool is_of(std::string_view identity) const;
  std::string_view user() const { return request.sip().to().uri; }
};

/// In the order of their requests.
std::vector<Binding> bindings_of(const Session& session);

/// Those of a user that are in force at `time`, by what the trace shows.
std::vector<const Binding*> live_bindings(const std::vector<Binding>& bindings, std::string_view identity,
                                          trace::Time time);

/// Whether two contacts are the same host and port.
bool is_same_address(const Uri& a, const Uri& b);

}  // namespace soscheck::rules
