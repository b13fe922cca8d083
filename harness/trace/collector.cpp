#include "trace/collector.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/limits.hpp"
#include "trace/cut.hpp"

namespace soscheck::trace {

void Tally::add(const Tally& more) {
  if (count == 0) input = more.input;
  if (input == more.input) first_frame = std::min(first_frame, more.first_frame);
  count += more.count;
}

void Collector::note_clock(const Origin& origin, Time copied) {
  Account& account = accounts_[origin.input];
  account.clock_lead = std::max(origin.time - copied, Time());
  if (account.sip_messages == 0) account.latest = copied;
}

void Collector::add_message(const Origin& origin, std::string_view bytes) {
  if (receiver_) return receiver_({origin, std::string(bytes)});
  ++accounts_[origin.input].sip_messages;
  if (const std::string_view limit = protocol::limit_passed_by(bytes); !limit.empty()) {
    add_unread(origin, limit);
    return add_start(origin, Cut::limit, protocol::head_within_limits(bytes));
  }
  for (const protocol::Address& end : {origin.source, origin.destination}) {
    for (const std::uint64_t hash : {end.hash(), protocol::Address{end.ip}.hash()})
      speakers_[hash % kSpeakerSlots] = hash;
  }
  if (bytes.starts_with("SIP/2.0 401")) keys_.learn(origin, bytes);
  sink_.reach(origin.time);
  sink_.add_message(origin, bytes);
}

void Collector::add_start(const Origin& origin, Cut cut, std::string_view bytes) {
  const std::string start = receiver_ ? std::string() : usable_start(bytes);
  if (start.empty()) return;
  // As in Wireshark, which shows no SIP in a lone fragment or segment.
  if (cut == Cut::snapshot_length) ++accounts_[origin.input].sip_messages;
  Origin marked = origin;
  marked.cut = cut;
  sink_.reach(origin.time);
  sink_.add_message(marked, start);
}

void Collector::add_cut_datagram(const Origin& origin, Cut cut, std::string_view start) {
  // With all its headers it takes its place in its call, and leaves no doubt about any other.
  if (!receiver_ && end_of_head(start) != std::string_view::npos &&
      protocol::limit_passed_by(start).empty() && has_identifiers(protocol::SipMessage(std::string(start)))) {
    add_unread_signalling(Tally::of(origin), packets_with(cut));
  } else {
    add_unread(origin, cut);
  }
  add_start(origin, cut, start);
}

void Collector::add_query(const Origin& origin, std::string_view bytes) {
  auto query = protocol::Query::parse(bytes);
  if (!query) return;
  if (receiver_) return receiver_({origin, std::string(bytes)});
  if (query->diameter() != nullptr) {
    // Diameter's own, and that of the stand-ins.
    const auto is_usual = [](std::uint16_t port) { return port == 3868 || port == 13868; };
    Account& account = accounts_[origin.input];
    ++account.diameter_messages;
    if (!is_usual(origin.source.port) && !is_usual(origin.destination.port))
      ++account.diameter_on_other_ports;
  }
  sink_.reach(origin.time);
  sink_.add_query({origin, *std::move(query)});
}

void Collector::add_event(const Origin& origin, protocol::AccessEvent event) {
  if (receiver_) return;
  sink_.reach(origin.time);
  sink_.add_event({origin, std::move(event)});
}

void Collector::add_undelivered(Undelivered error) {
  if (!receiver_) sink_.add_undelivered(std::move(error));
}

void Collector::add_unread(const Origin& origin, std::string_view what) {
  if (!what.empty()) add_unread_signalling(Tally::of(origin), what);
  if (!receiver_) sink_.add_unread(origin);
}

void Collector::add_unread_signalling(const Tally& tally, std::string_view what) {
  auto& unread = accounts_[tally.input].unread;
  auto entry = unread.find(what);
  if (entry == unread.end()) entry = unread.emplace(what, Tally()).first;
  entry->second.add(tally);
}

bool Collector::speaks_sip(const protocol::Address& address) const {
  return speakers_[address.hash() % kSpeakerSlots] == address.hash();
}

void Collector::end_input(std::uint32_t input) {
  accounts_[input].has_ended = true;
  sink_.reach(accounts_[input].latest);
}

void Collector::conclude(std::uint32_t index, Input& input) const {
  const Account& account = accounts_[index];
  input.sip_messages = account.sip_messages;
  input.diameter_messages = account.diameter_messages;
  input.diameter_on_other_ports = account.diameter_on_other_ports;
  for (const auto& [protocol, packets] : account.skipped)
    input.skipped.push_back({std::string(protocol), packets});
  std::ranges::stable_sort(input.skipped, std::greater(), &Skipped::packets);
  const auto warn = [&](std::string_view what, const Tally& tally) {
    input.warnings.push_back(
        fmt::format("not read: {} ({}, from frame {})", what, tally.count, tally.first_frame));
  };
  for (const auto& [what, tally] : account.unread) warn(what, tally);
  if (account.sip_messages == 0 && account.other_tls.count != 0) warn("TLS records", account.other_tls);
}

}  // namespace soscheck::trace
