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

  std::string_view bytes() const { return parsed_->bytes; }
  /// Where a view lies in bytes(); nothing if it is not part of them.
  std::optional<std::size_t> offset_of(std::string_view view) const;

  std::string_view start_line() const { return parsed_->start_line; }
  bool is_request() const { return parsed_->is_request; }
  /// Empty in a response.
  std::string_view method() const { return parsed_->method; }
  std::string_view request_uri() const { return parsed_->request_uri; }
  /// 0 in a request, or if the code cannot be read.
  int status() const { return parsed_->status; }
  /// The status code and its reason phrase.
  std::string_view status_text() const;

  const Headers& headers() const { return parsed_->headers; }
  std::string_view call_id() const { return headers().value(Field::call_id); }
  CSeq cseq() const { return parsed_->cseq; }
  NameAddr from() const { return NameAddr::parse(headers().value(Field::from)); }
  NameAddr to() const { return parsed_->to; }
  NameAddr contact() const { return NameAddr::parse(headers().first(Field::contact)); }
  Via top_via() const { return parsed_->top_via; }
  /// Of the top Via.
  std::string_view branch() const { return parsed_->branch; }
  /// The `+sip.instance` of Contact, without its brackets.
  std::string_view instance_id() const;
  /// The event package that Event names.
  std::string_view event() const { return Parameterised::parse(headers().value(Field::event)).value; }
  /// What the first Contact, or else Expires, gives as the lifetime in seconds.
  std::optional<std::uint64_t> expires() const;
  /// Whether a comma list has this item, in any letter case and whatever its parameters.
  bool lists(Field field, std::string_view item) const;
  /// Whether Reason has this protocol and cause (RFC 3326 2).
  bool has_reason(std::string_view protocol, std::string_view cause) const;
  /// A request outside any dialog, other than ACK and CANCEL.
  bool is_initial() const { return parsed_->is_initial; }

  /// The bytes after the headers, as far as Content-Length goes.
  std::string_view content() const {
    ++parsed_->body_reads;
    return parsed_->content;
  }
  /// Parsed on first use, so two threads may not share a message.
  const Body& body() const {
    ++parsed_->body_reads;
    return parsed_->body ? *parsed_->body : parse_body();
  }
  /// How often either has been asked for. It shows whether a verdict may rest on the body.
  std::uint32_t body_reads() const { return parsed_->body_reads; }

  /// Faults in how the lines and the body are delimited.
  const Defects& framing_defects() const { return parsed_->framing_defects; }

 private:
  struct Parsed {
    explicit Parsed(std::string text);
    void read_start_line();
    void read_content(std::string_view rest);

    std::string bytes;
    std::string_view start_line;
    std::string_view method;
    std::string_view request_uri;
    std::string_view content;
    int status = 0;
    bool is_request = false;
    bool is_initial = false;
    Headers headers;
    CSeq cseq;
    NameAddr to;
    Via top_via;
    std::string_view branch;
    Defects framing_defects;
    mutable std::optional<Body> body;
    mutable std::uint32_t body_reads = 0;
  };

  const Body& parse_body() const;

  std::shared_ptr<const Parsed> parsed_;
};

}  // namespace soscheck::protocol
