#include "trace/capture_reader.hpp"

#include <fmt/core.h>
#include <pcap/pcap.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "trace/frame_decoder.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::trace {
namespace {

/// Enough for the comments that a run writes into a section header.
constexpr std::size_t kHeadSize = std::size_t{256} * 1024;

/// A stream whose first bytes are already in memory. libpcap hides the section header, and a pipe
/// cannot be rewound after reading it.
struct Source {
  std::string_view head;
  std::FILE* rest = nullptr;

  static ssize_t read(void* cookie, char* buffer, std::size_t size) {
    auto& source = *static_cast<Source*>(cookie);
    if (source.head.empty() && source.rest != nullptr) {
      const std::size_t count = std::fread(buffer, 1, size, source.rest);
      return count == 0 && std::ferror(source.rest) != 0 ? -1 : static_cast<ssize_t>(count);
    }
    const std::size_t count = source.head.copy(buffer, size);
    source.head.remove_prefix(count);
    return static_cast<ssize_t>(count);
  }
};

std::string why_not_a_capture(std::string_view head, const char* libpcap_error) {
  if (head.empty()) return "the file is empty";
  if (contains(head.substr(0, 8), "\xEF\xBF\xBD")) {
    return "it starts with Unicode replacement characters, so it was probably copied as text; get it again "
           "in binary";
  }
  if (head.starts_with("\x1F\x8B") || head.starts_with("\x28\xB5\x2F\xFD") || head.starts_with("PK")) {
    return "it is compressed; unpack it first";
  }
  if (contains(head, "SIP/2.0") && head.substr(0, 24).find('\0') == std::string_view::npos)
    return "it is text, such as a log";
  return libpcap_error;
}

Trace read_source(Source source, const std::string& name) {
  const std::string_view head = source.head;
  std::FILE* stream = fopencookie(&source, "r", {.read = Source::read});
  if (stream == nullptr) throw InputError(name, 0, std::strerror(errno));
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(
      pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, error.data()), pcap_close);
  if (!capture) {
    std::fclose(stream);
    throw InputError(name, 0, "not a pcap or pcapng capture: " + why_not_a_capture(head, error.data()));
  }
  const int link_type = pcap_datalink(capture.get());
  if (!FrameDecoder::supports(link_type)) {
    throw InputError(
        name, 0,
        fmt::format("link type {} is not supported", pcap_datalink_val_to_description_or_dlt(link_type)));
  }

  FrameDecoder decoder(link_type);
  pcap_pkthdr* header = nullptr;
  const unsigned char* data = nullptr;
  int status = 0;
  while ((status = pcap_next_ex(capture.get(), &header, &data)) == 1) {
    // A damaged time stamp must not overflow a count of nanoseconds.
    const std::chrono::seconds seconds(static_cast<std::uint32_t>(header->ts.tv_sec));
    decoder.add(seconds + Time(header->ts.tv_usec), {reinterpret_cast<const char*>(data), header->caplen});
  }
  Trace trace = std::move(decoder).finish();
  if (status == PCAP_ERROR) {
    const std::string_view cause = pcap_geterr(capture.get());
    if (!contains(cause, "truncated")) {
      throw InputError(name, 0, fmt::format("cannot read frame {}: {}", trace.packets + 1, cause));
    }
    trace.warnings.push_back(
        fmt::format("the file breaks off in frame {}, and is judged up to there", trace.packets + 1));
  }
  trace.comments = read_section_comments(head);
  return trace;
}

}  // namespace

Trace read_capture(const std::string& path) {
  const bool piped = path == "-";
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(
      piped ? nullptr : std::fopen(path.c_str(), "rbe"), std::fclose);
  std::FILE* stream = piped ? stdin : file.get();
  if (stream == nullptr) throw InputError(path, 0, std::strerror(errno));
  std::string head(kHeadSize, '\0');
  head.resize(std::fread(head.data(), 1, head.size(), stream));
  if (std::ferror(stream) != 0) throw InputError(path, 0, std::strerror(errno));
  return read_source({head, stream}, piped ? "standard input" : path);
}

Trace read_capture_bytes(std::string_view bytes, const std::string& name) {
  return read_source({bytes}, name);
}

}  // namespace soscheck::trace
