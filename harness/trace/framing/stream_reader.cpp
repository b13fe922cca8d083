#include "trace/framing/stream_reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "protocol/limits.hpp"
#include "protocol/me.hpp"
#include "protocol/text.hpp"
#include "trace/framing/fields.hpp"
#include "trace/framing/frame.hpp"
#include "trace/framing/skipped.hpp"

namespace soscheck::trace {
namespace {

/// No message of any kind is shorter.
constexpr std::size_t kEnoughToTell = 20;
/// After this much without SIP, only the start of each segment is looked at.
constexpr std::size_t kMostSearched = std::size_t{32} << 10U;

/// On SIP's ports, or at a host that speaks SIP and on no port that is known for something else.
bool tls_may_be_sip(const Origin& origin, const Collector& collector) {
  constexpr auto kOtherServices =
      std::to_array<std::uint16_t>({443, 465, 636, 853, 993, 995, 3389, 5223, 5228, 5868, 6514, 8443, 8883});
  const auto either = [&](const auto& test) { return test(origin.source) || test(origin.destination); };
  if (either([](const auto& end) { return end.port == protocol::kSipPort || end.port == kSipsPort; }))
    return true;
  return !either([&](const auto& end) { return std::ranges::binary_search(kOtherServices, end.port); }) &&
         either([&](const auto& end) { return collector.speaks_sip({end.ip}); });
}

}  // namespace

StreamReader::Kind StreamReader::recognise(std::string_view bytes) {
  if (is_tls_record(bytes)) return Kind::tls;
  if (starts_hep(bytes)) return Kind::hep;
  if (bytes.starts_with('\1') && protocol::Diameter::length_of(bytes)) return Kind::diameter;
  // Of all the HTTP in a capture, only Me is read.
  if (starts_http(bytes)) return skip(bytes, 4).starts_with(protocol::kMePath) ? Kind::me : Kind::http;
  if (protocol::starts_sip(bytes)) return Kind::sip;
  return WebSocketStream::starts_sip(bytes) ? Kind::websocket : Kind::unknown;
}

void StreamReader::read(const Origin& origin, std::string_view bytes, StreamReader& peer,
                        const Outlets& out) {
  std::string joined;
  if (kind_ == Kind::unknown && (!head_.empty() || bytes.size() < kEnoughToTell) && !starts_message(bytes)) {
    head_ += bytes;
    if (head_.size() < kEnoughToTell) return;
    joined = std::exchange(head_, {});
    bytes = joined;
  }
  choose_kind(bytes, peer);
  if (kind_ == Kind::http || is_passed_over()) count_skipped(origin, bytes, peer, out.collector);
  switch (kind_) {
    case Kind::sip:
      read_sip(origin, bytes, out.collector);
      if (!carries_sip_ && !sip_.has_partial_message() && !protocol::starts_sip(bytes) &&
          !trim(bytes).empty())
        count_skipped(origin, bytes, peer, out.collector);
      return;
    case Kind::diameter:
    case Kind::me:
      return read_queries(origin, bytes, out.collector);
    case Kind::hep:
      return read_hep(origin, bytes, out.copies);
    case Kind::http:
      return read_http(origin, bytes, peer, out.collector);
    case Kind::websocket:
      return read_websocket(origin, bytes, out.collector);
    case Kind::tls:
      if (!is_tls_record(bytes) || bytes[0] != '\x17') return;
      return tls_may_be_sip(origin, out.collector)
                 ? out.collector.add_unread(origin, "TLS records that may be SIP")
                 : out.collector.add_other_tls(origin);
    default:
      return;
  }
}

void StreamReader::choose_kind(std::string_view bytes, StreamReader& peer) {
  if (kind_ == Kind::sip && sip_.has_lost_place() && protocol::starts_sip(bytes)) sip_ = {};
  if (carries_sip_ || sip_.has_partial_message() || (rare_ && rare_->queries.has_partial_message())) return;
  if (kind_ == Kind::me) return;
  Kind kind = recognise(bytes);
  if (kind == Kind::http && peer.kind_ == Kind::me) kind = Kind::me;
  if (kind == Kind::sip && kind_ != Kind::sip) {
    sip_ = {};
    searched_ = 0;
  }
  // The stream may have been joined within a message.
  const bool searches = kind_ == Kind::unknown || kind_ == Kind::sip;
  if (kind == Kind::unknown && searches) kind = find_hep(bytes) < bytes.size() ? Kind::hep : Kind::sip;
  if (kind == Kind::unknown) return;
  if (kind != Kind::sip && searches) sip_ = {};
  kind_ = kind;
  head_.clear();
}

void StreamReader::count_skipped(const Origin& origin, std::string_view bytes, StreamReader& peer,
                                 Collector& collector) {
  if (skipped_.empty() || skipped_ == kUnknownProtocol) skipped_ = protocol_in_tcp(origin, bytes);
  if (skipped_ != kUnknownProtocol) peer.skipped_ = skipped_;
  collector.add_skipped(origin, skipped_);
}

void StreamReader::read_sip(const Origin& origin, std::string_view bytes, Collector& collector) {
  const std::size_t oversized = sip_.oversized();
  sip_.append(bytes);
  while (const auto message = sip_.next_view()) {
    carries_sip_ = true;
    collector.add_message(origin, *message);
  }
  if (sip_.oversized() != oversized) {
    collector.add_unread(origin, "SIP messages over 1 MiB");
    collector.add_start(origin, Cut::limit, protocol::head_within_limits(sip_.take_oversized_start()));
  }
  if (carries_sip_ || sip_.has_partial_message()) return;
  searched_ += bytes.size();
  if (searched_ <= kMostSearched) return;
  kind_ = Kind::other;
  sip_.reset();
}

void StreamReader::read_queries(const Origin& origin, std::string_view bytes, Collector& collector) {
  protocol::QueryStream& queries = rare().queries;
  if (kind_ == Kind::diameter && !queries.has_partial_message() && bytes[0] != 1) return;
  queries.append(bytes);
  rare_->query_bytes += bytes.size();
  while (const auto message = queries.next()) {
    rare_->query_bytes -= message->size();
    collector.add_query(origin, *message);
  }
  if (!queries.has_partial_message()) rare_.reset();
}

void StreamReader::read_hep(const Origin& origin, std::string_view bytes, Copies& copies) {
  carries_sip_ = true;
  std::string_view rest = rare().hep += bytes;
  while (rest.size() >= kEnoughToTell) {
    if (!starts_hep(rest)) {
      rest.remove_prefix(std::min(find_hep(rest), rest.size() - kEnoughToTell + 1));
      continue;
    }
    const std::size_t length = short_at(rest, 4);
    if (length > rest.size()) break;
    copies.add_hep(origin, rest.substr(0, length));
    rest.remove_prefix(length);
  }
  rare_->hep.erase(0, rare_->hep.size() - rest.size());
}

/// RFC 7118 4.1: the server agrees to the subprotocol.
void StreamReader::read_http(const Origin& origin, std::string_view bytes, StreamReader& peer,
                             Collector& collector) {
  kind_ = Kind::other;
  const std::size_t head_end =
      bytes.starts_with("HTTP/1.1 101") ? bytes.find("\r\n\r\n") : std::string_view::npos;
  if (head_end == std::string_view::npos ||
      !contains(to_lower(bytes.substr(0, head_end)), "sec-websocket-protocol: sip"))
    return;
  kind_ = peer.kind_ = Kind::websocket;
  peer.carries_sip_ = true;
  read_websocket(origin, bytes.substr(head_end + 4), collector);
}

void StreamReader::read_websocket(const Origin& origin, std::string_view bytes, Collector& collector) {
  carries_sip_ = true;
  WebSocketStream& stream = rare().websocket;
  stream.append(bytes);
  while (const auto message = stream.next()) {
    if (!message->is_readable) {
      collector.add_unread(origin, "WebSocket messages that are compressed or over 1 MiB");
    } else if (protocol::looks_like_sip(message->bytes)) {
      collector.add_message(origin, message->bytes);
    }
  }
}

void StreamReader::lose_place() {
  head_.clear();
  sip_.reset();
  rare_.reset();
  if (kind_ == Kind::websocket) rare().websocket.lose_place();
}

bool StreamReader::has_partial_sip() const {
  if (kind_ == Kind::sip) return sip_.has_partial_message();
  return carries_sip_ && held() != 0;
}

std::size_t StreamReader::held() const {
  return sip_.held() + (rare_ ? rare_->query_bytes + rare_->websocket.held() + rare_->hep.size() : 0);
}

StreamReader::Rare& StreamReader::rare() {
  if (!rare_) rare_ = std::make_unique<Rare>();
  return *rare_;
}

}  // namespace soscheck::trace
