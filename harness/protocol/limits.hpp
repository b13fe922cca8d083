#pragma once

#include <cstddef>
#include <string>
#include <string_view>

// What a SIP message may hold, far above anything real. docs/limits.md lists every limit.
namespace soscheck::protocol {

constexpr std::size_t kMostHeaderValues = 2000;
constexpr std::size_t kMostParts = 256;
constexpr int kDeepestMultipart = 64;
constexpr int kDeepestXml = 256;
/// Of a message that is past a limit.
constexpr std::size_t kLongestKeptStart = std::size_t{32} << 10U;

/// The limit that a message is past, as a plural noun phrase; empty if there is none. Such a message breaks
/// no grammar, so it is read only in part and not held against its sender.
std::string_view limit_passed_by(std::string_view message);

/// What is read of such a message: its start line, and the header lines that the limits leave room for. The
/// empty line follows only if that is all of them.
std::string head_within_limits(std::string_view message);

}  // namespace soscheck::protocol
