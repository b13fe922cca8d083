#include "runner/device/adapter.hpp"

#include <fmt/core.h>

#include <optional>
#include <utility>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::runner {
namespace {

constexpr std::size_t kNotesPerCase = 10;
constexpr endpoint::milliseconds kReportDelay{100};

}  // namespace

InputError DeviceContext::error(std::string_view key, std::string_view cause) const {
  return {profile.file, profile.line_of(key), fmt::format("{}: {}", key, cause)};
}

Command DeviceContext::command(std::vector<std::string> words, std::string_view log) const {
  words.insert(words.begin(),
               {"SOSCHECK_SCRATCH=" + scratch.string(), "SOSCHECK_PROGRAM=" + own_program().string()});
  return {std::move(words), fs::absolute(profile.file).parent_path(), scratch / log, scratch / log};
}

std::vector<std::string> DeviceContext::program(const std::string& usual, std::string_view package) const {
  const std::string chosen(trim(profile.device.command));
  if (!chosen.empty()) return {"/bin/sh", "-c", fmt::format(R"(exec 2>&1; {} "$@")", chosen), usual};
  const auto found = find_program(usual);
  if (!found) {
    throw error(
        "device.adapter",
        fmt::format("{} is not on PATH; install it (Debian: {}), or give [device] command", usual, package));
  }
  return {"/bin/sh", "-c", R"(exec "$0" "$@" 2>&1)", *found};
}

void Adapter::perform(const AccessEvent& action, Done done) {
  if (action.kind == Kind::power && action.flag("on") == true) notes_ = 0;
  await(std::move(done));
  if (const std::string why = obstacle(action); !why.empty()) return finish(why);
  try {
    begin(action);
  } catch (const InputError& error) {
    finish(error.what());
  }
}

void Adapter::catch_up(Done done) {
  await(std::move(done));
  try {
    await_reports();
  } catch (const InputError& error) {
    finish(error.what());
  }
}

void Adapter::await_reports() {
  timer_ = loop().after(kReportDelay, [this] { finish(); });
}

void Adapter::await(Done done) {
  done_ = std::move(done);
  timer_ = loop().after(patience(), [this] {
    finish(fmt::format("{} within {} ms ([device] timeout_ms)", give_up(), patience().count()));
  });
}

void Adapter::finish(const std::string& error) {
  if (!done_) return;
  timer_ = loop().after({}, [done = std::exchange(done_, nullptr), error] { done(error); });
}

void Adapter::prepare(std::string_view key, const std::function<void()>& start) {
  std::optional<std::string> outcome;
  await([&](const std::string& error) { outcome = error; });
  start();
  loop().run_until([&] { return outcome || loop().interrupted(); });
  if (!outcome) throw InputError("interrupted while waiting for the device");
  if (!outcome->empty()) throw context_.error(key, *outcome);
}

void Adapter::note(const std::string& text) {
  if (++notes_ <= kNotesPerCase) on_note(text);
  if (notes_ == kNotesPerCase + 1) on_note("further notes about the device are left out");
}

void Adapter::report(std::string_view json) {
  std::string problem;
  if (const auto event = AccessEvent::from_json(json, problem)) return on_event(*event);
  note(fmt::format("the device reported {}, which is ignored: {}", cited(json), cited(problem)));
}

std::string cited(std::string_view text) {
  return "`" + excerpt(text) + "`";
}

std::string cannot(std::string_view what, std::string_view adapter, std::string_view by_hand) {
  return fmt::format(R"(needs {}, which the {} adapter cannot do; {}use adapter "operator" or "command")",
                     what, adapter, by_hand.empty() ? "" : fmt::format("{}, or ", by_hand));
}

std::string beyond_keypad(const AccessEvent& action, std::string_view adapter) {
  using Kind = AccessEvent::Kind;
  switch (action.kind) {
    case Kind::card:
      return cannot(fmt::format("the card set ({})", action.label()), adapter,
                    "prepare it yourself and declare it in [ue] card and card_numbers");
    case Kind::location:
      return cannot(fmt::format("the location set ({})", action.label()), adapter,
                    "arrange it yourself and declare it in [ue] location");
    case Kind::network:
      return cannot(fmt::format("the access network set ({})", action.label()), adapter,
                    "configure it yourself and declare it in [access] and [ue]");
    case Kind::connect:
      return cannot("further PDN connections opened", adapter);
    case Kind::reattach:
      return cannot("the network to detach the UE", adapter);
    default:
      return action.is_action() ? "" : fmt::format("needs {}, which is no action", name(action.kind));
  }
}

}  // namespace soscheck::runner
