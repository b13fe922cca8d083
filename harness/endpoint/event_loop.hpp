#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <utility>

namespace boost::asio {
class io_context;
}

namespace soscheck::endpoint {

using std::chrono::milliseconds;

/// Destroying or reassigning it cancels the call.
using Timer = std::shared_ptr<void>;

/// The one thread on which every party runs. It keeps Asio out of the other headers.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  [[nodiscard]] Timer after(milliseconds delay, std::function<void()> action);
  /// Handles events until `done` holds.
  void run_until(const std::function<bool()>& done);
  /// The same with a deadline. False if that came first.
  bool run_until(const std::function<bool()>& done, milliseconds deadline);

  /// From here on, SIGINT, SIGTERM and SIGHUP set interrupted() and do not end the process.
  void catch_signals();
  bool interrupted() const;

  boost::asio::io_context& context();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

/// Wraps callbacks so that they do nothing once their owner is gone.
class Lifetime {
 public:
  Lifetime() = default;
  Lifetime(const Lifetime&) = delete;
  Lifetime& operator=(const Lifetime&) = delete;

  template <typename Callback>
  auto guard(Callback callback) const {
    return [alive = std::weak_ptr(token_), callback = std::move(callback)](auto&&... arguments) {
      if (!alive.expired()) callback(std::forward<decltype(arguments)>(arguments)...);
    };
  }

 private:
  std::shared_ptr<bool> token_ = std::make_shared<bool>();
};

}  // namespace soscheck::endpoint
