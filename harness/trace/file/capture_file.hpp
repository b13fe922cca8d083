#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "trace/file/byte_buffer.hpp"
#include "trace/framing/frame.hpp"

namespace soscheck::trace {

/// The frames of a pcap or pcapng file.
class CaptureFile {
 public:
  /// Null if the bytes start as neither.
  static std::unique_ptr<CaptureFile> open(ByteBuffer& bytes);

  CaptureFile(const CaptureFile&) = delete;
  CaptureFile& operator=(const CaptureFile&) = delete;
  virtual ~CaptureFile() = default;

  virtual std::string_view format() const = 0;
  /// False at the end, and where the file breaks off or is damaged.
  virtual bool advance() = 0;
  /// Its bytes hold until the next advance().
  const Frame& frame() const { return frame_; }
  /// As Wireshark counts.
  std::uint64_t frame_number() const { return frame_number_; }

  /// Of a pcapng file's first section header, once advance() has been called.
  const std::vector<std::string>& comments() const { return comments_; }
  /// How many packets the capturing program says that it lost.
  virtual std::uint64_t dropped() const { return 0; }
  bool breaks_off() const { return breaks_off_; }
  /// What is wrong with the record after frame_number(), if anything.
  const std::string& damage() const { return damage_; }

 protected:
  /// Above any snapshot length, and above what segmentation offload makes.
  static constexpr std::size_t kLargestRecord = std::size_t{4} << 20U;

  explicit CaptureFile(ByteBuffer& bytes) : bytes_(bytes) {}

  ByteBuffer& bytes_;
  Frame frame_;
  std::uint64_t frame_number_ = 0;
  std::vector<std::string> comments_;
  bool breaks_off_ = false;
  std::string damage_;

 private:
  class Pcap;
  class Pcapng;

  static std::unique_ptr<CaptureFile> open_pcap(ByteBuffer& bytes);
  static std::unique_ptr<CaptureFile> open_pcapng(ByteBuffer& bytes);
};

inline std::unique_ptr<CaptureFile> CaptureFile::open(ByteBuffer& bytes) {
  auto pcap = open_pcap(bytes);
  return pcap ? std::move(pcap) : open_pcapng(bytes);
}

}  // namespace soscheck::trace
