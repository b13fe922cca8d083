#pragma once

#include <memory>
#include <string>

#include "profile/profile.hpp"

namespace soscheck::endpoint {

/// One end of a TLS connection. It turns bytes into bytes, and leaves the I/O to its owner.
class TlsSession {
 public:
  /// Throws an InputError if the certificate, the key or the trusted certificates of `[lab]` cannot be used.
  TlsSession(const profile::Profile& profile, bool is_client);
  ~TlsSession();
  TlsSession(const TlsSession&) = delete;
  TlsSession& operator=(const TlsSession&) = delete;

  /// Takes bytes from the peer, and returns what they hold in the clear.
  std::string receive(std::string_view bytes);
  /// Only once established.
  void send(std::string_view clear);
  /// Removes and returns what is to go to the peer.
  std::string take_output();

  bool is_established() const;
  /// Why the session has failed; empty if it has not.
  const std::string& error() const { return error_; }

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
  std::string error_;
};

}  // namespace soscheck::endpoint
