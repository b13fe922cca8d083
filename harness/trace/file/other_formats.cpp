#include "trace/file/other_formats.hpp"

#include <fmt/core.h>

#include <array>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

using namespace std::string_view_literals;

struct Format {
  std::string_view magic;
  std::string_view what;
  std::string_view remedy;
  std::size_t offset = 0;
};

constexpr std::string_view kUnpack = "unpack it first";
constexpr std::string_view kConvert = "convert it with `editcap -F pcapng`";
constexpr std::string_view kSaveAsText = "save its SIP as plain text";

constexpr auto kFormats = std::to_array<Format>({
    {"PK\3\4", "a zip archive or an office document", kUnpack},
    {"7z\xBC\xAF\x27\x1C", "a 7-Zip archive", kUnpack},
    {"Rar!\x1A\7", "a RAR archive", kUnpack},
    {"ustar\0"sv, "a tar archive", kUnpack, 257},
    {"ustar  \0"sv, "a tar archive", kUnpack, 257},
    {"\3757zXZ\0"sv, "compressed with xz", kUnpack},
    {"1AY&SY", "compressed with bzip2", kUnpack, 4},
    {"\x04\x22\x4D\x18", "compressed with LZ4", kUnpack},
    {"\x1F\x8B", "compressed with gzip", kUnpack},
    {"\x28\xB5\x2F\xFD", "compressed with zstd", kUnpack},
    {"snoop\0\0\0"sv, "a snoop capture", kConvert},
    {"GMBU", "a Network Monitor capture", kConvert},
    {"XCP\0"sv, "a NetXray or Sniffer capture", kConvert},
    {"TRSNIFF data", "a Sniffer capture", kConvert},
    {"\177ver", "an OmniPeek capture", kConvert},
    {"\0\0\2\0\x12\5\0\x10"sv, "a Tektronix K12 capture", kConvert},
    {"%PDF-", "a PDF document", kSaveAsText},
    {"\xD0\xCF\x11\xE0", "an office document", kSaveAsText},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"},
});

}  // namespace

std::string other_format(std::string_view head) {
  constexpr std::string_view kCopiedAsText = "so it was probably copied as text; get it again in binary";
  if (head.empty()) return "the file is empty";
  const std::string_view start = head.substr(0, 32);
  const bool is_binary = contains(start, "\0"sv);
  if (is_binary && contains(start, "\xEF\xBF\xBD"))
    return fmt::format("it starts with Unicode replacement characters, {}", kCopiedAsText);
  if (is_binary && (start.starts_with("\xC3\x94\xC3\x83") || start.starts_with("\xC2\xA1\xC2\xB2")))
    return fmt::format("it is a pcap file whose bytes were turned into UTF-8, {}", kCopiedAsText);
  if (is_binary && (contains(start, "\x4D\x3C\x2B\x1A") || contains(start, "\x1A\x2B\x3C\x4D")))
    return fmt::format("it is a pcapng file whose first bytes were changed, {}", kCopiedAsText);
  for (const Format& format : kFormats) {
    if (skip(head, format.offset).starts_with(format.magic))
      return fmt::format("it is {}; {}", format.what, format.remedy);
  }
  return "";
}

}  // namespace soscheck::trace
