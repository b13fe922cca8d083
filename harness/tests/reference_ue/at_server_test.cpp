#include "reference_ue/at_server.hpp"

#include <gtest/gtest.h>

#include <utility>
#include <vector>

namespace soscheck::reference_ue {
namespace {

using protocol::AccessEvent;

class AtServerTest : public testing::Test {
 protected:
  AtServerTest() { exchange("ATE0\r"); }

  std::string exchange(std::string_view bytes) {
    server_.receive(bytes);
    return std::exchange(written_, "");
  }

  std::string written_;
  std::vector<std::string> actions_;
  bool finishes_at_once_ = true;
  AtServer::Done done_;
  AtServer server_{"1.2", [this](std::string_view bytes) { written_ += bytes; },
                   [this](const AccessEvent& action, const AtServer::Done& done) {
                     actions_.push_back(action.label());
                     done_ = done;
                     if (finishes_at_once_) done(true);
                   }};
};

TEST_F(AtServerTest, EchoesOnlyWhenAsked) {
  EXPECT_EQ(exchange("AT+CGMR\r"), "\r\n1.2\r\n\r\nOK\r\n");
  exchange("ATE1\r");
  EXPECT_EQ(exchange("AT\r"), "AT\r\r\nOK\r\n");
}

TEST_F(AtServerTest, TurnsCommandsIntoActions) {
  const std::vector<std::pair<std::string, std::string>> table{
      {"ATD112;", "dial number=112"},
      {"at d +999 123;", "dial number=+999123"},
      {"ATA", "answer"},
      {"AT+CHUP", "hang-up"},
      {"AT+CHLD=2", "hold"},
      {"AT+CECALL=2", "ecall trigger=manual"},
      {"AT+CECALL=3", "ecall trigger=automatic"},
      {"AT+CFUN=1", "power on=true"},
      {"AT+CFUN=4", "power on=false"},
      {R"(AT%SIM={"event":"card","present":false})", "card present=false"},
  };
  for (const auto& [command, action] : table) {
    actions_.clear();
    EXPECT_EQ(exchange(command + "\r\n"), "\r\nOK\r\n") << command;
    EXPECT_EQ(actions_, std::vector{action});
  }
}

TEST_F(AtServerTest, RefusesWhatItDoesNotUnderstand) {
  for (const std::string command : {"AT+CSQ", "ATD112", "AT+CECALL=0", "AT+CFUN=7", "hello"})
    EXPECT_EQ(exchange(command + "\r"), "\r\nERROR\r\n") << command;
  EXPECT_EQ(exchange("ATDpolice;\r"), "\r\n+CME ERROR: 27\r\n");
  for (const std::string json : {"{", R"({"event":"cs-call"})", R"({"event":"card","present":3})"})
    EXPECT_EQ(exchange("AT%SIM=" + json + "\r"), "\r\n+CME ERROR: 50\r\n") << json;
  EXPECT_TRUE(actions_.empty());
}

TEST_F(AtServerTest, RecoversFromAnEndlessLine) {
  EXPECT_EQ(exchange(std::string(100000, 'x')), "");
  EXPECT_EQ(exchange("ATA\rAT\r"), "\r\nERROR\r\n\r\nOK\r\n");
  EXPECT_TRUE(actions_.empty());
}

TEST_F(AtServerTest, HoldsCommandsBackWhileOneIsPending) {
  finishes_at_once_ = false;
  EXPECT_EQ(exchange("AT+CF"), "");
  EXPECT_EQ(exchange("UN=0\rAT\r"), "");
  done_(false);
  EXPECT_EQ(written_, "\r\n+CME ERROR: 3\r\n\r\nOK\r\n");
}

TEST_F(AtServerTest, ReportsEventsAndSaysThatTheyAreSimulated) {
  EXPECT_NE(exchange("AT%SIM?\r").find(R"("simulated":true)"), std::string::npos);
  server_.report(AccessEvent{AccessEvent::Kind::cs_end}.set_flag("failed", true));
  EXPECT_EQ(written_, "\r\n%SIM: {\"event\":\"cs-end\",\"failed\":true}\r\n");
}

}  // namespace
}  // namespace soscheck::reference_ue
