#include "support/flow.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <map>
#include <stdexcept>

#include "endpoint/bodies.hpp"
#include "fuzz/targets.hpp"
#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "support/respelling.hpp"
#include "support/seeds.hpp"

namespace soscheck::tests {
namespace {

using protocol::Draft;
using protocol::Field;

constexpr std::string_view kNodes = R"(
p-cscf.addresses = ["192.0.2.20"]
s-cscf.addresses = ["192.0.2.30"]
e-cscf.addresses = ["192.0.2.40", "192.0.2.41"]
lrf.addresses = ["192.0.2.50"]
psap.addresses = ["192.0.2.60"]
bgcf.addresses = ["192.0.2.70"]
)";

protocol::Address address(std::string_view text) {
  return protocol::AddressPattern::parse(text)->address();
}

std::string via(const protocol::Address& sender, std::size_t serial) {
  return fmt::format("SIP/2.0/UDP {};branch=z9hG4bK{}", sender.text(), serial);
}

void keep_seeds(const trace::Trace& trace, std::string whole) {
  std::map<std::uint64_t, std::string> records;
  const auto add = [&](const trace::Origin& origin, std::string_view bytes) {
    records[origin.frame] =
        fmt::format("{}{} {} {}\n{}", kRecordMark, origin.time / std::chrono::milliseconds(1),
                    origin.source.text(), origin.destination.text(), bytes);
  };
  for (const trace::Message& message : trace.messages) {
    add(message, message.sip.bytes());
    keep_seed("sip", message.sip.bytes());
    if (!message.sip.content().empty()) keep_seed("mime", message.sip.bytes());
    for (const protocol::Part& part : message.sip.body().parts) {
      if (part.is(protocol::kSdpType)) keep_seed("sdp", part.content);
      if (contains(part.type.value, "MSD")) keep_seed("msd", part.content);
    }
  }
  for (const trace::Query& query : trace.queries) {
    const protocol::Diameter* diameter = query.content.diameter();
    const std::string bytes =
        diameter != nullptr ? diameter->bytes() : protocol::Http::response(200, query.content.http()->body);
    add(query, bytes);
    keep_seed("diameter", bytes);
  }
  for (const trace::Event& event : trace.events) add(event, event.access.to_json());
  add({{trace.end}, UINT64_MAX}, "");
  for (const auto& entry : records) whole += entry.second;
  keep_seed("rules", whole);
}

}  // namespace

Flow::Id Flow::add(const protocol::Address& from, const protocol::Address& to, const Draft& draft,
                   const Change& change) {
  Draft changed = draft;
  if (change.body) changed.set_body(protocol::kSdpType, *change.body);
  for (std::string_view header : change.headers)
    changed.remove(protocol::field_named(take_until(header, ':')));
  for (std::string_view value : change.headers) {
    const Field field = protocol::field_named(take_until(value, ':'));
    if (!value.empty()) changed.add(field, trim(value));
  }
  std::string bytes = changed.bytes();
  if (!change.uri.empty()) {
    const std::size_t start = bytes.find(' ') + 1;
    bytes.replace(start, bytes.find(' ', start) - start, change.uri);
  }
  trace_.end += std::chrono::milliseconds(1);
  trace_.messages.push_back({{{trace_.end, from, to}, ++trace_.packets}, protocol::SipMessage(bytes)});
  return trace_.messages.size() - 1;
}

Flow::Id Flow::request(std::string_view from, std::string_view to, std::string_view method,
                       std::string_view uri, const Change& change) {
  Draft draft = Draft::request(method, uri);
  draft.add(Field::via, via(address(from), trace_.packets)).add(Field::max_forwards, "70");
  draft.add(Field::from, "<sip:jo@ims.example>;tag=1")
      .add(Field::to, method == "REGISTER" ? "<sip:jo@ims.example>" : fmt::format("<{}>", uri));
  draft.add(Field::call_id, fmt::format("call-{}", trace_.packets))
      .add(Field::cseq, fmt::format("1 {}", method));
  draft.add(Field::contact, fmt::format("<sip:jo@{}>", from));
  if (method == "INVITE") draft.set_body(protocol::kSdpType, endpoint::sdp_offer(address(from).ip));
  return add(address(from), address(to), draft, change);
}

Flow::Id Flow::relay(Id request, std::string_view to, const Change& change) {
  const trace::Message received = trace_.messages[request];
  Draft draft = Draft::copy_of(received.sip);
  draft.add_on_top(Field::via, via(received.destination, trace_.packets));
  return add(received.destination, address(to), draft, change);
}

void Flow::respond(Id request, int status, const Change& change) {
  const trace::Message received = trace_.messages[request];
  Draft draft = Draft::response(received.sip, status, "2");
  if (status / 100 == 2 && received.sip.method() == "INVITE")
    draft.add(Field::contact, "<sip:callee@ims.example>");
  add(received.destination, received.source, draft, change);
}

Flow::Id Flow::in_dialog(Id initial, std::string_view from, std::string_view to, std::string_view method,
                         const Change& change) {
  Draft draft = Draft::request(method, fmt::format("sip:{}", to));
  draft.add(Field::via, via(address(from), trace_.packets)).add(Field::max_forwards, "70");
  draft.add(Field::from, "<sip:jo@ims.example>;tag=1").add(Field::to, "<sip:other@ims.example>;tag=2");
  draft.copy(trace_.messages[initial].sip, Field::call_id)
      .add(Field::cseq, fmt::format("{} {}", trace_.packets + 2, method));
  return add(address(from), address(to), draft.add(Field::contact, fmt::format("<sip:{}>", from)), change);
}

void Flow::query(std::string_view from, std::string_view to, const std::string& bytes) {
  trace_.end += std::chrono::milliseconds(1);
  trace_.queries.push_back(
      {{{trace_.end, address(from), address(to), protocol::Transport::tcp}, ++trace_.packets},
       protocol::Query::parse(bytes).value()});
}

void Flow::cancel(Id request) {
  const trace::Message invite = trace_.messages[request];
  Draft draft = Draft::request("CANCEL", invite.sip.request_uri());
  for (const Field field : {Field::via, Field::max_forwards, Field::from, Field::to, Field::call_id})
    draft.copy(invite.sip, field);
  add(invite.source, invite.destination, draft.add(Field::cseq, "1 CANCEL"), {});
}

void Flow::retransmit(Id request) {
  const trace::Message first = trace_.messages[request];
  wait(std::chrono::seconds(1));
  add(first.source, first.destination, Draft::copy_of(first.sip), {});
}

void Flow::wait(std::chrono::milliseconds time) {
  trace_.end += time;
}

void Flow::event(std::string_view label, std::string_view host) {
  protocol::AccessEvent access{protocol::event_kind_named(take_until(label, ' ')).value()};
  for (std::string_view value : split_words(label)) {
    const std::string_view field = take_until(value, '=');
    if (const std::string problem = access.read(field, value); !problem.empty())
      throw std::invalid_argument(problem);
  }
  trace_.end += std::chrono::milliseconds(1);
  trace_.events.push_back({{{trace_.end, address(host), address(host)}, ++trace_.packets}, access});
}

Flow::Id Flow::register_ue(bool emergency, bool core_side_seen) {
  const std::string contact = fmt::format("Contact: <sip:jo@{}{}>", kUe, emergency ? ";sos" : "");
  const std::string path = "Path: <sip:term@p-cscf.ims.example;lr>";
  const Change ok{
      {contact + ";expires=600", path, "P-Associated-URI: <sip:jo@ims.example>, <tel:+15550100>"}};
  const Id first = request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{contact}});
  if (core_side_seen) respond(relay(first, kScscf, {{path}}), 200, ok);
  respond(first, 200, ok);
  return first;
}

std::vector<rules::Result> Flow::results(const std::string& keys) const {
  std::string nodes(kNodes);
  if (!contains(keys, "ue.addresses")) nodes += "ue.addresses = ['192.0.2.10']\n";
  for (const auto& [role, node] : {std::pair{"as", kAs},
                                   {"eatf", kEatf},
                                   {"msc", kMsc},
                                   {"ecs", kEcs},
                                   {"mgcf", kMgcf},
                                   {"ibcf", kIbcf},
                                   {"pcrf", kPcrf},
                                   {"hss", kHss},
                                   {"enlf", kEnlf}}) {
    const auto is_on = [place = address(node)](const trace::Envelope& e) {
      return e.source == place || e.destination == place;
    };
    const std::string key = fmt::format("{}.addresses", role);
    if (contains(keys, key) ||
        (std::ranges::none_of(trace_.messages, is_on) && std::ranges::none_of(trace_.queries, is_on)))
      continue;
    nodes += fmt::format("{} = ['{}']\n", key, node);
  }
  keep_seeds(trace_, nodes + keys);
  const std::vector profiles{profile::parse_profile(nodes + keys, "test.toml")};
  return rules::judge_sessions(trace_, profiles);
}

std::string Flow::verdict(std::string_view rule, const std::string& keys) const {
  Flow other = *this;
  std::mt19937 random(trace_.packets);
  std::map<std::string_view, protocol::SipMessage> spellings;  // a retransmission is spelt as the first copy
  for (std::size_t i = 0; i < trace_.messages.size(); ++i) {
    const protocol::SipMessage& sip = trace_.messages[i].sip;
    other.trace_.messages[i].sip = spellings.try_emplace(sip.bytes(), respelt(sip, random)).first->second;
  }
  const std::string plain = verdict_as_spelt(rule, keys);
  const std::string otherwise = other.verdict_as_spelt(rule, keys);
  return plain == otherwise ? plain : fmt::format("{}, but in another spelling {}", plain, otherwise);
}

std::string Flow::verdict_as_spelt(std::string_view rule, const std::string& keys) const {
  std::vector<std::string> verdicts;
  for (const rules::Result& result : results(keys)) {
    for (const rules::Finding& finding : result.findings) {
      if (finding.rule->id != rule) continue;
      std::string text(name(finding.verdict));
      if (finding.verdict == rules::Verdict::fail || finding.verdict == rules::Verdict::warn) {
        text += fmt::format(" {}", name(finding.node.role));
      }
      if (verdicts.empty() || verdicts.back() != text) verdicts.push_back(text);
    }
  }
  return join(verdicts, ", ");
}

Change with_location(double latitude, double longitude, std::vector<std::string> more_headers) {
  const std::vector<endpoint::BodyPart> parts{
      {.type = "application/sdp", .content = endpoint::sdp_offer(address(kUe).ip)},
      {"application/pidf+xml", "here@ue", "render;handling=optional",
       endpoint::pidf_lo("pres:jo@ims.example", "point", {latitude, longitude})}};
  more_headers.insert(more_headers.end(), {"Geolocation: <cid:here@ue>",
                                           fmt::format("Content-Type: {}", endpoint::kMultipartType)});
  return {.headers = more_headers, .body = endpoint::multipart(parts)};
}

}  // namespace soscheck::tests
