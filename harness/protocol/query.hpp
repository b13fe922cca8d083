#pragma once

#include <optional>
#include <string>
#include <variant>

#include "protocol/diameter.hpp"
#include "protocol/http.hpp"

namespace soscheck::protocol {

/// A request or an answer on a reference point that is not SIP: Diameter on Rx, Cx and Sh, or HTTP on Me.
class Query {
 public:
  static std::optional<Query> parse(std::string_view bytes);

  /// Null if it is the other kind.
  const Diameter* diameter() const { return std::get_if<Diameter>(&content_); }
  const Http* http() const { return std::get_if<Http>(&content_); }
  bool is_request() const;
  /// For a ladder: a few words, and all of it without keys.
  std::string label() const;
  std::string text() const;

 private:
  explicit Query(std::variant<Diameter, Http> content) : content_(std::move(content)) {}

  std::variant<Diameter, Http> content_;
};

/// Cuts a byte stream into Diameter or HTTP messages.
class QueryStream {
 public:
  void append(std::string_view bytes) { buffer_ += bytes; }
  /// Bytes that are neither are dropped, with all that is buffered behind them.
  std::optional<std::string> next();
  bool has_partial_message() const { return !buffer_.empty(); }
  bool has_dropped_bytes() const { return dropped_; }
  void reset() { buffer_.clear(); }

 private:
  std::string buffer_;
  bool dropped_ = false;
};

}  // namespace soscheck::protocol
