#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

// The structure inside header values. These readers take what they can from any input;
// sip_syntax.hpp says what is malformed.
namespace soscheck::protocol {

/// The first `wanted` outside quoted strings and angle brackets, or npos.
std::size_t find_unquoted(std::string_view text, char wanted);
/// Removes and returns the trimmed text before the first unquoted `separator`.
std::string_view take_item(std::string_view& text, char separator);
std::string_view unquote(std::string_view text);
/// `<x>` gives `x`.
std::string_view unbracket(std::string_view text);

/// The unquoted value of `name` in `a=1;b;c="x"`; empty for a parameter without a value.
std::optional<std::string_view> find_parameter(std::string_view parameters, std::string_view name,
                                               char separator = ';');

/// A value with parameters, such as `multipart/mixed;boundary=x` or `reg;id=1`.
struct Parameterised {
  std::string_view value;
  std::string_view parameters;

  static Parameterised parse(std::string_view text);
};

/// RFC 3261 20.10: `"Name" <uri>;parameters`, or a bare URI.
struct NameAddr {
  std::string_view display_name;
  std::string_view uri;
  std::string_view parameters;  ///< Everything after the URI and its bracket.
  bool bracketed = false;

  static NameAddr parse(std::string_view text);
  std::string_view tag() const { return find_parameter(parameters, "tag").value_or(""); }
};

struct HostPort {
  std::string_view host;
  std::string_view port_text;
  bool has_port = false;

  static HostPort parse(std::string_view text);
  /// 0 if absent or not a port.
  std::uint16_t port() const;
};

struct Via {
  std::string_view protocol;
  std::string_view version;
  std::string_view transport;
  HostPort sent_by;
  std::string_view parameters;

  static Via parse(std::string_view text);
  std::string_view branch() const { return find_parameter(parameters, "branch").value_or(""); }
};

struct CSeq {
  std::string_view number_text;
  std::string_view method;

  static CSeq parse(std::string_view text);
  std::uint64_t number() const;
};

}  // namespace soscheck::protocol
