#pragma once

#include <functional>
#include <memory>
#include <span>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// The messages between some hosts, as they cross a network interface.
class LiveCapture {
 public:
  /// Throws an InputError if the interface cannot be opened.
  LiveCapture(const std::string& interface, std::span<const protocol::AddressPattern> hosts,
              std::function<void(const Packet&)> receiver);
  ~LiveCapture();
  LiveCapture(const LiveCapture&) = delete;
  LiveCapture& operator=(const LiveCapture&) = delete;

  /// Hands on what has arrived, and does not wait. Throws an InputError if the interface has gone.
  void drain();
  /// How many packets the kernel had no room for.
  std::uint64_t dropped() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace soscheck::trace
