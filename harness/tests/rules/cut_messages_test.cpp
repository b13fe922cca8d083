#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using protocol::Field;

/// The verdicts as they are spelt, since a cut message cannot be respelt.
std::string verdict(const Flow& flow, std::string_view rule) {
  std::string text;
  for (const rules::Result& result : flow.results()) {
    for (const rules::Finding& finding : result.findings) {
      if (finding.rule->id == rule) text += name(finding.verdict);
    }
  }
  return text;
}

void cut(trace::Message& message, std::size_t size) {
  message.sip = protocol::SipMessage(std::string(message.sip.bytes().substr(0, size)));
  message.cut = trace::Cut::snapshot_length;
}

/// The UE calls under its own name, which only a registered one may.
Flow named_call(bool is_registered) {
  Flow flow;
  flow.event("power on=true");
  if (is_registered) flow.register_ue(true, false);
  flow.call(kSos, with_location());
  return flow;
}

constexpr std::string_view kAnonymous = "ue.anonymous.from";

TEST(CutMessages, ARoleFailsForItsHeadersAlthoughTheBodyIsCut) {
  Flow flow = named_call(false);
  ASSERT_EQ(verdict(flow, kAnonymous), "fail");
  trace::Message& invite = flow.trace().messages.back();
  cut(invite, invite.sip.bytes().size() - 100);
  EXPECT_EQ(verdict(flow, kAnonymous), "fail");
}

TEST(CutMessages, ARoleIsNotJudgedOnSomeOfItsHeaders) {
  Flow flow = named_call(false);
  trace::Message& invite = flow.trace().messages.back();
  cut(invite, *invite.sip.offset_of(invite.sip.headers().find(Field::content_length)->name));
  EXPECT_EQ(verdict(flow, kAnonymous), "inconclusive");
}

TEST(CutMessages, AResponseThatWasNotReadMayHaveGrantedTheRegistration) {
  Flow flow = named_call(true);
  ASSERT_EQ(verdict(flow, kAnonymous), "");
  trace::Trace& trace = flow.trace();
  const trace::Message ok = trace.messages.end()[-2];
  ASSERT_EQ(ok.sip.status(), 200);
  trace.messages.erase(trace.messages.end() - 2);
  trace.unread_hosts = {ok.source.ip, ok.destination.ip};
  EXPECT_EQ(verdict(flow, kAnonymous).find("fail"), std::string::npos);
}

}  // namespace
}  // namespace soscheck::tests
