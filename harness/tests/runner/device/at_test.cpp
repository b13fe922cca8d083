#include <arpa/inet.h>
#include <fcntl.h>
#include <termios.h>

#include <array>
#include <map>
#include <random>

#include "runner/device/at_status.hpp"
#include "support/device_test.hpp"

namespace soscheck::tests {
namespace {

using endpoint::milliseconds;

/// A modem on a pseudo-terminal or a TCP port, polled from the test's own loop.
class Modem {
 public:
  explicit Modem(endpoint::EventLoop& loop) : loop_(loop) { poll(); }
  ~Modem() {
    unplug();
    close(listener_);
  }

  void plug(const runner::fs::path& link) {
    line_ = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    ASSERT_EQ(unlockpt(line_), 0);
    runner::fs::create_symlink(ptsname(line_), link);
    link_ = link;
    echo_ = true;
  }

  std::string listen_on_loopback() {
    listener_ = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof address;
    EXPECT_TRUE(bind(listener_, generic, size) == 0 && listen(listener_, 1) == 0 &&
                getsockname(listener_, generic, &size) == 0);
    return "127.0.0.1:" + std::to_string(ntohs(address.sin_port));
  }

  void unplug() {
    if (!link_.empty()) runner::fs::remove(link_);
    close(std::exchange(line_, -1));
  }

  void say(const std::string& lines) { output_ += "\r\n" + crlf(lines) + "\r\n"; }

  speed_t speed() const {
    termios settings{};
    tcgetattr(line_, &settings);
    return cfgetospeed(&settings);
  }

  /// Any other command gets OK, and an empty answer is silence.
  std::map<std::string, std::string> answers{{"AT%SIM=?", "ERROR"}};
  Lines heard;
  std::function<void()> on_idle = [] {};

 private:
  void poll() {
    if (line_ < 0 && listener_ >= 0)
      line_ = accept4(listener_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    for (char c = 0; read(line_, &c, 1) == 1;) {
      if (echo_) output_ += c;
      c == '\r' ? answer(std::exchange(command_, {})) : command_.push_back(c);
    }
    if (output_.empty()) on_idle();
    output_.erase(0, std::max<ssize_t>(0, write(line_, output_.data(), output_.size())));
    timer_ = loop_.after(milliseconds(1), [this] { poll(); });
  }

  void answer(const std::string& command) {
    heard.push_back(command);
    echo_ = echo_ && command != "ATE0";
    const std::string text = answers.contains(command) ? answers[command] : "OK";
    if (!text.empty()) say(text);
  }

  endpoint::EventLoop& loop_;
  endpoint::Timer timer_;
  runner::fs::path link_;
  int listener_ = -1;
  int line_ = -1;
  bool echo_ = true;
  std::string command_;
  std::string output_;
};

class At : public DeviceTest {
 protected:
  std::string open_port(const std::string& keys = "") {
    return open("adapter = 'at'\nport = '$SOSCHECK_SCRATCH/tty'\n" + keys);
  }
  void connect(const std::string& keys = "") {
    modem_.plug(file("tty"));
    ASSERT_EQ(open_port(keys), "");
  }
  Lines sent_for(std::string_view action) {
    modem_.heard.clear();
    EXPECT_EQ(perform(action), "");
    return modem_.heard;
  }
  void simulate() {
    modem_.answers["AT%SIM=?"] = "%SIM: 1\nOK";
    modem_.answers["AT%SIM?"] = "%SIM: {\"event\":\"reports\",\"kinds\":\"cs\",\"simulated\":true}\nOK";
  }

  Modem modem_{loop_};
};

TEST_F(At, SendsTheStandardCommands) {
  connect("baud = 9600");
  EXPECT_EQ(modem_.speed(), static_cast<speed_t>(B9600));
  EXPECT_EQ(sent_for("power on=false"), Lines{"AT+CFUN=4"});
  EXPECT_EQ(sent_for("power on=true").front(), "AT+CFUN=1");
  EXPECT_EQ(sent_for("dial number=112"), Lines{"ATD112;"});
  EXPECT_EQ(sent_for("ecall trigger=manual"), Lines{"AT+CECALL=2"});
  EXPECT_EQ(sent_for("ecall trigger=automatic"), Lines{"AT+CECALL=3"});
  EXPECT_EQ(sent_for("answer"), Lines{"ATA"});
  EXPECT_EQ(sent_for("hold"), Lines{"AT+CHLD=2"});
  EXPECT_EQ(sent_for("resume"), Lines{"AT+CHLD=2"});
  EXPECT_EQ(sent_for("hang-up"), Lines{"AT+CHUP"});
  EXPECT_EQ(device_->coverage().label(), "reports");
}

TEST_F(At, AModemCannotSetTheScene) {
  connect();
  for (const char* action : {"card present=false", "location known=true", "network ems=false", "reattach"}) {
    EXPECT_TRUE(obstacle(action).starts_with("needs ")) << action;
    EXPECT_EQ(perform(action), obstacle(action));
  }
  EXPECT_HAS(obstacle("network ems=false"), "[access]");
}

TEST_F(At, ASimulatorTakesTheSceneAndReports) {
  simulate();
  connect();
  EXPECT_EQ(device_->coverage().label(), "reports kinds=cs simulated=true");
  EXPECT_EQ(sent_for("power on=false"), Lines{"AT+CFUN=0"});
  EXPECT_EQ(sent_for("network ems=false"), Lines{R"(AT%SIM={"event":"network","ems":false})"});
  modem_.answers["ATD112;"] =
      "%SIM: {\"event\":\"cs-call\",\"emergency\":true}\n%SIM: {\"event\":\"cs-cal\"}\nOK";
  EXPECT_EQ(perform("dial number=112"), "");
  EXPECT_EQ(events_, Lines{"cs-call emergency=true"});
  ASSERT_EQ(notes_.size(), 1U);
  EXPECT_HAS(notes_[0], "there is no event");
}

TEST_F(At, WorksOverTcpAndConnectsAgain) {
  ASSERT_EQ(open("adapter = 'at'\naddress = '" + modem_.listen_on_loopback() + "'"), "");
  EXPECT_EQ(sent_for("dial number=911"), Lines{"ATD911;"});
  modem_.unplug();
  ASSERT_TRUE(await([&] { return !notes_.empty(); }));
  EXPECT_EQ(sent_for("hang-up"), (Lines{"ATE0", "AT+CHUP"}));
}

TEST_F(At, RefusesKeysThatNameNoUsableDevice) {
  EXPECT_HAS(open(""), "device.adapter: say how");
  EXPECT_HAS(open("adapter = 'at'"), "ue.toml:2: device.adapter: \"at\" needs a port");
  EXPECT_HAS(open_port("baud = 12345"), "ue.toml:4: device.baud");
  const std::string address = "address = '" + modem_.listen_on_loopback() + "'\n";
  EXPECT_HAS(open_port(address), "either port or address");
  EXPECT_HAS(open("adapter = 'at'\n" + address + "[lab]\nnetworks = ['127.9.0.0/16']"),
             "outside [lab] networks");
  EXPECT_HAS(open_port("timeout_ms = 50"), "device.port: could not open");
  runner::write_file(file("tty"), "kept");
  EXPECT_HAS(open_port("timeout_ms = 50"), "not a serial port");
  EXPECT_EQ(runner::read_file(file("tty")), "kept");
}

TEST_F(At, WaitsForThePortAndForADeviceThatIsStarting) {
  modem_.answers["ATE0"] = "";
  const auto plug = loop_.after(milliseconds(60), [&] { modem_.plug(file("tty")); });
  modem_.on_idle = [&] {
    if (!modem_.heard.empty()) modem_.answers.erase("ATE0");
  };
  ASSERT_EQ(open_port(), "");
  EXPECT_EQ(modem_.heard, (Lines{"ATE0", "ATE0", "AT%SIM=?", "AT+CMEE=2"}));
}

TEST_F(At, GivesTheDevicesOwnError) {
  connect();
  modem_.answers["ATD112;"] = "^BOOT: 1\n+CME ERROR: no network service";
  EXPECT_EQ(perform("dial number=112"),
            "the device answered `ATD112;` with `+CME ERROR: no network service`");
}

TEST_F(At, NoCarrierEndsOnlyACommandThatStartsACall) {
  connect();
  modem_.answers["AT+CHLD=2"] = "NO CARRIER\nERROR";
  EXPECT_HAS(perform("hold"), "`ERROR`");
  modem_.answers["ATD112;"] = "NO CARRIER";
  EXPECT_EQ(perform("dial number=112"), "");
  EXPECT_HAS(notes_.at(0), "NO CARRIER");
  // It was about an earlier call after all, and this OK answers the dial command.
  modem_.say("OK");
  EXPECT_HAS(perform("hold"), "`ERROR`");
}

TEST_F(At, HangUpAndPowerOffSucceedWhenThereIsNothingToDo) {
  connect();
  modem_.answers["AT+CHUP"] = modem_.answers["AT+CFUN=4"] = "ERROR";
  EXPECT_EQ(perform("hang-up"), "");
  modem_.answers["AT+CLCC"] = "+CLCC: 1,0,0,0,0\nOK";
  EXPECT_HAS(perform("hang-up"), "`AT+CHUP` with `ERROR`");

  EXPECT_EQ(sent_for("power on=false"), (Lines{"AT+CFUN=4", "AT+CFUN=0"}));
  modem_.answers["AT+CFUN=0"] = "+CME ERROR: 3";
  modem_.answers["AT+CFUN?"] = "+CFUN: 4\nOK";
  EXPECT_EQ(perform("power on=false"), "");
  modem_.answers["AT+CFUN?"] = "+CFUN: 1\nOK";
  EXPECT_HAS(perform("power on=false"), "+CME ERROR: 3");
}

TEST_F(At, ALateResultIsNotTakenForTheNextCommands) {
  connect("timeout_ms = 800");
  modem_.answers["ATA"] = "";
  EXPECT_HAS(perform("answer"), "did not answer `ATA` within 800 ms");
  modem_.say("ERROR");
  EXPECT_EQ(perform("dial number=112"), "");
}

TEST_F(At, ADeviceMayVanishAndComeBack) {
  connect("timeout_ms = 800");
  modem_.answers["ATA"] = "";
  start("answer");
  ASSERT_TRUE(await([&] { return modem_.heard.back() == "ATA"; }));
  modem_.unplug();
  EXPECT_HAS(outcome(), "has gone");
  EXPECT_HAS(perform("hang-up"), "within 800 ms");
  EXPECT_HAS(perform("hang-up"), "cannot open");
  modem_.plug(file("tty"));
  EXPECT_EQ(perform("hang-up"), "");
}

TEST_F(At, EndlessGarbageEndsInATimeOutAndFewNotes) {
  simulate();
  connect("timeout_ms = 800");
  modem_.answers["ATA"] = "";
  std::mt19937 random(1);
  modem_.on_idle = [&] {
    std::string noise(1000, 'x');
    for (char& c : noise) c = static_cast<char>(random());
    modem_.say(modem_.heard.back() == "ATA" ? "%SIM: \x1b[2J" + noise : std::string(40000, 'x'));
  };
  EXPECT_HAS(perform("answer"), "did not answer");
  EXPECT_EQ(notes_.size(), 11U);
  EXPECT_FALSE(contains(join(notes_, ""), "\x1b"));
  EXPECT_EQ(events_, Lines());
}

TEST_F(At, AModemsCodesBecomeEventsWhileItIsOn) {
  modem_.answers["AT+C5GREG=2"] = "ERROR";
  modem_.answers["AT+CPIN?"] = "+CME ERROR: SIM not inserted";
  modem_.answers["AT+CEREG?"] = "+CEREG: 2,8\nOK";
  modem_.answers["ATD112;"] = "+CGEV: ME PDN ACT 2\nOK";
  modem_.answers["AT+CFUN=4"] = "+CEREG: 0\nOK";
  connect();
  for (const char* action : {"power on=true", "dial number=112", "power on=false"})
    EXPECT_EQ(perform(action), "");
  EXPECT_EQ(events_,
            (Lines{"card present=false", "network access=e-utran limited=true ps=true", "pdn id=2"}));
}

/// Each row is a line from the modem, and the events that it has to yield.
void expect_events(const std::vector<std::pair<std::string, std::string>>& rows) {
  runner::AtStatus status;
  for (const auto& [line, expected] : rows) {
    Lines labels;
    for (const auto& event : status.read(line)) labels.push_back(event.label());
    EXPECT_EQ(join(labels, "; "), expected) << line;
  }
}

TEST(AtStatus, IndicatorsCountOnlyForTheSystemThatServes) {
  expect_events({
      {"+CNEM: 1,0,1,1,2,0", ""},
      {"+CIREP: 1,0", ""},
      {"+CEREG: 2", ""},
      {R"(+CEREG: 5,"00C3","0100",7)",
       "network access=e-utran ems=true limited=false ps=true roaming=true voims=false"},
      {"+CIREPI: 1,0", "network voims=true"},
      {"+CNEMIU: 0", ""},
      {"+CGREG: 4", ""},
      {"+CNEMS1: 0", "network ems=false"},
      {R"(+C5GREG: 2,1,"0000C3","01",11)", "network access=nr ems=true esfb=false roaming=false"},
      {"+CEREG: 4", ""},
      {R"(+C5GREG: 1,"0000C3","02",10)", "network access=e-utran ems=false esfb=true"},
      {"+CNEM5G: 3,0,0", "network ems=true esfb=false"},
  });
}

TEST(AtStatus, SmsOnlyIsNoCsAttach) {
  expect_events({{"+CREG: 1,0001,0002,7", "network cs=true roaming=false"},
                 {"+CREG: 6", "network cs=false"},
                 {"+CREG: 2,10", "network cs=true roaming=true"},
                 {"+CREG: 90", ""},
                 {"+CREG: (0-2)", ""},
                 {"+CREG", ""}});
}

TEST(AtStatus, NumberListsAreReplacedAsAWhole) {
  expect_events({{"+CEREG: 3", "network ps=false"},
                 {"+CEN1: 1", ""},
                 {"+CEN1: 1,001,01", "network extended-numbers= numbers="},
                 {R"(+CEN2: 1,"110")", "network numbers=110=1"},
                 {"+CEN2: 4,118", "network numbers=110=1,118=4"},
                 {"+CEN2: 999,abc", ""},
                 {R"(+CEN4: "1234","gas")", "network extended-numbers=1234=gas"},
                 {"+CEN1: 1,001,02", "network extended-numbers= numbers="}});
}

TEST(AtStatus, FollowsConnectionsAndCalls) {
  expect_events({{"+CEREG: 1", "network access=e-utran limited=false ps=true roaming=false"},
                 {"+CGEV: ME PDN ACT 1,0", "pdn id=1"},
                 {"+CGEV: NW PDN ACT 2", "pdn id=2"},
                 {"+CGEV: NW ACT 1, 3, 0", ""},
                 {"+CGEV: NW PDN DEACT 2", "pdn-release id=2"},
                 {"+CGEV: NW DETACH", "network ps=false; pdn-release id=1"},
                 {"+CPIN: SIM PIN", ""},
                 {"+CPIN: READY", "card present=true"},
                 {"RING", "incoming"},
                 {"RING", ""},
                 {"NO CARRIER", ""},
                 {"+CRING: VOICE", "incoming"}});
}

}  // namespace
}  // namespace soscheck::tests
