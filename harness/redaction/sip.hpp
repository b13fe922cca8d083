#pragma once

#include "protocol/sip_message.hpp"
#include "redaction/sheet.hpp"

namespace soscheck::redaction {

/// The message, at its length.
std::string redact_sip(const protocol::SipMessage& message, Secrets& secrets);

void redact_header(Sheet& sheet, std::string_view name, std::string_view value);
/// SDP, XML, MIME headers and free text, in any mixture, since a broken multipart body cannot be split.
void redact_text_body(Sheet& sheet, std::string_view body);
/// It need not be well formed.
void redact_xml(Sheet& sheet, std::string_view xml);

// Each gives as many bytes as it gets. What it cannot parse becomes zeros.
std::string redact_msd(std::string_view bytes, Secrets& secrets);
std::string redact_isup(std::string_view bytes, Secrets& secrets);
/// Semi-octets of a number, or its first `most` digits.
std::string redact_bcd(std::string_view bytes, Secrets& secrets, std::size_t most = SIZE_MAX);

}  // namespace soscheck::redaction
