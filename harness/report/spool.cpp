#include "report/spool.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "protocol/input_error.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kBufferSize = std::size_t{256} << 10U;

std::string temporary_folder() {
  const char* named = std::getenv("TMPDIR");
  return named == nullptr || *named == 0 ? "/tmp" : named;
}

}  // namespace

Spool::~Spool() {
  if (file_ >= 0) close(file_);
}

std::string& Spool::tail() {
  if (buffer_.size() >= kBufferSize) store();
  return buffer_;
}

void Spool::store() {
  if (file_ < 0 && failure_.empty()) {
    std::string name = temporary_folder() + "/soscheck-XXXXXX";
    file_ = mkostemp(name.data(), O_CLOEXEC);
    if (file_ >= 0) unlink(name.c_str());
  }
  for (std::string_view rest = buffer_; !rest.empty() && failure_.empty();) {
    const ssize_t written = file_ < 0 ? -1 : ::write(file_, rest.data(), rest.size());
    if (written >= 0) {
      rest.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno != EINTR) {
      const char* cause = std::strerror(errno);
      failure_ = fmt::format("{}: cannot hold the report's sessions: {}; set TMPDIR to a folder with room",
                             temporary_folder(), cause);
      if (file_ >= 0) close(std::exchange(file_, -1));
    }
  }
  stored_ += buffer_.size();
  buffer_.clear();
}

void Spool::copy(std::uint64_t start, std::uint64_t end, const Write& write) const {
  if (!failure_.empty()) return;
  const std::uint64_t end_in_file = std::min(end, stored_);
  std::string piece(start < end_in_file ? std::min<std::uint64_t>(kBufferSize, end_in_file - start) : 0, 0);
  while (start < end_in_file) {
    const ssize_t length =
        pread(file_, piece.data(), std::min<std::uint64_t>(piece.size(), end_in_file - start),
              static_cast<off_t>(start));
    if (length <= 0)
      throw InputError(temporary_folder(), 0,
                       std::string("cannot read the report's sessions: ") + std::strerror(errno));
    write({piece.data(), static_cast<std::size_t>(length)});
    start += static_cast<std::uint64_t>(length);
  }
  if (start < end) write(std::string_view(buffer_).substr(start - stored_, end - start));
}

}  // namespace soscheck::report
