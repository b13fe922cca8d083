// A person at the terminal, who works the UE and the test network.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "runner/device/adapter.hpp"
#include "runner/device/channel.hpp"

namespace soscheck::runner {
namespace {

using Kind = AccessEvent::Kind;

constexpr std::string_view kHelp =
    "  Enter alone confirms, and \"no REASON\" says that you cannot do it. What the UE does in CS is typed "
    "as\n"
    "  \"emergency [CATEGORY]\" or \"normal [NUMBER]\" for a call, then \"failed\" or \"ended\".\n";

/// A field in words: `usual` for true or for a value, which takes the place of `{}`; `other` for false or
/// none.
struct Wording {
  Kind kind;
  std::string_view field;
  std::string_view usual;
  std::string_view other;
};

constexpr auto kScenery = std::to_array<Wording>({
    {Kind::card, "present", "The card is in the UE.", "The UE has no card."},
    {Kind::card, "numbers", "The card's emergency numbers (number=category) are {}.",
     "The card has no emergency numbers."},
    {Kind::location, "known", "The UE knows its position.", "The UE cannot find its position."},
    {Kind::location, "latitude", "Its latitude is {}."},
    {Kind::location, "longitude", "Its longitude is {}."},
    {Kind::network, "access", "The access is {}."},
    {Kind::network, "trusted", "The WLAN is trusted.", "The WLAN is untrusted."},
    {Kind::network, "cellular", "A usable cell is in range.", "No usable cell is in range."},
    {Kind::network, "plmn", "The PLMN is {}."},
    {Kind::network, "roaming", "The UE is roaming.", "The UE is in its home network."},
    {Kind::network, "limited", "The UE gets limited service only.", "The UE gets normal service."},
    {Kind::network, "cs", "The UE attaches to CS.", "The UE does not attach to CS."},
    {Kind::network, "ps", "The UE attaches to PS.", "The UE does not attach to PS."},
    {Kind::network, "cs-available", "CS is available.", "CS is not available."},
    {Kind::network, "ps-available", "PS is available.", "PS is not available."},
    {Kind::network, "voims", "IMS voice is indicated.", "IMS voice is not indicated."},
    {Kind::network, "ems", "Emergency bearers are indicated.", "Emergency bearers are not indicated."},
    {Kind::network, "esfb", "Emergency services fallback is indicated.",
     "Emergency services fallback is not indicated."},
    {Kind::network, "ecl", "eCall over IMS is indicated.", "eCall over IMS is not indicated."},
    {Kind::network, "ts12", "CS has emergency call set-up.", "CS has no emergency call set-up."},
    {Kind::network, "voice", "The UE makes its normal calls in {}."},
    {Kind::network, "numbers", "The Emergency Number List (number=category) is {}.",
     "There is no Emergency Number List."},
    {Kind::network, "extended-numbers", "The Extended Emergency Number List (number=sub-service) is {}.",
     "There is no Extended Emergency Number List."},
    {Kind::network, "cs-numbers", "On moving to CS, the UE gets the Emergency Number List {}.",
     "The UE gets no number list on moving to CS."},
    {Kind::network, "bearers", "The network allows {} EPS bearers."},
    {Kind::network, "cs-fails", "CS calls fail.", "CS calls succeed."},
});

/// The fields of `wanted` that differ from `present`, one on each line.
std::string changes_in_words(const AccessEvent& wanted, const AccessEvent& present) {
  std::string words;
  for (const Wording& wording : kScenery) {
    const std::string value = wanted.text(wording.field);
    if (wording.kind != wanted.kind || !wanted.has(wording.field)) continue;
    if (present.has(wording.field) && present.text(wording.field) == value) continue;
    const bool negative = value.empty() || value == "false";
    words += fmt::format("\n  - {}",
                         negative ? std::string(wording.other) : replace_all(wording.usual, "{}", value));
  }
  return words;
}

/// Empty if there is nothing to do. `present` holds the fields that were confirmed before.
std::string prompt_for(const AccessEvent& action, const AccessEvent& present) {
  switch (action.kind) {
    case Kind::power:
      if (action.flag("on") == true) return "Switch the UE on.";
      return present.flag("on") == false ? "" : "Switch the UE off, or to flight mode.";
    case Kind::connect:
      return fmt::format("Open {} more ordinary PDN connections.", action.text("count"));
    case Kind::reattach:
      return "Have the network detach the UE, so that it attaches again and gets new addresses.";
    case Kind::dial:
      return fmt::format("Dial {}.", action.text("number"));
    case Kind::ecall:
      return action.text("trigger") == "automatic" ? "Trigger an automatic eCall." : "Start a manual eCall.";
    case Kind::answer:
      return "Answer the call.";
    case Kind::hold:
      return "Put the call on hold.";
    case Kind::resume:
      return "Resume the held call.";
    case Kind::hang_up:
      return "Hang up, if there is an active call.";
    default:
      const std::string changes = changes_in_words(action, present);
      return changes.empty() ? "" : "Arrange this:" + changes;
  }
}

/// Reads a short form of kHelp, or a report as a ladder shows it. Returns what is wrong, or nothing.
std::string read_report(const std::vector<std::string_view>& words, AccessEvent& event) {
  const std::string first = to_lower(words.front());
  if ((first == "failed" || first == "ended") && words.size() == 1) {
    event = AccessEvent{Kind::cs_end}.set_flag("failed", first == "failed");
    return "";
  }
  if ((first == "emergency" || first == "normal") && words.size() <= 2) {
    event = AccessEvent{Kind::cs_call}.set_flag("emergency", first == "emergency");
    return words.size() == 1 ? "" : event.read(first == "normal" ? "number" : "category", words[1]);
  }
  const auto kind = protocol::event_kind_named(first);
  if (!kind || AccessEvent{*kind}.is_action()) return "that is not understood";
  event = {*kind};
  for (std::size_t i = 1; i < words.size(); ++i) {
    std::string_view value = words[i];
    const std::string_view field = take_until(value, '=');
    if (std::string problem = event.read(field, value); !problem.empty()) return problem;
  }
  return "";
}

class OperatorAdapter : public Adapter {
 public:
  explicit OperatorAdapter(const DeviceContext& context) : Adapter(context), terminal_(context.loop) {
    terminal_.on_line = [this](std::string_view line) { take(trim(line)); };
    terminal_.on_closed = [this](const std::string& /*cause*/) { finish(kNobody); };
    terminal_.open_terminal();
    terminal_.write(fmt::format(
        "You will be asked to work the UE, and have {} s for each step ([device] timeout_ms).\n{}",
        patience().count() / 1000, kHelp));
  }

  std::string obstacle(const AccessEvent& action) const override {
    return action.is_action() ? "" : beyond_keypad(action, "operator");
  }

 private:
  static constexpr const char* kNobody = "the operator's input has ended; this adapter needs a terminal";

  void begin(const AccessEvent& action) override {
    asked_ = action;
    const std::string prompt = prompt_for(action, confirmed_[action.kind]);
    if (prompt.empty()) return finish();
    if (!terminal_.is_open()) return finish(kNobody);
    // Unless it is confirmed, nobody knows how much of it was done.
    for (const auto& field : action.fields) confirmed_[action.kind].fields.erase(field.first);
    terminal_.write(fmt::format("\n>> {}\n   Then press Enter: ", prompt));
  }

  std::string give_up() override {
    terminal_.write("\n   The time is up.\n");
    return "the operator did not confirm " + asked_.label();
  }

  void take(std::string_view line) {
    const std::vector<std::string_view> words = split_words(line);
    if (words.empty()) return confirm();
    if (iequals(words.front(), "no"))
      return finish(fmt::format("the operator could not do {}: {}", asked_.label(), cited(line)));
    AccessEvent event;
    const std::string problem = read_report(words, event);
    terminal_.write(problem.empty() ? fmt::format("   Recorded: {}\n", event.label())
                                    : fmt::format("   Not recorded: {}.\n{}", problem, kHelp));
    if (is_pending()) terminal_.write("   Enter confirms the step: ");
    if (problem.empty()) on_event(event);
  }

  void confirm() {
    if (!is_pending()) return;
    for (const auto& [field, value] : asked_.fields) confirmed_[asked_.kind].set(field, value);
    finish();
  }

  Channel terminal_;
  AccessEvent asked_;
  std::map<Kind, AccessEvent> confirmed_;
};

}  // namespace

std::unique_ptr<Device> open_operator(const DeviceContext& context) {
  return std::make_unique<OperatorAdapter>(context);
}

}  // namespace soscheck::runner
