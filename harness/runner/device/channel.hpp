#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "endpoint/event_loop.hpp"
#include "protocol/address.hpp"
#include "runner/process.hpp"

namespace soscheck::runner {

/// Lines of text to and from a device. Opening it again drops what was open.
class Channel {
 public:
  /// Gets a cause, or nothing if all went well.
  using Outcome = std::function<void(const std::string&)>;
  using Reader = std::function<void(std::string_view)>;

  explicit Channel(endpoint::EventLoop& loop);
  ~Channel();
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;

  /// In raw mode, 8N1, without flow control. Returns what went wrong, or nothing.
  std::string open_serial(const fs::path& port, unsigned baud);
  void connect(const protocol::Address& address, Outcome done);
  /// Starts a child whose standard input and output are the other end.
  [[nodiscard]] std::unique_ptr<Process> spawn(Command command, std::function<void()> on_exit = nullptr);
  /// /dev/tty, or without one standard input and standard error.
  void open_terminal();

  bool is_open() const;
  /// Does nothing while it is closed.
  void write(std::string_view bytes);
  /// Passes on the lines that have arrived, without waiting for the event loop.
  void drain();
  /// No callback follows.
  void close();

  /// Gets each line without its end, which is CR, LF or both. An endless line comes in pieces.
  Reader on_line;
  /// The other end has gone.
  Outcome on_closed = [](const std::string& /*cause*/) {};

 private:
  class Stream;

  endpoint::EventLoop& loop_;
  std::shared_ptr<Stream> stream_;
};

/// Whether a serial port can be set to this rate.
bool is_baud_rate(unsigned baud);

}  // namespace soscheck::runner
