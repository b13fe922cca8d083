#pragma once

#include <cstdint>
#include <deque>
#include <string>

#include "trace/file/byte_buffer.hpp"

namespace soscheck::trace {

/// The bytes of a file or of standard input, with gzip and zstd undone.
class StoredFile {
 public:
  /// Throws an InputError if it cannot be opened.
  explicit StoredFile(const std::string& path);
  StoredFile(const StoredFile&) = delete;
  StoredFile& operator=(const StoredFile&) = delete;

  /// For messages.
  const std::string& name() const { return name_; }
  ByteBuffer& bytes() { return layers_.back(); }
  /// If not, it can be read only once.
  bool can_reopen() const { return can_reopen_; }
  /// As stored. It is 0 for a pipe.
  std::uint64_t size() const { return size_; }
  std::uint64_t bytes_read() const { return bytes_read_; }

  /// Why bytes() ended early, if the file is damaged or could not be read.
  const std::string& damage() const { return damage_; }
  /// Whether compressed data lacks its end.
  bool breaks_off() const { return breaks_off_; }

 private:
  struct Descriptor {
    int number = -1;
    ~Descriptor();
  };

  std::size_t read_stored(char* buffer, std::size_t size);
  /// `unpack`, which ends once it has given more than any capture or log packs into the bytes read.
  ReadBytes bounded(ReadBytes unpack);
  ReadBytes gunzip(ByteBuffer& packed);
  ReadBytes unzstd(ByteBuffer& packed);

  std::string name_;
  Descriptor descriptor_;
  bool can_reopen_ = false;
  std::uint64_t size_ = 0;
  std::uint64_t bytes_read_ = 0;
  std::string damage_;
  bool breaks_off_ = false;
  std::deque<ByteBuffer> layers_;  ///< Each reads from the one before.
};

}  // namespace soscheck::trace
