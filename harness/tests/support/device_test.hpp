#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "runner/device/device.hpp"
#include "support/files.hpp"

#define EXPECT_HAS(text, part) EXPECT_PRED2(soscheck::contains, std::string(text), part)

namespace soscheck::tests {

using Lines = std::vector<std::string>;

/// From the form that a ladder shows: `dial number=112`.
inline protocol::AccessEvent event_of(std::string_view label) {
  protocol::AccessEvent event{protocol::event_kind_named(take_until(label, ' ')).value()};
  for (std::string_view value : split_words(label)) {
    const std::string_view field = take_until(value, '=');
    EXPECT_EQ(event.read(field, value), "");
  }
  return event;
}

/// Opens a device from a profile in a scratch folder, and collects what it reports.
class DeviceTest : public testing::Test {
 protected:
  DeviceTest() { std::signal(SIGPIPE, SIG_IGN); }

  runner::fs::path file(const std::string& name) const { return scratch_.path() / name; }
  void script(const std::string& name, const std::string& body) const {
    runner::write_file(file(name), "#!/bin/sh\n" + body);
    runner::fs::permissions(file(name), runner::fs::perms::owner_all);
  }

  /// `keys` start inside `[device]`. Returns the error, if there is one.
  std::string open(const std::string& keys) {
    device_.reset();
    return error_of([&] {
      profile_ = profile::parse_profile("[device]\n" + keys, file("ue.toml"));
      device_ = runner::open_device(loop_, profile_, scratch_.path());
      device_->on_event = [this](const protocol::AccessEvent& event) { events_.push_back(event.label()); };
      device_->on_note = [this](const std::string& note) { notes_.push_back(note); };
    });
  }

  void start(std::string_view action) {
    outcome_.reset();
    device_->perform(event_of(action), [this](const std::string& error) {
      EXPECT_FALSE(outcome_) << "done was called twice";
      outcome_ = error;
    });
    EXPECT_FALSE(outcome_) << "done was called before perform returned";
  }
  std::string outcome() {
    return await([&] { return outcome_.has_value(); }) ? *outcome_ : "done was never called";
  }
  std::string perform(std::string_view action) {
    start(action);
    return outcome();
  }
  std::string obstacle(std::string_view action) const { return device_->obstacle(event_of(action)); }

  /// Looks again every few milliseconds, since `condition` may be about something outside the loop.
  bool await(const std::function<bool()>& condition) {
    for (int round = 0; round < 2000; ++round) {
      if (loop_.run_until(condition, endpoint::milliseconds(10))) return true;
    }
    return false;
  }

  /// Whether the process whose id a script wrote to this file exists.
  bool is_running(const std::string& pid_file) const {
    return kill(std::stoi(runner::read_file(file(pid_file))), 0) == 0;
  }

  runner::ScratchFolder scratch_;
  endpoint::EventLoop loop_;
  profile::Profile profile_;
  Lines events_;
  Lines notes_;
  std::optional<std::string> outcome_;
  std::unique_ptr<runner::Device> device_;
};

}  // namespace soscheck::tests
