#include "runner/device/channel.hpp"

#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/serial_port_base.hpp>
#include <cstdio>
#include <cstring>

#include "protocol/input_error.hpp"

namespace soscheck::runner {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

constexpr std::size_t kLongestLine = 16384;

bool set_baud(termios& settings, unsigned baud) {
  error_code error;
  asio::serial_port_base::baud_rate(baud).store(settings, error);
  return !error;
}

bool make_raw(int descriptor, unsigned baud) {
  termios settings{};
  if (tcgetattr(descriptor, &settings) != 0) return false;
  cfmakeraw(&settings);
  settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~(CRTSCTS | CSTOPB);
  settings.c_iflag &= ~IXOFF;
  // What waits to be read answers somebody else's commands.
  return set_baud(settings, baud) && tcsetattr(descriptor, TCSANOW, &settings) == 0 &&
         tcflush(descriptor, TCIFLUSH) == 0;
}

asio::ip::tcp::endpoint endpoint_of(const protocol::Address& address) {
  return {asio::ip::make_address(address.ip.text()), address.port};
}

struct Pipe {
  asio::posix::stream_descriptor reading;
  asio::posix::stream_descriptor writing;

  explicit Pipe(asio::io_context& context) : reading(context), writing(context) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw InputError("a pipe", 0, std::strerror(errno));
    reading.assign(ends[0]);
    writing.assign(ends[1]);
  }
};

}  // namespace

/// One opening of the channel. Asio's handlers keep it, and its buffers, until they have run.
class Channel::Stream : public std::enable_shared_from_this<Stream> {
 public:
  explicit Stream(Channel& owner)
      : owner_(&owner),
        connecting_(owner.loop_.context()),
        input_(owner.loop_.context()),
        output_(owner.loop_.context()) {}

  /// Takes both descriptors. Without `output` it writes to standard error.
  void start(int input, std::optional<int> output) {
    input_flags_ = fcntl(input, F_GETFL);
    error_code ignored;  // The first read reports it.
    input_.assign(input, ignored);
    input_.non_blocking(true, ignored);
    if (output) output_.assign(*output, ignored);
    started_ = true;
    read();
  }

  void connect(const protocol::Address& address, Outcome done) {
    connecting_.async_connect(endpoint_of(address),
                              [self = shared_from_this(), done = std::move(done)](const error_code& error) {
                                if (self->owner_ == nullptr) return;
                                if (error) return done(error.message());
                                const int descriptor = self->connecting_.release();
                                self->start(descriptor, dup(descriptor));
                                done("");
                              });
  }

  bool started() const { return started_; }

  void write(std::string_view bytes) {
    if (!output_.is_open()) {
      std::fwrite(bytes.data(), 1, bytes.size(), stderr);
      return;
    }
    queued_ += bytes;
    if (sending_.empty()) send();
  }

  void drain() {
    constexpr int kMostReads = 4;
    const auto self = shared_from_this();
    for (int count = 0; count < kMostReads && started_ && owner_ != nullptr; ++count) {
      error_code error;
      const std::size_t size = input_.read_some(asio::buffer(received_), error);
      if (error == asio::error::would_block) return;
      if (error) return fail(error);
      deliver({received_.data(), size});
    }
  }

  void stop() {
    owner_ = nullptr;
    // Standard input is shared with the shell, which expects it to block.
    if (input_.is_open()) fcntl(input_.native_handle(), F_SETFL, input_flags_);
    error_code ignored;
    connecting_.close(ignored);
    input_.close(ignored);
    output_.close(ignored);
  }

 private:
  /// Only drain() reads, so that no bytes are on their way to a handler when it is called in between.
  void read() {
    input_.async_wait(asio::posix::descriptor_base::wait_read,
                      [self = shared_from_this()](const error_code& /*the read reports it*/) {
                        self->drain();
                        if (self->owner_ != nullptr) self->read();
                      });
  }

  void deliver(std::string_view bytes) {
    for (const char c : bytes) {
      if (owner_ == nullptr) return;
      if (std::exchange(after_cr_, c == '\r') && c == '\n') continue;
      const bool ends = c == '\r' || c == '\n';
      if (!ends) line_ += c;
      if (ends || line_.size() == kLongestLine) owner_->on_line(std::exchange(line_, {}));
    }
  }

  void send() {
    sending_ += std::exchange(queued_, {});
    if (sending_.empty()) return;
    output_.async_write_some(asio::buffer(sending_),
                             [self = shared_from_this()](const error_code& error, std::size_t size) {
                               if (error) return self->fail(error);
                               self->sending_.erase(0, size);
                               if (self->owner_ != nullptr) self->send();
                             });
  }

  void fail(const error_code& error) {
    if (owner_ == nullptr) return;
    Channel& owner = *owner_;
    owner.close();
    owner.on_closed(error == asio::error::eof ? "the other end closed it" : error.message());
  }

  Channel* owner_;
  asio::ip::tcp::socket connecting_;
  asio::posix::stream_descriptor input_;
  asio::posix::stream_descriptor output_;
  int input_flags_ = 0;
  bool started_ = false;
  std::array<char, 4096> received_{};
  std::string line_;
  bool after_cr_ = false;
  std::string sending_;
  std::string queued_;
};

Channel::Channel(endpoint::EventLoop& loop) : loop_(loop) {}

Channel::~Channel() {
  close();
}

std::string Channel::open_serial(const fs::path& port, unsigned baud) {
  close();
  const int descriptor = open(port.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) return std::strerror(errno);
  if (!make_raw(descriptor, baud)) {
    std::string cause = errno == ENOTTY ? "it is not a serial port" : std::strerror(errno);
    ::close(descriptor);
    return cause;
  }
  stream_ = std::make_shared<Stream>(*this);
  stream_->start(descriptor, dup(descriptor));
  return "";
}

void Channel::connect(const protocol::Address& address, Outcome done) {
  close();
  stream_ = std::make_shared<Stream>(*this);
  stream_->connect(address, std::move(done));
}

std::unique_ptr<Process> Channel::spawn(Command command, std::function<void()> on_exit) {
  close();
  Pipe to_child(loop_.context());
  Pipe from_child(loop_.context());
  command.input_pipe = to_child.reading.native_handle();
  command.output_pipe = from_child.writing.native_handle();
  auto child = std::make_unique<Process>(loop_, command, std::move(on_exit));
  stream_ = std::make_shared<Stream>(*this);
  stream_->start(from_child.reading.release(), to_child.writing.release());
  return child;
}

void Channel::drain() {
  if (stream_) stream_->drain();
}

void Channel::open_terminal() {
  close();
  stream_ = std::make_shared<Stream>(*this);
  const int terminal = open("/dev/tty", O_RDWR | O_CLOEXEC);
  if (terminal < 0) return stream_->start(dup(STDIN_FILENO), std::nullopt);
  stream_->start(terminal, dup(terminal));
}

bool Channel::is_open() const {
  return stream_ && stream_->started();
}

void Channel::write(std::string_view bytes) {
  if (is_open()) stream_->write(bytes);
}

void Channel::close() {
  if (stream_) std::exchange(stream_, nullptr)->stop();
}

bool is_baud_rate(unsigned baud) {
  termios settings{};
  return set_baud(settings, baud);
}

}  // namespace soscheck::runner
