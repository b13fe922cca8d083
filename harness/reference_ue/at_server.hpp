#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "protocol/access_event.hpp"

namespace soscheck::reference_ue {

/// The modem's side of a V.250 command line: the calls of TS 27.007, and `%SIM` for what is simulated.
class AtServer {
 public:
  using Write = std::function<void(std::string_view)>;
  /// Gets whether the action was allowed.
  using Done = std::function<void(bool)>;
  /// `AT+CHLD=2` arrives as `hold`, whichever way it swaps. Later commands wait until `Done` is called.
  using Perform = std::function<void(const protocol::AccessEvent&, const Done&)>;

  AtServer(std::string revision, Write write, Perform perform)
      : revision_(std::move(revision)), write_(std::move(write)), perform_(std::move(perform)) {}

  void receive(std::string_view bytes);
  /// As an unsolicited result code.
  void report(const protocol::AccessEvent& event);

 private:
  void read_lines();
  void execute(std::string_view command);
  void simulate(std::string_view json);
  void dial(std::string_view digits);
  void perform(const protocol::AccessEvent& action);
  void answer(std::string_view information);
  void write_line(std::string_view text);

  std::string revision_;
  Write write_;
  Perform perform_;
  std::string input_;
  std::string functionality_ = "0";
  bool echo_ = true;
  bool reading_ = false;
  bool pending_ = false;
  bool overflowed_ = false;
};

}  // namespace soscheck::reference_ue
