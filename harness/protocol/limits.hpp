#pragma once

#include <cstddef>
#include <string_view>

// What a SIP message may hold, far above anything real. docs/limits.md lists every limit.
namespace soscheck::protocol {

constexpr std::size_t kMostHeaderValues = 2000;
constexpr std::size_t kMostParts = 256;
constexpr int kDeepestMultipart = 64;
constexpr int kDeepestXml = 256;

/// The limit that a message is past, as a plural noun phrase; empty if there is none. Such a message breaks
/// no grammar, so it is left unread and not held against its sender.
std::string_view limit_passed_by(std::string_view message);

}  // namespace soscheck::protocol
