#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "endpoint/event_loop.hpp"

namespace soscheck::reference_ue {

/// The modem's end of a serial line. Clients may come and go.
class PseudoTerminal {
 public:
  using Receiver = std::function<void(std::string_view)>;

  /// Makes `link` a symbolic link to the other end, for as long as it lives. Throws an InputError.
  PseudoTerminal(endpoint::EventLoop& loop, const std::string& link, Receiver receiver);
  ~PseudoTerminal();
  PseudoTerminal(const PseudoTerminal&) = delete;
  PseudoTerminal& operator=(const PseudoTerminal&) = delete;

  /// Never blocks. What nobody reads is kept up to a limit.
  void write(std::string_view bytes);

 private:
  class Impl;
  std::shared_ptr<Impl> impl_;
};

}  // namespace soscheck::reference_ue
