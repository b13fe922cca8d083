#include "reference_ue/pseudo_terminal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <termios.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "protocol/input_error.hpp"

namespace soscheck::reference_ue {
namespace {

namespace asio = boost::asio;
namespace fs = std::filesystem;

constexpr std::size_t kMostUnread = 1 << 20;

int checked(int result) {
  if (result < 0) throw InputError(fmt::format("cannot make a pseudo-terminal: {}", std::strerror(errno)));
  return result;
}

}  // namespace

class PseudoTerminal::Impl : public std::enable_shared_from_this<Impl> {
 public:
  Impl(asio::io_context& context, Receiver receiver)
      : master_(context, checked(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC))),
        slave_(context),
        receiver_(std::move(receiver)) {
    master_.non_blocking(true);
    checked(grantpt(master_.native_handle()));
    checked(unlockpt(master_.native_handle()));
    std::array<char, 128> name{};
    checked(-ptsname_r(master_.native_handle(), name.data(), name.size()));
    device_ = name.data();
    slave_.assign(checked(open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC)));
    termios settings{};
    checked(tcgetattr(slave_.native_handle(), &settings));
    cfmakeraw(&settings);
    checked(tcsetattr(slave_.native_handle(), TCSANOW, &settings));
  }

  void link(const fs::path& path) {
    std::error_code error;
    // One that a killed process left behind is replaced, and nothing else is.
    if (fs::read_symlink(path, error).parent_path() == device_.parent_path()) fs::remove(path, error);
    fs::create_symlink(device_, path, error);
    if (error) throw InputError(fmt::format("--tty {}: {}", path.string(), error.message()));
    link_ = path;
  }

  void read() {
    master_.async_read_some(asio::buffer(buffer_),
                            [self = shared_from_this()](const boost::system::error_code& error, auto size) {
                              if (error || !self->master_.is_open()) return;
                              self->receiver_({self->buffer_.data(), size});
                              self->read();
                            });
  }

  /// At once if there is room, so that an event leaves before the SIP that follows from it.
  void write(std::string_view bytes) {
    if (waiting_.size() < kMostUnread) waiting_ += bytes;
    if (is_full_) return;
    boost::system::error_code ignored;
    waiting_.erase(0, master_.write_some(asio::buffer(waiting_), ignored));
    if (waiting_.empty()) return;
    is_full_ = true;
    master_.async_wait(asio::posix::descriptor_base::wait_write,
                       [self = shared_from_this()](const boost::system::error_code& error) {
                         self->is_full_ = false;
                         if (!error) self->write("");
                       });
  }

  void close() {
    std::error_code error;
    if (fs::read_symlink(link_, error) == device_) fs::remove(link_, error);
    boost::system::error_code ignored;
    master_.close(ignored);
  }

 private:
  asio::posix::stream_descriptor master_;
  asio::posix::stream_descriptor slave_;  ///< Held open, or the master would hang up between clients.
  Receiver receiver_;
  fs::path device_;
  fs::path link_;
  std::array<char, 4096> buffer_{};
  std::string waiting_;
  bool is_full_ = false;
};

PseudoTerminal::PseudoTerminal(endpoint::EventLoop& loop, const std::string& link, Receiver receiver)
    : impl_(std::make_shared<Impl>(loop.context(), std::move(receiver))) {
  impl_->link(link);
  impl_->read();
}

PseudoTerminal::~PseudoTerminal() {
  impl_->close();
}

void PseudoTerminal::write(std::string_view bytes) {
  impl_->write(bytes);
}

}  // namespace soscheck::reference_ue
