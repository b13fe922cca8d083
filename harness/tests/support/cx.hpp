#pragma once

#include "protocol/diameter.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {

constexpr std::string_view kIcscf = "192.0.2.25:5060";

/// A Cx request about sip:jo@ims.example, and its answer unless `result` is 0.
inline void ask_hss(Flow& flow, std::string_view client, protocol::Command command, protocol::Avps asked,
                    std::uint32_t result, protocol::Avps answered = {}) {
  using protocol::Avp;
  using protocol::AvpName;
  asked.push_back(Avp::of(AvpName::public_identity, "sip:jo@ims.example"));
  const protocol::Diameter request{.command = command,
                                   .application = protocol::Application::cx,
                                   .is_request = true,
                                   .hop_by_hop = static_cast<std::uint32_t>(flow.trace().packets),
                                   .avps = std::move(asked)};
  flow.query(client, kHss, request.bytes());
  if (result == 0) return;
  protocol::Diameter answer = request.answer();
  answer.avps = std::move(answered);
  answer.avps.push_back(Avp::of(AvpName::result_code, result));
  flow.query(kHss, client, answer.bytes());
}

}  // namespace soscheck::tests
