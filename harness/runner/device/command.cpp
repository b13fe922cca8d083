// Any program that speaks the JSON lines of docs/devices.md.

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "protocol/text.hpp"
#include "runner/device/adapter.hpp"
#include "runner/device/channel.hpp"

namespace soscheck::runner {
namespace {

using nlohmann::json;
using Names = std::vector<std::string>;

constexpr std::string_view kLog = "device-command.log";
constexpr int kFormat = 1;
/// For its last words and its status to arrive once it has closed its output.
constexpr endpoint::milliseconds kTimeToExit{200};

Names action_names() {
  Names names;
  for (int kind = 0; kind < static_cast<int>(AccessEvent::Kind::reports); ++kind)
    names.emplace_back(name(static_cast<AccessEvent::Kind>(kind)));
  return names;
}

/// The first line: what the command can do, and what it reports.
struct Greeting {
  Names actions;
  Names network;
  Names reports;
  bool simulated = false;

  /// Returns what is wrong with it, or nothing.
  std::string read(const json& line) {
    if (!line.is_object() || !line.contains("actions")) return R"(expected a JSON object with "actions")";
    for (const auto& [key, value] : line.items()) {
      if (std::string problem = read(key, value); !problem.empty()) return cited(key) + " " + problem;
    }
    return "";
  }

  std::string read(const std::string& key, const json& value) {
    if (key == "actions") return read_list(value, action_names(), actions);
    if (key == "network") return read_list(value, fields_of(AccessEvent::Kind::network), network);
    if (key == "reports") return read_list(value, {"attach", "pdn", "epdg", "cs", "incoming"}, reports);
    if (key == "format") return value == kFormat ? "" : fmt::format("has to be {}", kFormat);
    if (key != "simulated") return "is none of format, actions, network, reports and simulated";
    simulated = value == true;
    return value.is_boolean() ? "" : "has to be true or false";
  }

  static std::string read_list(const json& list, const Names& known, Names& names) {
    if (!list.is_array() || !std::ranges::all_of(list, &json::is_string)) return "has to be a list of names";
    for (const json& entry : list) {
      const auto& word = entry.get_ref<const std::string&>();
      names.push_back(replace_all(to_lower(word), "_", "-"));
      if (std::ranges::count(known, names.back()) == 0)
        return fmt::format(R"(has {}; did you mean "{}"?)", cited(word), nearest(names.back(), known));
    }
    return "";
  }
};

class CommandAdapter : public Adapter {
 public:
  explicit CommandAdapter(const DeviceContext& context) : Adapter(context), channel_(context.loop) {
    if (trim(profile().device.command).empty())
      throw context.error("device.adapter", R"("command" needs [device] command, the program to start)");
    channel_.on_line = [this](std::string_view line) { take(trim(line)); };
    channel_.on_closed = [this](const std::string& /*cause*/) {
      last_words_ = loop().after(kTimeToExit, [this] { is_pending() ? finish(ending()) : note(ending()); });
    };
    prepare("device.command", [this] {
      child_ = channel_.spawn(this->context().command({"/bin/sh", "-c", profile().device.command}, kLog));
    });
  }

  std::string obstacle(const AccessEvent& action) const override {
    if (std::ranges::count(greeting_->actions, name(action.kind)) == 0) {
      return fmt::format(R"(needs the action "{}"; have [device] command take it and list it in "actions")",
                         name(action.kind));
    }
    Names missing;
    for (const auto& field : action.fields) {
      if (action.kind == Kind::network && std::ranges::count(greeting_->network, field.first) == 0)
        missing.push_back(field.first);
    }
    if (missing.empty()) return "";
    return fmt::format(
        R"(needs the network's {} set; have [device] command do that and list it in "network")",
        join(missing, ", "));
  }

  void drain() override { channel_.drain(); }

  AccessEvent coverage() const override {
    AccessEvent event{Kind::reports};
    if (!greeting_->reports.empty()) event.set("kinds", join(greeting_->reports, ","));
    if (greeting_->simulated) event.set_flag("simulated", true);
    return event;
  }

 private:
  void begin(const AccessEvent& action) override {
    if (!channel_.is_open()) return finish(ending());
    ++owed_;
    awaited_ = name(action.kind);
    channel_.write(action.to_json("do") + "\n");
  }

  std::string give_up() override {
    return greeting_ ? "the command did not reply to " + awaited_
                     : "the command did not write its first line";
  }

  std::string ending() const {
    const auto status = child_->exit_status();
    const std::string errors = tail_of(context().scratch / kLog);
    return (status ? fmt::format("the command ended with status {}", *status)
                   : "the command closed its pipes") +
           (errors.empty() ? "" : ": " + cited(errors));
  }

  void take(std::string_view text) {
    if (text.empty()) return;
    const json line = json::parse(text, nullptr, false);
    if (!greeting_) {
      const std::string problem = greeting_.emplace().read(line);
      return finish(problem.empty() ? "" : fmt::format("its first line is {}: {}", cited(text), problem));
    }
    if (!line.contains("ok")) return report(text);
    if (owed_ == 0) return note("the command replied to no action: " + cited(text));
    // Replies come in order, so those to actions that were given up come first.
    if (--owed_ > 0) return;
    const bool explained = line.contains("error") && line["error"].is_string();
    if (line["ok"] == true) return finish();
    finish(fmt::format("the command could not do {}: {}", awaited_,
                       cited(explained ? line["error"].get_ref<const std::string&>() : text)));
  }

  Channel channel_;
  std::unique_ptr<Process> child_;
  endpoint::Timer last_words_;
  std::optional<Greeting> greeting_;
  std::size_t owed_ = 0;
  std::string awaited_;
};

}  // namespace

std::unique_ptr<Device> open_command(const DeviceContext& context) {
  return std::make_unique<CommandAdapter>(context);
}

}  // namespace soscheck::runner
