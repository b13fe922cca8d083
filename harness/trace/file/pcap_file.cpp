// The pcap format: pcap-savefile(5).

#include <fmt/core.h>

#include <array>
#include <optional>

#include "trace/file/capture_file.hpp"
#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

constexpr std::size_t kFileHeaderSize = 24;

struct Variant {
  std::uint32_t magic = 0;
  Time tick{};
  std::size_t record_header_size = 0;
  ByteOrder order = ByteOrder::big;
};

std::optional<Variant> variant_of(std::string_view header) {
  using std::chrono::microseconds;
  // The last is the "modified" format of some Linux routers, which adds an interface and a packet type.
  constexpr auto kVariants = std::to_array<Variant>(
      {{0xA1B2C3D4, microseconds(1), 16}, {0xA1B23C4D, Time(1), 16}, {0xA1B2CD34, microseconds(1), 24}});
  for (const ByteOrder order : {ByteOrder::little, ByteOrder::big}) {
    for (Variant variant : kVariants) {
      variant.order = order;
      if (read_unsigned(header, 0, 4, order) == variant.magic) return variant;
    }
  }
  return std::nullopt;
}

}  // namespace

class CaptureFile::Pcap : public CaptureFile {
 public:
  explicit Pcap(ByteBuffer& bytes) : CaptureFile(bytes) {}

  std::string_view format() const override { return "pcap"; }

  bool advance() override {
    std::string_view header = bytes_.peek(kFileHeaderSize);
    // `cat` leaves the header of each file in place.
    while (header.size() >= kFileHeaderSize && (header[0] == '\xA1' || header[3] == '\xA1') &&
           read_file_header(header))
      header = bytes_.peek(kFileHeaderSize);
    if (header.size() < variant_.record_header_size) {
      breaks_off_ = !header.empty();
      return false;
    }
    const auto field = [&](std::size_t offset) { return word_at(header, offset, variant_.order); };
    const std::size_t captured = field(8);
    const std::size_t original = field(12);
    if (captured > kLargestRecord || (captured == 0 && original == 0 && field(0) == 0)) {
      damage_ = fmt::format("its length is given as {} bytes", captured);
      return false;
    }
    frame_.time = std::chrono::seconds(field(0)) + field(4) * variant_.tick;
    frame_.is_cut = captured < original;
    const std::size_t size = variant_.record_header_size + captured;
    const std::string_view record = bytes_.peek(size);
    breaks_off_ = record.size() < size;
    if (breaks_off_) return false;
    frame_.bytes = record.substr(variant_.record_header_size, captured);
    bytes_.consume(size);
    ++frame_number_;
    return true;
  }

 private:
  bool read_file_header(std::string_view header) {
    const auto variant = variant_of(header);
    const bool is_first = variant_.magic == 0;
    if (!variant || (!is_first && read_unsigned(header, 4, 2, variant->order) != 2)) return false;
    variant_ = *variant;
    // The upper bits describe the frame check sequence.
    frame_.link_type = static_cast<std::uint16_t>(read_unsigned(header, 20, 4, variant_.order));
    bytes_.consume(kFileHeaderSize);
    return true;
  }

  Variant variant_{.record_header_size = kFileHeaderSize};
};

std::unique_ptr<CaptureFile> CaptureFile::open_pcap(ByteBuffer& bytes) {
  return variant_of(bytes.peek(4)) ? std::make_unique<Pcap>(bytes) : nullptr;
}

}  // namespace soscheck::trace
