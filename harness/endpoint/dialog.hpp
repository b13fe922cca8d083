#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "endpoint/agent.hpp"

namespace soscheck::endpoint {

/// The state of RFC 3261 12 that is needed to send requests in a dialog.
class Dialog {
 public:
  static Dialog of_caller(const SipMessage& request, const SipMessage& response);
  static Dialog of_callee(const ServerTransaction& transaction);

  /// With the next sequence number, which is shared by all of a call's dialogs and kept by the caller.
  Draft request(std::string_view method, std::uint64_t sequence) const;
  /// After a target refresh request (RFC 3261 12.2.2).
  void refresh_target(std::string_view uri) { target_ = uri; }
  /// The first Route, or the remote target.
  Flow flow(const Flow& fallback) const;

 private:
  std::string call_id_;
  std::string local_;
  std::string remote_;
  std::string target_;
  std::vector<std::string> routes_;
};

/// Answers a request inside a dialog as a plain user agent does. `contact` is its Contact value.
void answer_in_dialog(ServerTransaction& transaction, const Agent& agent, std::string_view contact,
                      std::string_view access = {});

}  // namespace soscheck::endpoint
