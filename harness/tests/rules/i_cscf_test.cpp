#include <gtest/gtest.h>

#include "support/cx.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

using protocol::Avp;
using protocol::AvpName;
using protocol::Command;

constexpr std::string_view kFail = "fail i-cscf";
const std::string kDeclared = "i-cscf.addresses = ['192.0.2.25']\n";

Flow registers(std::string_view at = kIcscf) {
  Flow flow;
  flow.request(kPcscf, at, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.11;sos>"}});
  return flow;
}

Flow asks(const protocol::Avps& avps, std::string_view at = kIcscf) {
  Flow flow = registers(at);
  ask_hss(flow, at, Command::user_authorization, avps, 2001);
  return flow;
}

TEST(Icscf, EmergencyFlag) {
  Flow late = registers();
  late.respond(0, 401);
  ask_hss(late, kIcscf, Command::user_authorization, {}, 2001);
  check("i-cscf.register.emergency-flag", kDeclared,
        {{"pass", asks({Avp::of(AvpName::uar_flags, 1U)})},
         {"pass", asks({Avp::of(AvpName::uar_flags, 3U)})},
         {kFail, asks({})},
         {kFail, asks({Avp::of(AvpName::uar_flags, 0U)})},
         {kFail, asks({Avp::of(AvpName::uar_flags, 2U)})},
         {"fail s-cscf", asks({}, kScscf)},
         {kOpen, registers()},
         {kOpen, late}});
}

/// The HSS answers with `result`, and the I-CSCF sends the REGISTER to `target` or else answers with
/// `status`.
Flow routes(std::uint32_t result, const std::string& server, const std::string& target, int status = 0) {
  Flow flow = registers();
  ask_hss(flow, kIcscf, Command::user_authorization, {}, result,
          server.empty() ? protocol::Avps() : protocol::Avps{Avp::of(AvpName::server_name, server)});
  if (!target.empty()) flow.relay(0, kScscf, {.uri = target});
  if (status != 0) flow.respond(0, status);
  return flow;
}

TEST(Icscf, Forwards) {
  const std::string server = "sip:scscf.ims.example";
  const std::string complete = "capture.complete = true";
  Flow reselects = routes(2002, server, "");
  ask_hss(reselects, kIcscf, Command::user_authorization, {}, 2001);
  reselects.relay(0, kScscf, {.uri = "sip:chosen.ims.example"});
  check("i-cscf.register.forwards", kDeclared,
        {{"pass", reselects},
         {"pass", routes(2002, server, server)},
         {"pass", routes(2002, server, "sip:SCSCF.ims.example:5060;transport=udp")},
         {"pass", routes(2001, "", "sip:chosen.ims.example")},
         {kFail, routes(2002, server, "sip:ims.example")},
         {kFail, routes(2002, server, "", 403), complete},
         {kOpen, routes(2002, server, "", 403)},
         {kOpen, routes(2001, "", "", 600), complete},
         {kOpen, routes(5003, "", "", 403), complete},
         {kOpen, routes(0, "", "", 480), complete}});
}

}  // namespace
}  // namespace soscheck::tests
