#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/address.hpp"
#include "protocol/defect.hpp"
#include "protocol/header_value.hpp"
#include "protocol/headers.hpp"
#include "protocol/mime.hpp"

namespace soscheck::protocol {

/// Whether the first line is, perhaps imperfectly, a SIP request line or status line.
bool looks_like_sip(std::string_view bytes);

/// A SIP message that keeps its bytes; everything else is a view into them, and copies share them.
/// Any input parses. check_syntax() in sip_syntax.hpp says what is malformed.
class SipMessage {
 public:
  explicit SipMessage(std::string bytes);

  std::string_view bytes() const { return *bytes_; }
  /// Where a view lies in bytes(); nothing if it is not part of them.
  std::optional<std::size_t> offset_of(std::string_view view) const;

  std::string_view start_line() const { return start_line_; }
  bool is_request() const { return is_request_; }
  /// Empty in a response.
  std::string_view method() const { return method_; }
  std::string_view request_uri() const { return request_uri_; }
  /// 0 in a request, or if the code cannot be read.
  int status() const { return status_; }
  /// The status code and its reason phrase.
  std::string_view status_text() const;

  const Headers& headers() const { return headers_; }
  std::string_view call_id() const { return headers_.value(Field::call_id); }
  CSeq cseq() const { return CSeq::parse(headers_.value(Field::cseq)); }
  NameAddr from() const { return NameAddr::parse(headers_.value(Field::from)); }
  NameAddr to() const { return NameAddr::parse(headers_.value(Field::to)); }
  NameAddr contact() const { return NameAddr::parse(headers_.first(Field::contact)); }
  Via top_via() const { return Via::parse(headers_.first(Field::via)); }
  /// The `+sip.instance` of Contact, without its brackets.
  std::string_view instance_id() const;
  /// The event package that Event names.
  std::string_view event() const { return Parameterised::parse(headers_.value(Field::event)).value; }
  /// What the first Contact, or else Expires, gives as the lifetime in seconds.
  std::optional<std::uint64_t> expires() const;
  /// Whether a comma list has this item, in any letter case and whatever its parameters.
  bool lists(Field field, std::string_view item) const;
  /// Whether Reason has this protocol and cause (RFC 3326 2).
  bool has_reason(std::string_view protocol, std::string_view cause) const;
  /// A request outside any dialog, other than ACK and CANCEL.
  bool is_initial() const;

  /// The bytes after the headers, as far as Content-Length goes.
  std::string_view content() const { return content_; }
  /// Parsed on first use.
  const Body& body() const;

  /// Faults in how the lines and the body are delimited.
  const Defects& framing_defects() const { return framing_defects_; }

 private:
  void read_start_line();

  std::shared_ptr<const std::string> bytes_;
  std::string_view start_line_;
  std::string_view method_;
  std::string_view request_uri_;
  std::string_view content_;
  int status_ = 0;
  bool is_request_ = false;
  Headers headers_;
  Defects framing_defects_;
  mutable std::shared_ptr<const Body> body_;
};

}  // namespace soscheck::protocol
