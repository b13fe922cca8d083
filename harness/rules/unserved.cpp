#include "rules/unserved.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "rules/common.hpp"

namespace soscheck::rules {
namespace {

using session::Exchange;

/// RFC 6733 7.1.2
bool succeeded(const Exchange& exchange) {
  return exchange.answer != nullptr && exchange.answered().result() / 1000 == 2;
}

}  // namespace

std::string unserved(const Transaction& incoming) {
  const Message* response = incoming.final_response();
  std::vector<protocol::Command> settled;
  // The latest request of a kind counts, as a node may try another server.
  for (const Exchange* exchange : std::views::reverse(incoming.exchanges)) {
    const protocol::Diameter& asked = exchange->asked();
    const bool is_needed = asked.command != protocol::Command::re_auth &&
                           asked.command != protocol::Command::session_termination &&
                           (response == nullptr || exchange->request->time <= response->time);
    if (!is_needed || std::ranges::count(settled, asked.command) != 0) continue;
    if (succeeded(*exchange)) {
      settled.push_back(asked.command);
    } else if (exchange->answer == nullptr) {
      return fmt::format("{} was not seen to answer the {}", describe(exchange->to), asked.label());
    } else {
      return fmt::format("{} answered the {} with {}", describe(exchange->to), asked.label(),
                         exchange->answered().result());
    }
  }
  return {};
}

}  // namespace soscheck::rules
