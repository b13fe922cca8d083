#include "rules/ue/connections.hpp"

#include <algorithm>

namespace soscheck::rules::decision {
namespace {

profile::Patterns patterns_in(const protocol::AccessEvent& event, std::string_view field) {
  profile::Patterns patterns;
  for (const auto& entry : event.entries(field)) {
    if (const auto pattern = protocol::AddressPattern::parse(entry.first)) patterns.push_back(*pattern);
  }
  return patterns;
}

void take_report(std::vector<Connection>& connections, const Event& event) {
  const protocol::AccessEvent& pdn = event.access;
  auto known = std::ranges::find(connections, pdn.text("id"), &Connection::id);
  if (known == connections.end() || !pdn.has("id"))
    known = connections.insert(connections.end(), {.opened = &event, .id = pdn.text("id")});
  known->emergency = pdn.flag("emergency").value_or(known->emergency);
  known->bearers = pdn.number("bearers").value_or(known->bearers);
  if (pdn.has("access")) known->access = pdn.text("access");
  if (pdn.has("address")) known->addresses = patterns_in(pdn, "address");
  if (pdn.has("p-cscf")) known->p_cscfs = patterns_in(pdn, "p-cscf");
}

bool has(const profile::Patterns& patterns, const protocol::Ip& ip) {
  return std::ranges::any_of(patterns,
                             [&](const protocol::AddressPattern& pattern) { return pattern.matches(ip); });
}

}  // namespace

bool Connection::has_address(const protocol::Ip& ip) const {
  return has(addresses, ip);
}

bool Connection::has_p_cscf(const protocol::Ip& ip) const {
  return has(p_cscfs, ip);
}

std::vector<Connection> connections_at(const UeHistory& ue, std::uint64_t frame) {
  std::vector<Connection> connections;
  for (const Event* event : ue.events) {
    if (event->frame >= frame) break;
    const protocol::AccessEvent& access = event->access;
    if (access.kind == EventKind::pdn) take_report(connections, *event);
    if (access.kind == EventKind::reattach || (access.kind == EventKind::power && access.flag("on") == false))
      connections.clear();
    std::erase_if(connections, [&](const Connection& connection) {
      if (access.kind == EventKind::pdn_release) return connection.id == access.text("id");
      return access.kind == EventKind::attach_request && !contains(connection.access, "trusted");
    });
  }
  return connections;
}

std::vector<Connection> connections_for(const UeHistory& ue, const Message& message) {
  std::vector<Connection> connections = connections_at(ue, message.frame);
  const std::uint64_t horizon = ue.horizon(message.frame);
  for (const Event* event = ue.after(EventKind::pdn, message.frame);
       event != nullptr && event->frame < horizon && event->time <= message.time + kEventDelay;
       event = ue.after(EventKind::pdn, event->frame))
    take_report(connections, *event);
  return connections;
}

bool shows_connections(const UeHistory& ue, std::uint64_t frame) {
  return ue.reports("pdn") &&
         (ue.seen_from_start(frame) || ue.before(EventKind::attach_request, frame) != nullptr);
}

const Step* connection_request(const Attempt& attempt) {
  return attempt.find(nullptr, [](const Step& step) {
    return step.kind == Step::Kind::connection && step.event->access.kind == EventKind::pdn_request;
  });
}

}  // namespace soscheck::rules::decision
