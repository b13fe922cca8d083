#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

/// An HTTP/1.1 message, as far as Me needs it. Beast reads and writes it.
struct Http {
  std::string method;  ///< Empty in a response.
  std::string target;
  unsigned status = 0;
  std::string body;

  /// How long the message at the head of `bytes` is: 0 while it is incomplete, and nothing if it is not HTTP.
  static std::optional<std::size_t> length_of(std::string_view bytes);
  static std::optional<Http> parse(std::string_view bytes);
  /// The bytes of a response with a JSON body.
  static std::string response(unsigned status, std::string json);
};

}  // namespace soscheck::protocol
