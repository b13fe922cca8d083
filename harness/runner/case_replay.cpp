#include "runner/case_replay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "endpoint/replay_values.hpp"
#include "protocol/message_template.hpp"
#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

using endpoint::ReplayStep;
using pugi::xml_node;
using Kind = ReplayStep::Kind;

constexpr unsigned kHighestId = 100000;
constexpr unsigned kLongestPause = 24 * 3600 * 1000;

class ReplayReader {
 public:
  explicit ReplayReader(const XmlFile& xml) : xml_(xml) {}

  endpoint::Replay read(xml_node replay) && {
    for (const xml_node element : replay.children()) {
      if (element.type() != pugi::node_element) continue;
      const std::string_view kind = element.name();
      ReplayStep step = kind == "send"     ? read_send(element)
                        : kind == "cancel" ? read_cancel(element)
                                           : read_receive(element);
      step.id = xml_.number(element, "id", 1, kHighestId, 0);
      if (step.id != 0 && earlier(step.id) != nullptr) xml_.refuse(element, "an earlier step has this id");
      if (step.id == 0) step.id = kHighestId + static_cast<unsigned>(steps_.size()) + 1;
      steps_.push_back(std::move(step));
    }
    for (const auto& [element, id] : awaited_) {
      if (const ReplayStep* step = earlier(id); step == nullptr || step->kind != Kind::receive)
        xml_.refuse(element, fmt::format("after: no <receive> has the id {}", id));
    }
    return std::move(steps_);
  }

 private:
  const ReplayStep* earlier(std::uint64_t id) const {
    const auto found = std::ranges::find(steps_, id, &ReplayStep::id);
    return found == steps_.end() ? nullptr : &*found;
  }

  unsigned reference(xml_node element, const char* attribute, std::string_view text) const {
    const ReplayStep* step = earlier(parse_unsigned(text).value_or(0));
    if (step == nullptr)
      xml_.refuse(element, fmt::format("{}: no earlier step has the id \"{}\"", attribute, text));
    return step->id;
  }

  unsigned dialog_of(xml_node element) const {
    const std::string text = XmlFile::text(element, "dialog");
    return text.empty() ? 0 : reference(element, "dialog", text);
  }

  unsigned after(xml_node element) {
    const unsigned id = xml_.number(element, "after", 1, kHighestId, 0);
    if (id != 0) awaited_.emplace_back(element, id);
    return id;
  }

  std::chrono::milliseconds pause(xml_node element) const {
    return std::chrono::milliseconds(xml_.number(element, "pause-ms", 0, kLongestPause, 0));
  }

  profile::Role neighbour(xml_node element, const char* attribute) const {
    const profile::Role role = xml_.role(element, attribute);
    if (!speaks_sip(role)) xml_.refuse(element, fmt::format("the {} speaks no SIP", title(role)));
    return role;
  }

  /// The message starts on the line after the opening tag.
  std::string text_of(xml_node element, bool is_request) const {
    std::string_view text = element.child_value();
    while (!text.empty() && is_space(text[0])) text.remove_prefix(1);
    const auto check = [](std::string_view name) {
      if (endpoint::ReplayValues::knows(name)) return std::string("x");
      throw std::invalid_argument(fmt::format(R"([{}] is no placeholder; a bracket is \x5B)", name));
    };
    try {
      const std::string bytes = protocol::fill_template(text, check);
      if (!protocol::looks_like_sip(bytes) || protocol::SipMessage(bytes).is_request() != is_request)
        throw std::invalid_argument(
            fmt::format("it has to hold a SIP {}", is_request ? "request" : "response"));
    } catch (const std::invalid_argument& error) {
      xml_.refuse(element, error.what());
    }
    return std::string(text);
  }

  void read_timing(xml_node element, ReplayStep& step) {
    step.after = after(element);
    step.pause = pause(element);
    step.shortened = xml_.flag(element, "shortened");
    const std::string during = XmlFile::text(element, "during");
    for (const std::string_view id : split_words(during))
      step.during.push_back(reference(element, "during", id));
  }

  ReplayStep read_send(xml_node element) {
    xml_.allow_only(element, {"id", "from", "dialog", "user", "binding", "shortened", "bearer", "transport",
                              "after", "during", "pause-ms", "got"});
    ReplayStep step{
        .role = neighbour(element, "from"),
        .dialog = dialog_of(element),
        .text = text_of(element, true),
        .user = xml_.number(element, "user", 1, 100, 1),
        .binding = xml_.number(element, "binding", 1, 100, 1),
        .emergency_bearer = xml_.choice(element, "bearer", {"normal", "emergency"}) == "emergency",
        .got = static_cast<int>(xml_.number(element, "got", 100, 699, 0))};
    step.method = step.text.substr(0, step.text.find(' '));
    if (step.method == "CANCEL") xml_.refuse(element, "a CANCEL is a <cancel> step");
    if (step.method == "ACK" && step.dialog == 0) xml_.refuse(element, "an ACK needs its dialog");
    if (!element.attribute("transport").empty())
      step.transport = protocol::transport_named(xml_.choice(element, "transport", {"udp", "tcp"}));
    read_timing(element, step);
    return step;
  }

  ReplayStep read_cancel(xml_node element) {
    xml_.allow_only(element, {"id", "of", "shortened", "after", "during", "pause-ms"});
    const unsigned request = reference(element, "of", xml_.required(element, "of"));
    ReplayStep step{
        .kind = Kind::cancel, .role = earlier(request)->role, .method = "CANCEL", .dialog = request};
    read_timing(element, step);
    step.during.push_back(request);
    return step;
  }

  ReplayStep read_receive(xml_node element) {
    xml_.allow_only(element, {"id", "at", "method", "dialog", "challenge"}, {"respond"});
    ReplayStep step{.kind = Kind::receive,
                    .role = neighbour(element, "at"),
                    .method = xml_.required(element, "method"),
                    .dialog = dialog_of(element),
                    .challenged = xml_.flag(element, "challenge")};
    for (const xml_node respond : element.children("respond")) {
      xml_.allow_only(respond, {"after", "pause-ms"});
      step.responses.push_back({text_of(respond, false), pause(respond), after(respond)});
    }
    return step;
  }

  const XmlFile& xml_;
  endpoint::Replay steps_;
  std::vector<std::pair<xml_node, unsigned>> awaited_;
};

}  // namespace

endpoint::Replay read_replay(const XmlFile& xml, pugi::xml_node replay) {
  return ReplayReader(xml).read(replay);
}

}  // namespace soscheck::runner
