#include "endpoint/stage.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::endpoint {
namespace {

constexpr std::size_t kMostPackets = 2000;

// Below the kernel's ephemeral range.
constexpr unsigned kFirstPort = 20000;
constexpr unsigned kPortCount = 12000;
constexpr int kAttempts = 50;

/// A host of a prefix, other than its first and last address.
protocol::Ip host_in(const protocol::AddressPattern& pattern, unsigned serial) {
  const unsigned host_bits =
      std::min<unsigned>(static_cast<unsigned>(pattern.ip.bytes().size() * 8) - pattern.prefix_bits, 8);
  const protocol::Ip host =
      host_bits < 2 ? pattern.ip : pattern.ip.plus(1 + serial % ((1U << host_bits) - 2));
  return pattern.matches(host) ? host : pattern.ip;
}

}  // namespace

std::string Identity::impu() const {
  return fmt::format("sip:{}@{}", user, protocol::HostPort::parse(domain).host);
}

bool Identity::is_named_in(std::string_view bytes) const {
  return contains(bytes, ":" + user + "@") || contains(bytes, msisdn) || contains(bytes, imei);
}

std::string Stage::unique() {
  return fmt::format("{}-{}", identity_.token, ++serial_);
}

void Stage::record_sent(const trace::Packet& packet) {
  own_sources_.insert(packet.source);
  if (!is_flooded()) packets_.push_back(packet);
}

void Stage::record_received(const trace::Packet& packet) {
  if (!own_sources_.contains(packet.source) && !is_flooded()) packets_.push_back(packet);
}

bool Stage::is_flooded() const {
  return packets_.size() >= kMostPackets;
}

void Stage::note(const std::string& text) {
  std::string line = excerpt(text, 400);
  if (std::ranges::count(notes_, line) == 0) notes_.push_back(std::move(line));
}

std::unique_ptr<SipSocket> Ports::open(const Stage& stage, const protocol::AddressPattern& pattern,
                                       const SipSocket::Receiver& receiver) {
  for (int attempt = 1;; ++attempt) {
    const unsigned serial = next_++;
    const auto port =
        static_cast<std::uint16_t>(pattern.port != 0 ? pattern.port : kFirstPort + serial % kPortCount);
    try {
      return std::make_unique<SipSocket>(stage.loop(), Address{host_in(pattern, serial), port},
                                         stage.profile(), receiver);
    } catch (const SocketError& error) {
      // Of a prefix, this machine may hold any one address.
      if (attempt >= (pattern.is_host() ? kAttempts : 256)) {
        throw SocketError(fmt::format("cannot listen on {}: {}", pattern.text(), error.what()));
      }
    }
  }
}

}  // namespace soscheck::endpoint
