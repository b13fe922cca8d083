#include "endpoint/stage.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

// Below the kernel's ephemeral range.
constexpr unsigned kFirstPort = 20000;
constexpr unsigned kPortCount = 12000;
constexpr int kAttempts = 50;
constexpr std::size_t kMostBytesOfAStage = std::size_t{64} << 20U;

/// A host of a prefix, other than its first and last address.
protocol::Ip host_in(const protocol::AddressPattern& pattern, unsigned serial) {
  const unsigned host_bits =
      std::min<unsigned>(static_cast<unsigned>(pattern.ip.bytes().size() * 8) - pattern.prefix_bits, 8);
  const protocol::Ip host =
      host_bits < 2 ? pattern.ip : pattern.ip.plus(1 + serial % ((1U << host_bits) - 2));
  return pattern.matches(host) ? host : pattern.ip;
}

bool is_for_another(const Identity& user, std::string_view bytes) {
  const std::string_view first = Identity::take_token(bytes);
  return !first.empty() && first != user.token && !contains(bytes, user.token);
}

}  // namespace

Identity Identity::numbered(unsigned serial, std::string_view plmn, const profile::Profile& profile) {
  const std::string digits = fmt::format("{:06}", serial % 1000000);
  return {.user = "user" + digits,
          .domain = profile.network.domain,
          .impi = fmt::format("user{}@{}", digits, protocol::HostPort::parse(profile.network.domain).host),
          .password = profile.ue.password,
          .msisdn = "+9990" + digits,  // country code 999 is assigned to nobody
          .imei = fmt::format("00101000-{}-0", digits),
          .imsi = fmt::format("{:0<9}{}", plmn, digits)};
}

std::string Identity::make_token(unsigned serial, std::uint32_t random) {
  return fmt::format("sc{:06}x{:08x}", serial % 1000000, random);
}

std::string_view Identity::take_token(std::string_view& bytes) {
  constexpr std::size_t kBeforeX = 8;
  constexpr std::size_t kSize = 17;
  for (auto x = bytes.find('x', kBeforeX); x != std::string_view::npos; x = bytes.find('x', x + 1)) {
    const std::string_view token = bytes.substr(x - kBeforeX, kSize);
    if (token.size() != kSize || !token.starts_with("sc") || !is_digits(token.substr(2, 6))) continue;
    bytes.remove_prefix(x - kBeforeX + kSize);
    return token;
  }
  return {};
}

void Identity::become(const profile::Subscriber& subscriber) {
  const auto uri = protocol::Uri::parse(subscriber.impu);
  user = uri.user;
  if (!iequals(uri.host_port.host, protocol::HostPort::parse(domain).host)) domain = uri.host_port.host;
  impi = subscriber.impi.empty() ? impu().substr(4) : subscriber.impi;
  if (!subscriber.password.empty()) password = subscriber.password;
}

std::string Identity::impu() const {
  return fmt::format("sip:{}@{}", user, protocol::HostPort::parse(domain).host);
}

bool Identity::is_named_in(std::string_view bytes) const {
  return contains(bytes, ":" + user + "@") || contains(bytes, msisdn) || contains(bytes, imei);
}

std::string Stage::unique() {
  return fmt::format("{}-{}", identity().token, ++serial_);
}

void Stage::add_user(Identity user) {
  user.token = identity().token;
  users_.push_back(std::move(user));
}

const Identity& Stage::user_named(std::string_view uri) {
  const std::string key = protocol::identity_key(uri);
  const auto known = std::ranges::find_if(users_, [&](const Identity& user) {
    return key == protocol::identity_key(user.impu()) || key == "tel:" + user.msisdn;
  });
  if (known != users_.end()) return *known;
  if (const auto parsed = protocol::Uri::parse(uri);
      !parsed.is_sip() || parsed.user.empty() || users_.size() >= most_packets_)
    return nobody_;
  Identity user =
      Identity::numbered(static_cast<unsigned>(std::hash<std::string>()(key)), kTestPlmn, profile_);
  user.become({std::string(uri)});
  std::vector<profile::Subscriber> declared = profile_.ue.subscribers;
  if (profile_.ue.barred) declared.push_back(*profile_.ue.barred);
  for (const profile::Subscriber& subscriber : declared) {
    if (protocol::identity_key(subscriber.impu) == key) user.become(subscriber);
  }
  add_user(std::move(user));
  return users_.back();
}

const Identity* Stage::user_at(const protocol::Diameter& request) const {
  const auto found =
      std::ranges::find_if(hosts_, [&](const auto& host) { return request.is_for(host.first); });
  return found == hosts_.end() ? nullptr : found->second;
}

void Stage::record_overheard(const trace::Packet& packet) {
  if (!is_flooded()) bytes_ += overheard_.emplace_back(packet).payload.size();
}

void Stage::record_sent(const trace::Packet& packet) {
  constexpr std::size_t kPacketsOfACall = 8;
  packets_.reserve(kPacketsOfACall);
  own_sources_.insert(packet.source);
  if (!is_flooded()) bytes_ += packets_.emplace_back(packet).payload.size();
}

void Stage::record_received(const trace::Packet& packet) {
  if (own_sources_.contains(packet.source) || is_flooded()) return;
  const std::size_t known = packets_.size();
  if (before_arrival) before_arrival();
  const trace::Time time =
      packets_.size() == known ? packet.time : std::max(packet.time, packets_.back().time);
  packets_.emplace_back(packet).time = time;
  bytes_ += packet.payload.size();
}

bool Stage::is_flooded() const {
  return packets_.size() >= most_packets_ || overheard_.size() >= 2 * most_packets_ ||
         bytes_ >= std::max(kMostBytesOfAStage, most_packets_ * 4096);
}

void Stage::note(const std::string& text) {
  std::string line = excerpt(text, 400);
  constexpr std::size_t kMostNotes = 100;
  if (notes_.size() < kMostNotes && std::ranges::count(notes_, line) == 0) notes_.push_back(std::move(line));
}

std::unique_ptr<Socket> Ports::open(const Stage& stage, const protocol::AddressPattern& pattern,
                                    const Socket::Receiver& receiver) {
  const auto spare =
      !stage.reuses_sockets ? spares_.end() : std::ranges::find_if(spares_, [&](const auto& socket) {
        return pattern.matches(socket->address().ip);
      });
  if (spare != spares_.end()) {
    std::unique_ptr<Socket> socket = std::move(*spare);
    spares_.erase(spare);
    socket->hand_to([&stage, receiver](const trace::Packet& packet) {
      if (!is_for_another(stage.identity(), packet.payload)) receiver(packet);
    });
    return socket;
  }
  const bool needs_own_host =
      !pattern.is_host() && !stage.profile().addresses_of(profile::Role::pcrf).empty();
  for (int attempt = 1;; ++attempt) {
    const unsigned serial = next_++;
    const auto port =
        static_cast<std::uint16_t>(pattern.port != 0 ? pattern.port : kFirstPort + serial % kPortCount);
    const protocol::Ip host = host_in(pattern, serial);
    const auto holder = holders_[host].lock();
    if (needs_own_host && holder && holder != stage.presence().lock() && attempt < kAttempts) continue;
    try {
      auto socket = std::make_unique<Socket>(stage.loop(), Address{host, port}, stage.profile(), receiver);
      holders_[host] = stage.presence();
      return socket;
    } catch (const SocketError& error) {
      // Of a prefix, this machine may hold any one address.
      if (attempt >= (pattern.is_host() ? kAttempts : kAttempts + 256)) {
        throw SocketError(fmt::format("cannot listen on {}: {}", pattern.text(), error.what()));
      }
    }
  }
}

void Ports::keep_spare(std::unique_ptr<Socket> socket) {
  socket->hand_to([](const trace::Packet& /*packet*/) {});
  spares_.push_back(std::move(socket));
}

}  // namespace soscheck::endpoint
