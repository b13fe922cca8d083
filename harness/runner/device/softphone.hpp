#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "runner/device/adapter.hpp"

namespace soscheck::runner {

/// What a softphone is configured with. No text in it has a character that could end a value or a command.
struct Account {
  protocol::Address local;  ///< Port 0 leaves the choice to the program.
  std::string p_cscf;       ///< As a SIP URI, with its transport.
  protocol::Transport transport = protocol::Transport::udp;
  std::string domain;
  std::string impu;
  std::string impi;
  std::string password;
};

/// A softphone that takes commands on standard input.
struct Softphone {
  /// How it is started, once its files are written.
  struct Launch {
    std::vector<std::string> arguments;
    std::string first_commands;
  };

  std::string_view adapter;
  std::string program;
  std::string_view package;
  /// Writes its files into an empty folder, which is also its HOME.
  std::function<Launch(const Account&, const fs::path& folder)> configure;
  /// What precedes each command's name.
  std::string_view prefix;
  /// The command for dial, which a URI follows, and for answer, hold, resume and hang-up.
  std::map<AccessEvent::Kind, std::string_view> commands;
  /// Parts of lines: its complaint about a command that it does not know, a call that alerts, and failures.
  std::string_view unknown;
  std::string_view alerting;
  std::vector<std::string_view> refusals;
};

std::unique_ptr<Device> open_softphone(const DeviceContext& context, Softphone softphone);

}  // namespace soscheck::runner
