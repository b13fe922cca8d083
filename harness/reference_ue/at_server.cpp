#include "reference_ue/at_server.hpp"

#include <fmt/core.h>

#include <utility>

#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

using protocol::AccessEvent;
using Kind = AccessEvent::Kind;

constexpr std::size_t kLongestLine = 16384;

// TS 27.007 9.2.1.
constexpr std::string_view kNotAllowed = "+CME ERROR: 3";
constexpr std::string_view kInvalidDialString = "+CME ERROR: 27";
constexpr std::string_view kIncorrectParameters = "+CME ERROR: 50";

std::string simulator_line(const AccessEvent& event) {
  return "%SIM: " + event.to_json();
}

AccessEvent coverage() {
  return AccessEvent{Kind::reports}.set("kinds", "attach,pdn,epdg,cs,incoming").set_flag("simulated", true);
}

}  // namespace

void AtServer::receive(std::string_view bytes) {
  if (echo_) write_(bytes);
  input_ += bytes;
  read_lines();
  if (input_.size() > kLongestLine) {
    input_.clear();
    overflowed_ = true;
  }
}

void AtServer::report(const AccessEvent& event) {
  write_line(simulator_line(event));
  if (event.kind == Kind::incoming) write_line("RING");
}

void AtServer::read_lines() {
  if (std::exchange(reading_, true)) return;
  while (!pending_) {
    const std::size_t end = input_.find_first_of("\r\n");
    if (end == std::string::npos) break;
    const std::string line(trim(std::string_view(input_).substr(0, end)));
    input_.erase(0, end + 1);
    if (std::exchange(overflowed_, false) || (!line.empty() && !istarts_with(line, "AT"))) {
      write_line("ERROR");
    } else if (!line.empty()) {
      execute(trim(std::string_view(line).substr(2)));
    }
  }
  reading_ = false;
}

void AtServer::execute(std::string_view command) {
  // V.250 5.2.1: spaces and letter case mean nothing outside strings.
  const std::string plain = replace_all(to_lower(command), " ", "");
  if (plain.empty()) return write_line("OK");
  if (plain == "e" || plain == "e0" || plain == "e1") {
    echo_ = plain == "e1";
    return write_line("OK");
  }
  if (plain == "+cgmi") return answer("soscheck");
  if (plain == "+cgmm") return answer("reference UE");
  if (plain == "+cgmr") return answer(revision_);
  if (plain == "+cfun?") return answer("+CFUN: " + functionality_);
  if (plain == "%sim=?") return answer("%SIM: 1");
  if (plain == "%sim?") return answer(simulator_line(coverage()));
  if (plain.starts_with("%sim=")) return simulate(command.substr(command.find('=') + 1));
  if (plain == "+cfun=0" || plain == "+cfun=1" || plain == "+cfun=4") {
    functionality_ = plain.back();
    return perform(AccessEvent{Kind::power}.set_flag("on", functionality_ == "1"));
  }
  if (plain == "+cecall=2") return perform(AccessEvent{Kind::ecall}.set("trigger", "manual"));
  if (plain == "+cecall=3") return perform(AccessEvent{Kind::ecall}.set("trigger", "automatic"));
  if (plain == "a") return perform({Kind::answer});
  if (plain == "+chup") return perform({Kind::hang_up});
  if (plain == "+chld=2") return perform({Kind::hold});
  // Without the semicolon it would be a data call.
  if (plain.starts_with('d') && plain.ends_with(';')) return dial(plain.substr(1, plain.size() - 2));
  write_line("ERROR");
}

void AtServer::simulate(std::string_view json) {
  std::string problem;
  const auto event = AccessEvent::from_json(json, problem);
  const auto is = [&](Kind kind) { return event && event->kind == kind; };
  if (is(Kind::card) || is(Kind::location) || is(Kind::network) || is(Kind::connect) || is(Kind::reattach))
    return perform(*event);
  write_line(kIncorrectParameters);
}

void AtServer::dial(std::string_view digits) {
  AccessEvent action{Kind::dial};
  if (!action.read("number", digits).empty()) return write_line(kInvalidDialString);
  perform(action);
}

void AtServer::perform(const AccessEvent& action) {
  pending_ = true;
  perform_(action, [this](bool allowed) {
    pending_ = false;
    write_line(allowed ? "OK" : kNotAllowed);
    read_lines();
  });
}

void AtServer::answer(std::string_view information) {
  write_line(information);
  write_line("OK");
}

void AtServer::write_line(std::string_view text) {
  write_(fmt::format("\r\n{}\r\n", text));
}

}  // namespace soscheck::reference_ue
