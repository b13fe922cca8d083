#include "endpoint/event_loop.hpp"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <csignal>

namespace soscheck::endpoint {

namespace asio = boost::asio;

struct EventLoop::Impl {
  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> work{context.get_executor()};
  asio::signal_set signals{context};
  bool interrupted = false;
};

EventLoop::EventLoop() : impl_(std::make_unique<Impl>()) {}

EventLoop::~EventLoop() = default;

Timer EventLoop::after(milliseconds delay, std::function<void()> action) {
  auto timer = std::make_shared<asio::steady_timer>(impl_->context, delay);
  // A timer that has expired cannot be cancelled, so its handler looks whether anyone still holds it.
  timer->async_wait(
      [held = std::weak_ptr(timer), action = std::move(action)](const boost::system::error_code& error) {
        if (!error && !held.expired()) action();
      });
  return timer;
}

void EventLoop::run_until(const std::function<bool()>& done) {
  while (!done()) impl_->context.run_one();
}

bool EventLoop::run_until(const std::function<bool()>& done, milliseconds deadline) {
  bool late = false;
  const Timer timer = after(deadline, [&] { late = true; });
  run_until([&] { return late || done(); });
  return done();
}

void EventLoop::catch_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) impl_->signals.add(signal);
  impl_->signals.async_wait([impl = impl_.get()](const boost::system::error_code& error, int /*signal*/) {
    if (!error) impl->interrupted = true;
  });
}

bool EventLoop::interrupted() const {
  return impl_->interrupted;
}

asio::io_context& EventLoop::context() {
  return impl_->context;
}

}  // namespace soscheck::endpoint
