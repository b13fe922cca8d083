// The pcapng format: draft-ietf-opsawg-pcapng.

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "trace/file/capture_file.hpp"
#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

constexpr std::uint32_t kSectionHeader = 0x0A0D0D0A;
constexpr std::uint32_t kInterfaceDescription = 1;
constexpr std::uint32_t kObsoletePacket = 2;
constexpr std::uint32_t kSimplePacket = 3;
constexpr std::uint32_t kInterfaceStatistics = 5;
constexpr std::uint32_t kEnhancedPacket = 6;

constexpr std::uint16_t kComment = 1;
constexpr std::uint16_t kDroppedByInterface = 5;
constexpr std::uint16_t kDroppedBySystem = 7;
constexpr std::uint16_t kTimeResolution = 9;
constexpr std::uint16_t kTimeOffset = 14;

/// The type, and the length before and after the body.
constexpr std::size_t kBlockOverhead = 12;
constexpr std::size_t kMostInterfaces = 65536;
constexpr std::uint64_t kNanoseconds = 1'000'000'000;

/// No packets, but Wireshark gives each a frame number: journal entries, system calls and custom blocks.
bool is_numbered(std::uint32_t type) {
  return type == 9 || type == 0x204 || type == 0x216 || type == 0x221 || type == 0xBAD || type == 0x40000BAD;
}

std::optional<ByteOrder> order_of_section(std::string_view block) {
  for (const ByteOrder order : {ByteOrder::little, ByteOrder::big}) {
    if (word_at(block, 8, order) == 0x1A2B3C4D) return order;
  }
  return std::nullopt;
}

struct Interface {
  std::uint16_t link_type = 0;
  std::uint32_t snapshot_length = 0;
  std::uint64_t ticks_per_second = 1'000'000;
  std::int64_t offset_seconds = 0;
  std::uint64_t dropped = 0;

  void set_resolution(std::uint8_t code) {
    const std::uint64_t base = (code & 0x80U) != 0 ? 2 : 10;
    ticks_per_second = 1;
    for (unsigned power = code & 0x7FU; power != 0 && ticks_per_second <= UINT64_MAX / base; --power)
      ticks_per_second *= base;
  }

  /// A damaged time stamp must not overflow a count of nanoseconds.
  Time time_of(std::uint64_t ticks) const {
    __int128_t time = __int128_t{ticks} * kNanoseconds;
    time = ticks_per_second == kNanoseconds ? ticks
           : ticks_per_second == 1'000'000  ? __int128_t{ticks} * 1000
                                            : time / ticks_per_second;
    time += __int128_t{offset_seconds} * kNanoseconds;
    return Time(std::clamp<__int128_t>(time, 0, __int128_t{UINT32_MAX} * kNanoseconds));
  }
};

}  // namespace

class CaptureFile::Pcapng : public CaptureFile {
 public:
  explicit Pcapng(ByteBuffer& bytes) : CaptureFile(bytes) {}

  std::string_view format() const override { return "pcapng"; }
  std::uint64_t dropped() const override { return dropped_; }

  bool advance() override {
    while (damage_.empty() && !breaks_off_) {
      const std::string_view head = bytes_.peek(kBlockOverhead);
      if (head.empty()) break;
      breaks_off_ = head.size() < kBlockOverhead;
      if (!breaks_off_ && read_block(head)) return true;
    }
    return false;
  }

 private:
  /// True if it is a packet.
  bool read_block(std::string_view head) {
    const std::uint32_t type = word_at(head, 0, order_);
    if (type == kSectionHeader) order_ = order_of_section(head).value_or(order_);
    const std::size_t length = padded(word_at(head, 4, order_));
    const bool is_wanted = type == kSectionHeader || type <= kEnhancedPacket;
    if (length < kBlockOverhead || (is_wanted && length > kLargestRecord))
      return refuse(fmt::format("a block's length is given as {} bytes", length));

    const std::size_t held = is_wanted ? length : 4;
    const std::string_view block = bytes_.discard(length - held) ? bytes_.peek(held).substr(0, held) : "";
    breaks_off_ = block.size() < held;
    if (breaks_off_) return false;
    if (padded(word_at(block, held - 4, order_)) != length) return refuse("a block's two lengths differ");
    bytes_.consume(held);
    if (is_wanted) return read_body(type, block.substr(8, length - kBlockOverhead));
    if (is_numbered(type)) ++frame_number_;
    return false;
  }

  bool read_body(std::uint32_t type, std::string_view body) {
    switch (type) {
      case kEnhancedPacket:
        return read_packet(word_at(body, 0, order_), body);
      case kObsoletePacket:
        return read_packet(short_at(body, 0, order_), body);
      case kSimplePacket:
        return read_simple_packet(body);
      case kSectionHeader:
        read_section(body);
        break;
      case kInterfaceDescription:
        read_interface(body);
        break;
      case kInterfaceStatistics:
        read_statistics(body);
        break;
      default:
        break;
    }
    return false;
  }

  bool read_packet(std::size_t interface, std::string_view body) {
    constexpr std::size_t kHeaderSize = 20;
    if (interface >= interfaces_.size()) return refuse("its interface is not described");
    const std::size_t captured = word_at(body, 12, order_);
    if (kHeaderSize + captured > body.size()) return refuse("it is longer than its block");
    const std::uint64_t ticks = std::uint64_t{word_at(body, 4, order_)} << 32U | word_at(body, 8, order_);
    frame_ = {interfaces_[interface].time_of(ticks), interfaces_[interface].link_type,
              body.substr(kHeaderSize, captured), captured < word_at(body, 16, order_)};
    ++frame_number_;
    return true;
  }

  bool read_simple_packet(std::string_view body) {
    if (interfaces_.empty()) return refuse("its interface is not described");
    const std::uint32_t original = word_at(body, 0, order_);
    const std::uint32_t limit = interfaces_[0].snapshot_length;
    const std::string_view bytes = skip(body, 4).substr(0, limit == 0 ? original : std::min(original, limit));
    frame_ = {frame_.time, interfaces_[0].link_type, bytes, bytes.size() < original, true};
    ++frame_number_;
    return true;
  }

  void read_section(std::string_view body) {
    interfaces_.clear();
    if (std::exchange(has_section_, true)) return;
    each_option(skip(body, 16), [&](std::uint16_t code, std::string_view value) {
      if (code == kComment) comments_.emplace_back(value);
    });
  }

  void read_interface(std::string_view body) {
    if (interfaces_.size() >= kMostInterfaces) return;
    Interface interface = {short_at(body, 0, order_), word_at(body, 4, order_)};
    each_option(skip(body, 8), [&](std::uint16_t code, std::string_view value) {
      if (code == kTimeResolution) interface.set_resolution(octet_at(value, 0));
      if (code == kTimeOffset) interface.offset_seconds = static_cast<std::int64_t>(long_in(value));
    });
    interfaces_.push_back(interface);
  }

  /// The counters run from the start of the capture.
  void read_statistics(std::string_view body) {
    const std::size_t interface = word_at(body, 0, order_);
    if (interface >= interfaces_.size()) return;
    std::uint64_t dropped = 0;
    each_option(skip(body, 12), [&](std::uint16_t code, std::string_view value) {
      const bool counts_drops = code == kDroppedByInterface || code == kDroppedBySystem;
      if (counts_drops && long_in(value) != UINT64_MAX) dropped += long_in(value);
    });
    dropped_ += dropped - std::exchange(interfaces_[interface].dropped, dropped);
  }

  void each_option(std::string_view options, const auto& take) const {
    while (short_at(options, 0, order_) != 0) {
      const std::size_t length = short_at(options, 2, order_);
      take(short_at(options, 0, order_), skip(options, 4).substr(0, length));
      options = skip(options, 4 + padded(length));
    }
  }

  std::uint64_t long_in(std::string_view value) const {
    const std::size_t high = order_ == ByteOrder::big ? 0 : 4;
    return std::uint64_t{word_at(value, high, order_)} << 32U | word_at(value, 4 - high, order_);
  }

  bool refuse(std::string cause) {
    damage_ = std::move(cause);
    return false;
  }

  ByteOrder order_ = ByteOrder::little;
  std::vector<Interface> interfaces_;
  bool has_section_ = false;
  std::uint64_t dropped_ = 0;
};

std::unique_ptr<CaptureFile> CaptureFile::open_pcapng(ByteBuffer& bytes) {
  const std::string_view head = bytes.peek(24);
  // A copy as text leaves the magic numbers alone, but not the section's length, which is usually all ones.
  const bool is_mangled = skip(head, 16).starts_with("\xEF\xBF\xBD");
  const bool fits = word_at(head, 0) == kSectionHeader && order_of_section(head) && !is_mangled;
  return fits ? std::make_unique<Pcapng>(bytes) : nullptr;
}

}  // namespace soscheck::trace
