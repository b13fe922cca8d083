#include "trace/file/stored_file.hpp"

#define ZLIB_CONST
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include <cerrno>
#include <cstring>
#include <new>

#include "protocol/bytes.hpp"
#include "protocol/input_error.hpp"

namespace soscheck::trace {
namespace {

constexpr std::size_t kMostCompressions = 3;
constexpr std::uint64_t kHighestRatio = 1000;
constexpr std::uint64_t kUnpackedAtAnyRatio = std::uint64_t{64} << 20U;

bool is_gzip(std::string_view head) {
  return head.starts_with("\x1F\x8B");
}

/// RFC 8878 3.1: a frame, or a skippable one, which pzstd writes first.
bool is_zstd(std::string_view head) {
  const std::uint32_t magic = read_unsigned(head, 0, 4, ByteOrder::little);
  return magic == ZSTD_MAGICNUMBER || (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

struct Inflater : z_stream {
  Inflater() : z_stream() {
    constexpr int kGzipOnly = MAX_WBITS + 16;
    if (inflateInit2(this, kGzipOnly) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(this); }

  bool is_between_members = false;
};

}  // namespace

StoredFile::Descriptor::~Descriptor() {
  if (number >= 0) close(number);
}

StoredFile::StoredFile(const std::string& path) : name_(path == "-" ? "standard input" : path) {
  descriptor_.number =
      path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat status {};
  if (descriptor_.number < 0 || fstat(descriptor_.number, &status) != 0)
    throw InputError(name_, 0, std::strerror(errno));
  if (S_ISREG(status.st_mode)) size_ = static_cast<std::uint64_t>(status.st_size);
  can_reopen_ = S_ISREG(status.st_mode) && path != "-";

  layers_.emplace_back([this](char* buffer, std::size_t size) { return read_stored(buffer, size); });
  while (layers_.size() <= kMostCompressions) {
    const std::string_view head = bytes().peek(4);
    if (!is_gzip(head) && !is_zstd(head)) break;
    layers_.emplace_back(bounded(is_gzip(head) ? gunzip(bytes()) : unzstd(bytes())));
  }
}

std::size_t StoredFile::read_stored(char* buffer, std::size_t size) {
  ssize_t count = 0;
  do {
    count = read(descriptor_.number, buffer, size);
  } while (count < 0 && errno == EINTR);
  if (count < 0) {
    damage_ = std::strerror(errno);
    return 0;
  }
  bytes_read_ += static_cast<std::uint64_t>(count);
  return static_cast<std::size_t>(count);
}

ReadBytes StoredFile::bounded(ReadBytes unpack) {
  return [this, unpack = std::move(unpack), total = std::uint64_t()](char* buffer, std::size_t size) mutable {
    if (total > std::max(kUnpackedAtAnyRatio, kHighestRatio * bytes_read_)) {
      damage_ = "it unpacks to over 1,000 times its size, which is past the limit; unpack it first";
      return std::size_t();
    }
    const std::size_t count = unpack(buffer, size);
    total += count;
    return count;
  };
}

ReadBytes StoredFile::gunzip(ByteBuffer& packed) {
  return [this, &packed, stream = std::make_shared<Inflater>(), failed = false](char* buffer,
                                                                                std::size_t size) mutable {
    stream->next_out = reinterpret_cast<Bytef*>(buffer);
    stream->avail_out = static_cast<uInt>(size);
    while (stream->avail_out == size && !failed) {
      const std::string_view input = packed.peek(1);
      if (stream->is_between_members) {
        if (input.empty()) break;
        // Zeros may pad the file to a block.
        packed.consume(std::min(input.find_first_not_of('\0'), input.size()));
        if (input[0] == '\0') continue;
      }
      stream->next_in = reinterpret_cast<const Bytef*>(input.data());
      stream->avail_in = static_cast<uInt>(input.size());
      const int status = inflate(stream.get(), Z_NO_FLUSH);
      packed.consume(input.size() - stream->avail_in);
      stream->is_between_members = status == Z_STREAM_END;
      failed = status != Z_OK && status != Z_STREAM_END;
      if (status == Z_STREAM_END) {
        inflateReset(stream.get());
      } else if (status == Z_BUF_ERROR) {
        breaks_off_ = true;
      } else if (failed) {
        damage_ = fmt::format("its gzip data is damaged ({})",
                              stream->msg != nullptr ? stream->msg : zError(status));
      }
    }
    return size - stream->avail_out;
  };
}

ReadBytes StoredFile::unzstd(ByteBuffer& packed) {
  const std::shared_ptr<ZSTD_DCtx> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  return
      [this, &packed, context, is_in_frame = true, failed = false](char* buffer, std::size_t size) mutable {
        ZSTD_outBuffer output{buffer, size, 0};
        while (output.pos == 0 && !failed) {
          const std::string_view bytes = packed.peek(1);
          if (bytes.empty() && !is_in_frame) break;
          ZSTD_inBuffer input{bytes.data(), bytes.size(), 0};
          const std::size_t status = ZSTD_decompressStream(context.get(), &output, &input);
          packed.consume(input.pos);
          is_in_frame = status != 0;
          if (ZSTD_isError(status) != 0) {
            damage_ = fmt::format("its zstd data cannot be unpacked ({})", ZSTD_getErrorName(status));
            failed = true;
          } else if (bytes.empty() && output.pos == 0 && is_in_frame) {
            breaks_off_ = failed = true;
          }
        }
        return output.pos;
      };
}

}  // namespace soscheck::trace
