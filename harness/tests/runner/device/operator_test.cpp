#include <fcntl.h>
#include <sys/wait.h>

#include <cstdlib>

#include "support/device_test.hpp"

namespace soscheck::tests {
namespace {

class Operator : public DeviceTest {
 protected:
  /// Runs `body` in a session of its own, so that the terminal of whoever runs the tests is left alone. There
  /// a pseudo-terminal is either the controlling terminal, or only standard input and error.
  void at_terminal(bool controlling, const std::function<void()>& body) {
    std::fflush(nullptr);
    const pid_t child = fork();
    if (child == 0) {
      setsid();
      std::signal(SIGHUP, SIG_IGN);
      keyboard_ = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
      unlockpt(keyboard_);
      const int terminal = ::open(ptsname(keyboard_), O_RDWR | (controlling ? 0 : O_NOCTTY));
      if (!controlling) {
        dup2(terminal, STDIN_FILENO);
        dup2(terminal, STDERR_FILENO);
      }
      body();
      std::fflush(nullptr);
      _exit(HasFailure() ? 1 : 0);
    }
    int status = -1;
    waitpid(child, &status, 0);
    EXPECT_EQ(status, 0);
  }

  /// What has been shown up to `end`.
  std::string shown(std::string_view end = "press Enter: ") {
    std::string screen;
    EXPECT_TRUE(await([&] {
      for (char c = 0; !screen.ends_with(end) && read(keyboard_, &c, 1) == 1;) screen += c;
      return screen.ends_with(end);
    })) << screen;
    return screen;
  }

  void type(std::string_view text) const {
    EXPECT_EQ(write(keyboard_, text.data(), text.size()), static_cast<ssize_t>(text.size()));
  }

  std::string confirm(std::string_view action) {
    start(action);
    std::string prompt = shown();
    EXPECT_FALSE(outcome_);
    type("\n");
    EXPECT_EQ(outcome(), "");
    return prompt;
  }

  int keyboard_ = -1;
};

TEST_F(Operator, IsAskedOnlyForWhatChanges) {
  at_terminal(true, [&] {
    ASSERT_EQ(open("adapter = 'operator'"), "");
    EXPECT_HAS(confirm("power on=false"), "Switch the UE off");
    EXPECT_EQ(perform("power on=false"), "");
    EXPECT_HAS(confirm("network ems=true numbers=110=1"), "List (number=category) is 110=1.");
    EXPECT_EQ(perform("network ems=true"), "");
    const std::string prompt = confirm("network ems=false numbers=110=1");
    EXPECT_HAS(prompt, "Emergency bearers are not indicated.");
    EXPECT_FALSE(contains(prompt, "110"));
  });
}

TEST_F(Operator, EveryFieldOfTheSceneHasWords) {
  at_terminal(true, [&] {
    ASSERT_EQ(open("adapter = 'operator'"), "");
    for (const std::string kind : {"card", "location", "network"}) {
      for (const std::string& field : protocol::fields_of(event_of(kind).kind)) {
        for (const char* value : {"true", "1", "nr", "cs"}) {
          protocol::AccessEvent action = event_of(kind);
          if (action.read(field, value).empty()) {
            EXPECT_HAS(confirm(action.label()), "  - ") << field;
          }
        }
      }
    }
  });
}

TEST_F(Operator, TypesWhatTheUeDidInCs) {
  at_terminal(true, [&] {
    ASSERT_EQ(open("adapter = 'operator'"), "");
    start("dial number=112");
    EXPECT_HAS(shown(), "Dial 112.");
    type("emergency police\n");
    EXPECT_HAS(shown("confirms the step: "), "Not recorded: category is \"police\"");
    type("Emergency 1\nfailed\nnormal 112\ndial number=1\nincoming callback=true\n\n");
    EXPECT_EQ(outcome(), "");
    EXPECT_EQ(events_, (Lines{"cs-call category=1 emergency=true", "cs-end failed=true",
                              "cs-call emergency=false number=112", "incoming callback=true"}));
  });
}

TEST_F(Operator, MayRefuseOrBeAway) {
  at_terminal(false, [&] {
    ASSERT_EQ(open("adapter = 'operator'\ntimeout_ms = 800"), "");
    start("card present=false");
    EXPECT_HAS(shown(), "The UE has no card.");
    type("no it is soldered\n");
    EXPECT_HAS(outcome(), "it is soldered");
    EXPECT_HAS(perform("card present=false"), "the operator did not confirm card");
    start("answer");
    type("\x04");
    EXPECT_HAS(outcome(), "input has ended");
    EXPECT_HAS(perform("hang-up"), "input has ended");
    EXPECT_EQ(fcntl(STDIN_FILENO, F_GETFL) & O_NONBLOCK, 0);
  });
}

}  // namespace
}  // namespace soscheck::tests
