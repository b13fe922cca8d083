#pragma once

#include <cstdint>
#include <string_view>

#include "trace/trace.hpp"

// The names of protocols that are not read, told from their numbers, ports and first bytes.
namespace soscheck::trace {

constexpr std::string_view kUnknownProtocol = "unknown";

std::string_view protocol_in_ip(std::uint8_t number);
std::string_view protocol_in_udp(const Envelope& envelope, std::string_view payload);
/// `bytes` is any segment of the stream.
std::string_view protocol_in_tcp(const Envelope& envelope, std::string_view bytes);
/// `identifier` is a DATA chunk's payload protocol identifier.
std::string_view protocol_in_sctp(const Envelope& envelope, std::uint32_t identifier);

/// RFC 8446 5.1.
bool is_tls_record(std::string_view bytes);
/// Whether a request or a response of HTTP/1 starts here, or the preface of HTTP/2.
bool starts_http(std::string_view bytes);
/// RFC 5761 4.
bool is_rtcp(std::string_view payload);

}  // namespace soscheck::trace
