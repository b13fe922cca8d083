// The adapters that start a program, each against a script that plays it.

#include "support/device_test.hpp"

namespace soscheck::tests {
namespace {

using runner::read_file;

class Adb : public DeviceTest {
 protected:
  /// The fake adb runs the shell command here, with scripts in place of Android's tools.
  void SetUp() override {
    script("adb", R"sh([ "$1 $2 $3" = "-s R58 M shell" ] || { echo "adb: device '$2' not found" >&2; exit 1; }
                       PATH=$PWD:$PATH exec sh -c "$4")sh");
    for (const char* tool : {"input", "am", "cmd"}) script(tool, R"(echo "${0##*/} $*" >>done)");
    script("dumpsys", "echo '  mCallState=0'");
    ASSERT_EQ(open_phone("serial = 'R58 M'"), "");
  }
  std::string open_phone(const std::string& keys) {
    return open("adapter = 'adb'\ncommand = './adb'\n" + keys);
  }
  std::string done_for(std::string_view action) {
    runner::write_file(file("done"), "");
    EXPECT_EQ(perform(action), "");
    return read_file(file("done"));
  }
};

TEST_F(Adb, DialsAtTheKeypad) {
  EXPECT_EQ(done_for("power on=true"), "cmd connectivity airplane-mode disable\n");
  EXPECT_EQ(done_for("dial number=*31#112"),
            "input keyevent KEYCODE_WAKEUP\nam start -W -a android.intent.action.DIAL -d tel:%2A31%23112\n"
            "input keyevent KEYCODE_CALL\n");
  for (const char* action : {"hold", "ecall trigger=manual", "card present=false"})
    EXPECT_TRUE(obstacle(action).starts_with("needs ")) << action;
}

TEST_F(Adb, PressesAKeyOnlyWhenThereIsACall) {
  EXPECT_EQ(done_for("hang-up"), "");
  script("dumpsys", "[ -e asked ] && echo mCallState=1; touch asked");
  EXPECT_EQ(done_for("answer"), "input keyevent KEYCODE_CALL\n");
  EXPECT_EQ(done_for("power on=false"),
            "input keyevent KEYCODE_ENDCALL\ncmd connectivity airplane-mode enable\n");
}

TEST_F(Adb, SaysWhatWentWrong) {
  script("am", "echo 'Error: Activity not started'");
  EXPECT_HAS(perform("dial number=112"), "Activity not started");
  EXPECT_HAS(open_phone("serial = 'other'"), "device 'other' not found");

  ASSERT_EQ(open_phone("serial = 'R58 M'\ntimeout_ms = 800"), "");
  EXPECT_HAS(perform("answer"), "the phone did not ring");
  script("cmd", "echo $$ >pid; exec sleep 60");
  EXPECT_HAS(perform("power on=true"), "adb did not finish");
  EXPECT_FALSE(is_running("pid"));
}

class CommandDevice : public DeviceTest {
 protected:
  std::string open_script(const std::string& body, const std::string& keys = "") {
    script("control", body);
    return open("adapter = 'command'\ncommand = './control'\n" + keys);
  }

  const std::string greeting_ = "echo '{\"actions\":[\"dial\",\"Hang_Up\"]}'\n";
};

TEST_F(CommandDevice, DrivesTheExample) {
  ASSERT_EQ(open_script("exec python3 " + (source_folder() / "tools/adapters/example.py").string()), "");
  EXPECT_EQ(device_->coverage().label(), "reports kinds=cs");
  EXPECT_EQ(perform("dial number=112"), "the command could not do dial: `the UE is off`");
  for (const char* action : {"network cs-fails=true", "power on=true", "dial number=112", "hang-up"})
    EXPECT_EQ(perform(action), "");
  EXPECT_EQ(events_, (Lines{"network cs=true ps=false", "cs-call emergency=true", "cs-end failed=true"}));
  EXPECT_HAS(obstacle("hold"), "needs the action \"hold\"");
  EXPECT_HAS(obstacle("network cs-fails=true ems=true voims=true"), "needs the network's ems, voims set");
}

TEST_F(CommandDevice, ChecksTheFirstLine) {
  const std::vector<std::pair<std::string, std::string>> rows{
      {"hello", "ue.toml:3: device.command: its first line is `hello`"},
      {R"({"actions":"dial"})", "list of names"},
      {R"({"actions":["dail"]})", "did you mean \"dial\"?"},
      {R"({"actions":[],"network":["emz"]})", "did you mean \"ems\"?"},
      {R"({"actions":[],"format":2})", "`format` has to be 1"},
      {R"({"actions":[],"report":[]})", "`report` is none of"}};
  for (const auto& [line, error] : rows) EXPECT_HAS(open_script("echo '" + line + "'; cat"), error);
  EXPECT_HAS(open_script("echo no licence >&2; exit 3"), "ended with status 3: `no licence`");
  EXPECT_HAS(open_script("cat", "timeout_ms = 100"), "did not write its first line");
  EXPECT_HAS(open("adapter = 'command'"), "needs [device] command");
}

TEST_F(CommandDevice, PassesOverALateReplyAndOtherLines) {
  ASSERT_EQ(open_script(greeting_ + R"(read -r first; read -r second; echo "$first$second" >heard
                                       printf '%s\n' '{"ok":false}' '[1' '{"event":"pdn","id":999}' '{"ok":true}'
                                       cat)",
                        "timeout_ms = 800"),
            "");
  EXPECT_HAS(perform("dial number=112"), "did not reply to dial");
  EXPECT_EQ(perform("hang-up"), "");
  EXPECT_EQ(read_file(file("heard")), "{\"do\":\"dial\",\"number\":\"112\"}{\"do\":\"hang-up\"}\n");
  EXPECT_EQ(notes_.size(), 2U);
  EXPECT_EQ(events_, Lines());
}

TEST_F(CommandDevice, AnEndedCommandFailsEveryAction) {
  ASSERT_EQ(open_script(greeting_ + "read -r _; exit 4"), "");
  EXPECT_HAS(perform("hang-up"), "ended with status 4");
  EXPECT_HAS(perform("hang-up"), "ended with status 4");
}

TEST_F(CommandDevice, ItsChildrenEndWithIt) {
  ASSERT_EQ(open_script("sleep 60 & echo $! >pid\n" + greeting_ + "cat"), "");
  EXPECT_TRUE(is_running("pid"));
  device_.reset();
  EXPECT_FALSE(is_running("pid"));
}

class Softphones : public DeviceTest {
 protected:
  /// The script answers the mark in the words of both programs.
  std::string open_phone(const std::string& adapter, const std::string& ue_keys,
                         const std::string& cases = "") {
    script("phone", R"(echo $$ >pid; while read -r line; do case $line in )" + cases + R"sh(
                       *mark) echo "command not found, Cannot understand this: $line";;
                       *quit) exit;;
                       *) echo "$line" >>typed;; esac; done)sh");
    return open("adapter = '" + adapter + "'\ncommand = './phone'\ntimeout_ms = 1500\n" +
                "[network]\ndomain = '" + domain_ +
                "'\n[p-cscf]\naddresses = ['127.0.0.1:15060', '127.0.0.2']\n"
                "[ue]\naddresses = ['127.0.9.0/24']\n" +
                ue_keys);
  }

  std::string domain_ = "ims.test";
};

TEST_F(Softphones, BaresipRunsFromPowerOnToPowerOff) {
  ASSERT_EQ(open_phone("baresip", "password = 'p=1'\n[lab]\ntransport = 'tcp'",
                       "/hangup) echo 'Incoming call from: sip:psap@ims.test';;"),
            "");
  for (const char* action :
       {"power on=false", "hang-up", "power on=true", "dial number=+1#", "hang-up", "answer"})
    EXPECT_EQ(perform(action), "") << action;
  EXPECT_EQ(read_file(file("baresip/accounts")),
            "<sip:softphone@ims.test>;auth_user=softphone@ims.test;auth_pass=p=1;"
            "outbound=\"sip:127.0.0.1:15060;transport=tcp\";regint=600\n");
  EXPECT_HAS(read_file(file("baresip/config")), "sip_listen 127.0.9.1:0\n");
  EXPECT_EQ(read_file(file("typed")), "/dial sip:+1%23@ims.test\n/accept\n");
  EXPECT_EQ(events_, Lines{"incoming callback=false"});
  EXPECT_TRUE(obstacle("ecall trigger=manual").starts_with("needs "));
  EXPECT_EQ(perform("power on=false"), "");
  EXPECT_FALSE(is_running("pid"));
  EXPECT_EQ(perform("dial number=112"), "baresip is not running");
}

TEST_F(Softphones, LinphoneIsTheFirstSubscriber) {
  ASSERT_EQ(
      open_phone("linphone", "subscribers = [{impu = 'sip:+1@home.test', impi = 'one', password = 'own'}]",
                 "answer) echo 'There are no calls to answer.';;"),
      "");
  EXPECT_EQ(perform("power on=true"), "");
  EXPECT_HAS(read_file(file("linphone/linphonerc")), "reg_identity=sip:+1@home.test\n");
  EXPECT_HAS(read_file(file("linphone/linphonerc")), "username=+1\nuserid=one\npasswd=own\n");
  EXPECT_EQ(perform("answer"), "linphonec said `There are no calls to answer.`");
}

TEST_F(Softphones, AProgramThatCrashesOrHangsIsEnded) {
  ASSERT_EQ(open_phone("baresip", "", "/hold) echo broken >&2; exit 1;; /resume|/quit) sleep 60;;"), "");
  EXPECT_EQ(perform("power on=true"), "");
  EXPECT_EQ(perform("hold"), "baresip has ended: `broken`");
  EXPECT_EQ(perform("power on=true"), "");
  EXPECT_HAS(perform("resume"), "did not respond");
  EXPECT_FALSE(is_running("pid"));
  EXPECT_EQ(perform("power on=true"), "");
  EXPECT_EQ(perform("power on=false"), "");
  EXPECT_FALSE(is_running("pid"));
}

TEST_F(Softphones, ProfileTextCannotAddToTheConfiguration) {
  for (const char* password : {R"("secret\nmodule x.so")", "'secret;regint=0'", "'secret\"'", "'secret x'"}) {
    const std::string error = open_phone("baresip", std::string("password = ") + password);
    EXPECT_HAS(error, "ue.password: a softphone's configuration takes");
    EXPECT_FALSE(contains(error, "secret"));
  }
  EXPECT_HAS(open_phone("linphone", R"(subscribers = [{impu = "sip:a@b", impi = "a\n[sip]"}])"),
             "ue.subscribers");
  EXPECT_HAS(open_phone("linphone", "subscribers = [{impu = 'sip:a;x=1@b'}]"), "ue.subscribers");
  EXPECT_HAS(open_phone("linphone", "security = 'aka'"), "ue.security");
  EXPECT_HAS(open_phone("linphone", "[lab]\nnetworks = ['127.0.9.0/24']"),
             "p-cscf.addresses: 127.0.0.1 is outside");
  domain_ = "ims.test>;x";
  EXPECT_HAS(open_phone("baresip", ""), "network.domain");
}

}  // namespace
}  // namespace soscheck::tests
