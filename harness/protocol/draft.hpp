#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "protocol/field.hpp"
#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// A SIP message being written. Content-Length is added when it is turned into bytes.
class Draft {
 public:
  static Draft request(std::string_view method, std::string_view request_uri);
  /// Copies what RFC 3261 8.2.6.2 asks for. `to_tag` is added unless To has a tag.
  static Draft response(const SipMessage& request, int status, std::string_view to_tag);
  /// For relaying: every header as it was spelt, and the body.
  static Draft copy_of(const SipMessage& message);

  Draft& add(Field field, std::string_view value);
  Draft& add_on_top(Field field, std::string_view value);
  Draft& set(Field field, std::string_view value) { return remove(field).add(field, value); }
  /// Adds every `field` header of `source`.
  Draft& copy(const SipMessage& source, Field field);
  Draft& remove(Field field);
  /// Removes the first item of a comma list.
  Draft& remove_first(Field field);
  Draft& set_request_uri(std::string_view request_uri);
  /// The content of `source`, with the headers that describe it.
  Draft& copy_body(const SipMessage& source);
  Draft& set_body(std::string_view type, std::string content);

  std::string_view method() const { return std::string_view(start_line_).substr(0, start_line_.find(' ')); }
  std::string bytes() const;

 private:
  struct Line {
    Field field;
    std::string name;
    std::string value;
  };

  std::string start_line_;
  std::vector<Line> lines_;
  std::string content_;
};

}  // namespace soscheck::protocol
