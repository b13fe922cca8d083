// A neighbour's steps for SIPp, which plays one call in a fixed order and so expects what the capture shows.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"
#include "reproduction/reproduction.hpp"

namespace soscheck::reproduction {
namespace {

using endpoint::ReplayStep;
using Kind = ReplayStep::Kind;
using Steps = std::vector<const ReplayStep*>;

constexpr auto kVariables = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"domain", "ims.mnc001.mcc001.3gppnetwork.org"},
     {"msisdn", "9990000001"},
     {"imei", "00101000-000001-0"},
     {"plmn", "00101"}});

/// The line that starts so, with its end; empty if there is none.
std::string_view line_of(std::string_view text, std::initializer_list<std::string_view> starts) {
  for (std::string_view line; !(line = text.substr(0, text.find('\n') + 1)).empty() && line != "\n";
       text.remove_prefix(line.size())) {
    if (std::ranges::any_of(starts, [&](std::string_view start) { return istarts_with(line, start); }))
      return line;
  }
  return {};
}

class ScenarioWriter {
 public:
  ScenarioWriter(const Reproduction& reproduction, Steps steps)
      : reproduction_(reproduction), steps_(std::move(steps)) {}

  std::string write(std::string_view file) && {
    for (const ReplayStep* step : steps_) {
      if (step->pause.count() != 0)
        body_ += fmt::format("  <pause milliseconds=\"{}\"/>\n", step->pause.count());
      step->kind == Kind::receive ? add_receive(*step)
      : step->kind == Kind::send  ? add_send(*step)
                                  : add_cancel(*step);
    }
    std::string names;
    std::string defaults;
    for (const auto& [name, value] : kVariables) {
      if (!contains(body_, fmt::format("[${}]", name))) continue;
      names.append(names.empty() ? "" : ",").append(name);
      defaults += fmt::format(
          "  <nop condexec=\"{0}\" condexec_inverse=\"true\"><action><assignstr assign_to=\"{0}\" "
          "value=\"{1}\"/></action></nop>\n",
          name, value);
    }
    const bool calls = steps_[0]->kind == Kind::send;
    // A callee's scenario has to begin with what it receives.
    const std::size_t first = calls ? 0 : body_.find("</recv>\n") + 8;
    return fmt::format(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- The {} of {}. Run it with\n       sipp {}-sf {} -i "
        "ADDRESS -ci 127.0.0.1 -m 1{}{}\n"
        "     and set any of its global variables with \"-set NAME VALUE\". -->\n<scenario "
        "name=\"{}\">\n{}{}</scenario>\n",
        title(steps_[0]->role), reproduction_.id, calls ? "NODE:PORT " : "-p PORT ", file,
        steps_[0]->transport ? " -t t1" : "",
        contains(body_, "[authentication]") ? " -s USER -au IMPI -ap PASSWORD" : "", name(steps_[0]->role),
        names.empty() ? "" : fmt::format("  <Global variables=\"{}\"/>\n", names),
        body_.insert(first, defaults));
  }

 private:
  const ReplayStep& step_with(unsigned id) const {
    return *std::ranges::find(reproduction_.replay, id, &ReplayStep::id);
  }

  std::string keyword_for(std::string_view name) const {
    const std::string_view kind = take_until(name, ':');
    const std::string_view end =
        name == profile::name(reproduction_.under_test) && steps_[0]->kind == Kind::send ? "remote" : "local";
    if (kind == "address") return fmt::format("[{0}_ip]:[{0}_port]", end);
    if (kind == "host" || kind == "port") return fmt::format("[{}_{}]", end, kind == "host" ? "ip" : "port");
    if (kind == "ip") return "[media_ip]";
    if (kind == "ip-type") return "IP[media_ip_type]";
    if (kind == "transport-parameter") return ";transport=[transport]";
    if (kind == "token") return "sc[pid]x[call_number]";
    if (kind == "user") return "[service]";
    if (kind == "impi") return "[service]@[$domain]";
    if (kind == "request") return name == "Contact-URI" ? "sip:[service]@[remote_ip]:[remote_port]" : "sipp";
    if (name == "Request-URI") return "[next_url]";
    if (kind == "last") return "+9990000002";
    return fmt::format(
        "[{}{}]", std::ranges::count(kVariables, kind, [](const auto& v) { return v.first; }) != 0 ? "$" : "",
        kind);
  }

  /// A header whose value SIPp has only as a whole line.
  std::optional<std::string> whole_line(std::string_view line, const ReplayStep& step) const {
    const std::string_view name = trim(take_until(line, ':'));
    line = trim(line);
    if (line.starts_with("[request:") && !contains(line.substr(0, line.find(']')), "-URI")) {
      const std::string_view field = line.substr(9, line.find(']') - 9);
      return fmt::format("[last_{}:]{}\n", field, converted(line.substr(line.find(']') + 1)));
    }
    if (contains(line, "[last:Path]") || contains(line, "[last:Service-Route]")) return "";
    if (line == "[dialog:Route]") return "[routes]\n";
    const ReplayStep& first = step.dialog == 0 ? step : step_with(step.dialog);
    // SIPp takes all Call-IDs that end alike after "///" for one call.
    if (iequals(name, "Call-ID") || iequals(name, "i"))
      return fmt::format("{}: {}[call_id]\n", name,
                         first.kind == Kind::send && first.method == "REGISTER"
                             ? fmt::format("r{}///", first.binding)
                         : first.kind == Kind::send && calls_before(first) ? fmt::format("c{}///", first.id)
                                                                           : "");
    if (line != "[dialog:From]" && line != "[dialog:To]") return std::nullopt;
    const bool is_from = line == "[dialog:From]";
    if (first.kind == Kind::receive) {
      const std::string_view to = line_of(first.responses.back().text, {"To:", "t:"});
      return fmt::format("{}:{}", name,
                         is_from ? "[$callee]" + converted(to.substr(to.find(']') + 1)) : "[$caller]\n");
    }
    const std::string_view own =
        trim(is_from ? line_of(first.text, {"From:", "f:"}) : line_of(first.text, {"To:", "t:"}));
    return converted(own) + (is_from ? "\n" : "[peer_tag_param]\n");
  }

  bool calls_before(const ReplayStep& step) const {
    return std::ranges::any_of(steps_, [&](const ReplayStep* other) {
      return other->id < step.id && other->dialog == 0 && other->method != "REGISTER";
    });
  }

  std::string converted(std::string_view text) const {
    std::string result;
    while (contains(text, "[")) {
      result += take_until(text, '[');
      result += keyword_for(take_until(text, ']'));
    }
    return result.append(text);
  }

  std::string message(std::string_view text, const ReplayStep& step) const {
    std::string result = converted(take_line(text)) + "\n";
    for (std::string_view line; !(line = take_line(text)).empty();)
      result += whole_line(line, step).value_or(converted(line) + "\n");
    return result + "\n" + converted(text);
  }

  void send(const std::string& text, bool is_repeated) {
    body_ += fmt::format("  <send{}><![CDATA[\n{}]]></send>\n", is_repeated ? " retrans=\"500\"" : "", text);
  }

  /// A CANCEL or the ACK of a refusal, in the transaction of `invite` (RFC 3261 9.1, 17.1.1.3).
  void send_companion(const std::string& invite, std::string_view method) {
    std::string text =
        std::string(method).append(invite.substr(invite.find(' '), invite.find('\n') - invite.find(' ') + 1));
    for (const std::string_view line :
         {line_of(invite, {"Via:", "v:"}), line_of(invite, {"Route:"}), line_of(invite, {"From:", "f:"}),
          line_of(invite, {"Call-ID:", "i:"})})
      text += line;
    text.append(trim(line_of(invite, {"To:", "t:"}))).append(method == "ACK" ? "[peer_tag_param]\n" : "\n");
    text += replace_all(line_of(invite, {"CSeq:"}), "INVITE", method);
    send(text + "Max-Forwards: 70\nContent-Length: 0\n\n", method != "ACK");
  }

  void await_final(const ReplayStep& step) {
    const std::string label = fmt::format("w{}", ++labels_);
    body_ += fmt::format("  <label id=\"{}\"/>\n", label);
    for (const int status : {100, 180, 183})
      body_ += fmt::format("  <recv response=\"{}\" optional=\"true\" next=\"{}\"/>\n", status, label);
    body_ += fmt::format("  <recv response=\"{}\"{}/>\n", step.got == 0 ? 200 : step.got,
                         step.dialog == 0 && step.got < 300 ? " rrs=\"true\"" : "");
    if (step.method == "INVITE" && step.got >= 300) send_companion(sent_[step.id], "ACK");
  }

  void add_send(const ReplayStep& step) {
    std::string& text = sent_[step.id] = replace_all(message(step.text, step), "[branch]",
                                                     fmt::format("z9hG4bK-[pid]-[call_number]-{}", step.id));
    send(text, step.method != "ACK");
    if (step.challenged) {
      body_ += "  <recv response=\"100\" optional=\"true\"/>\n  <recv response=\"401\" auth=\"true\"/>\n";
      const std::string sequence(line_of(text, {"CSeq:"}));
      const std::uint64_t number = protocol::CSeq::parse(skip(sequence, 5)).number();
      if (const std::string old(line_of(text, {"Authorization:"})); !old.empty())
        text = replace_all(text, old, "");
      text = replace_all(replace_all(text, "z9hG4bK-", "z9hG4bK-a"), sequence,
                         fmt::format("CSeq: {} {}\n[authentication]\n", number + 1, step.method));
      send(text, true);
    }
    const auto cancels = [&](const ReplayStep* other) {
      return other->kind == Kind::cancel && other->dialog == step.id;
    };
    if (std::ranges::any_of(steps_, cancels)) {
      body_ += "  <recv response=\"100\" optional=\"true\"/>\n  <recv response=\"180\"/>\n";
    } else if (step.method != "ACK") {
      await_final(step);
    }
  }

  void add_cancel(const ReplayStep& step) {
    send_companion(sent_[step.dialog], "CANCEL");
    body_ += "  <recv response=\"200\"/>\n";
    await_final(step_with(step.dialog));
  }

  void add_receive(const ReplayStep& step) {
    const auto asks = [&](const ReplayStep* other) {
      return other->kind == Kind::send && other->dialog == step.id;
    };
    const std::string_view notes =
        R"(<action><ereg regexp=".*" search_in="hdr" header="From:" assign_to="caller"/>)"
        R"(<ereg regexp=".*" search_in="hdr" header="To:" assign_to="callee"/></action>)";
    body_ +=
        fmt::format("  <recv request=\"{}\"{}>{}</recv>\n", step.method,
                    step.dialog == 0 ? " rrs=\"true\"" : "", std::ranges::any_of(steps_, asks) ? notes : "");
    for (const endpoint::ReplayResponse& response : step.responses) {
      if (response.pause.count() != 0)
        body_ += fmt::format("  <pause milliseconds=\"{}\"/>\n", response.pause.count());
      const bool awaits_ack = step.method == "INVITE" && !response.text.starts_with("SIP/2.0 1");
      send(message(response.text, step), awaits_ack);
      if (awaits_ack) body_ += "  <recv request=\"ACK\"/>\n";
    }
    if (step.responses.empty()) body_ += "  <pause milliseconds=\"32000\"/>\n";
  }

  const Reproduction& reproduction_;
  Steps steps_;
  std::string body_;
  std::map<unsigned, std::string> sent_;
  int labels_ = 0;
};

std::string_view obstacle_to(const Steps& steps) {
  const auto any = [&](const auto& holds) { return std::ranges::any_of(steps, holds); };
  const auto has_zero = [](const auto& holder) { return contains(holder.text, "\\x00"); };
  if (any([&](const ReplayStep* step) {
        return has_zero(*step) || std::ranges::any_of(step->responses, has_zero);
      }))
    return "a body has a zero byte";
  if (any([](const ReplayStep* step) { return step->kind == Kind::receive && step->challenged; }))
    return "it authenticates the caller";
  if (any([](const ReplayStep* step) {
        return !is_token(step->method) ||
               (step->kind == Kind::send && (!step->during.empty() || step->binding != 1));
      }))
    return "it has several transactions or addresses at once";
  if (any([&](const ReplayStep* step) {
        return step != steps[0] && step->dialog == 0 &&
               (step->kind == Kind::receive || steps[0]->kind == Kind::receive);
      }))
    return "it takes part in several dialogs";
  return any([](const ReplayStep* step) { return step->kind == Kind::send && step->dialog != 0; }) &&
                 steps[0]->kind == Kind::receive && steps[0]->responses.empty()
             ? "it goes on in a dialog that it never answered"
             : "";
}

}  // namespace

std::vector<ScenarioFile> scenarios_of(const Reproduction& reproduction, std::vector<std::string>& notes) {
  std::map<profile::Role, Steps> parties;
  for (const ReplayStep& step : reproduction.replay) parties[step.role].push_back(&step);
  std::vector<ScenarioFile> files;
  for (const auto& [role, steps] : parties) {
    const std::string file = fmt::format("{}.xml", name(role));
    if (const std::string_view obstacle = obstacle_to(steps); !obstacle.empty()) {
      notes.push_back(fmt::format("there is no SIPp scenario for the {}, as {}", title(role), obstacle));
    } else {
      files.push_back({file, ScenarioWriter(reproduction, steps).write(file)});
    }
  }
  return files;
}

}  // namespace soscheck::reproduction
