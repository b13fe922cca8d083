#include "trace/framing/sctp_associations.hpp"

#include <utility>

#include "protocol/sip_stream.hpp"
#include "trace/framing/fields.hpp"
#include "trace/framing/skipped.hpp"

namespace soscheck::trace {
namespace {

constexpr std::uint8_t kData = 0;
constexpr std::uint8_t kInterleavedData = 64;  // RFC 8260
constexpr std::uint8_t kEnd = 1;
constexpr std::uint8_t kBeginning = 2;
constexpr std::size_t kDataHeaderSize = 16;

constexpr std::size_t kMostDirections = 2048;
constexpr std::size_t kMostPieces = 1024;
constexpr std::size_t kMostHeldBytes = std::size_t{8} << 20U;
constexpr std::size_t kPieceOverhead = 96;
constexpr std::uint32_t kRememberedChunks = 1024;
constexpr std::uint32_t kMostMissing = 64;
constexpr std::chrono::seconds kRetransmission{15};
constexpr std::chrono::minutes kIdleLifetime{5};

/// The protocol of a DATA chunk, unless it is or may be one that is read.
std::string_view skipped_in(const Origin& origin, std::string_view chunk) {
  const std::string_view data = skip(chunk, kDataHeaderSize);
  const bool begins = (octet_at(chunk, 1) & kBeginning) != 0;
  if (begins && (protocol::starts_sip(data) || protocol::Diameter::length_of(data))) return {};
  const std::string_view name = protocol_in_sctp(origin, word_at(chunk, 12));
  return begins || name != kUnknownProtocol ? name : std::string_view();
}

}  // namespace

void SctpAssociations::add(const Origin& origin, std::string_view packet, Cut cut) {
  std::string_view skipped;
  for (std::string_view chunks = skip(packet, 12); short_at(chunks, 2) >= 4;) {
    const std::size_t length = short_at(chunks, 2);
    const std::uint8_t type = octet_at(chunks, 0);
    if (type == kData && length > kDataHeaderSize && (length <= chunks.size() || cut != Cut::none))
      add_data(origin, word_at(packet, 4), chunks.substr(0, length),
               length > chunks.size() ? cut : Cut::none);
    if (type == kData && skipped.empty()) skipped = skipped_in(origin, chunks.substr(0, length));
    if (type == kInterleavedData && protocol::starts_sip(skip(chunks, kDataHeaderSize + 4)))
      collector_.add_unread(origin, "SIP messages in SCTP's I-DATA chunks");
    chunks = skip(chunks, padded(length));
  }
  if (!skipped.empty()) collector_.add_skipped(origin, skipped);
  directions_.drop_while(
      [&](const Direction&) { return directions_.size() > kMostDirections || held_ > kMostHeldBytes; },
      [&](Direction& oldest) {
        const std::size_t held = held_;
        give_up(oldest);
        if (held_ < held)
          collector_.add_unread_signalling(Tally::of(origin),
                                           "SCTP associations past the limit of 1,024 or 8 MiB open at once");
      });
}

void SctpAssociations::add_data(const Origin& origin, std::uint32_t tag, std::string_view chunk, Cut cut) {
  const std::uint8_t flags = octet_at(chunk, 1) & (kBeginning | kEnd);
  const std::uint32_t tsn = word_at(chunk, 4);
  const std::string_view data = skip(chunk, kDataHeaderSize);
  const bool is_whole = flags == (kBeginning | kEnd);
  const bool is_sip = (flags & kBeginning) != 0 && protocol::starts_sip(data);
  const FlowKey key{origin.source, origin.destination, tag};
  auto* found = directions_.find(key, origin);
  if (found == nullptr && is_whole && !is_sip && !data.empty() && !protocol::Diameter::length_of(data))
    return;
  auto& direction = found != nullptr ? *found : directions_.add(key, origin);
  if (direction.changed_input) {
    direction.seen.clear();
    direction.highest.reset();
  }
  direction.carries_sip = direction.carries_sip || is_sip;
  if (cut != Cut::none) {
    if (direction.carries_sip || data.size() < 8) collector_.add_unread(origin, cut);
    if (is_sip) collector_.add_start(origin, cut, data);
    return;
  }
  if (!admit(direction, tsn, data)) return;

  if (is_whole) {
    deliver(direction, origin, data);
  } else {
    if (direction.pieces.size() >= kMostPieces) give_up(direction);
    if (direction.pieces.try_emplace(tsn, Piece{flags, std::string(data)}).second) {
      direction.bytes += data.size() + kPieceOverhead;
      held_ += data.size() + kPieceOverhead;
      join(direction, origin, tsn);
    }
  }
  if (direction.pieces.empty() && direction.missing.empty()) {
    direction.waiting_since.reset();
  } else if (!direction.waiting_since) {
    direction.waiting_since = origin;
  }
}

bool SctpAssociations::admit(Direction& direction, std::uint32_t tsn, std::string_view data) {
  direction.seen.resize(kRememberedChunks);
  const auto hash = static_cast<std::uint32_t>(protocol::mix(std::hash<std::string_view>()(data), tsn)) | 1U;
  if (std::exchange(direction.seen[tsn % kRememberedChunks], hash) == hash) return false;
  direction.missing.erase(tsn);
  if (direction.highest && static_cast<std::int32_t>(tsn - *direction.highest) <= 0) return true;
  for (std::uint32_t skipped = direction.highest.value_or(tsn - 1) + 1;
       skipped != tsn && direction.missing.size() < kMostMissing; ++skipped)
    direction.missing.insert(skipped);
  direction.highest = tsn;
  return true;
}

/// RFC 9260 6.9: the fragments of a message have TSNs in a row.
void SctpAssociations::join(Direction& direction, const Origin& origin, std::uint32_t tsn) {
  auto& pieces = direction.pieces;
  const auto walk = [&](std::uint32_t step, std::uint8_t flag) -> std::optional<std::uint32_t> {
    for (std::uint32_t at = tsn;; at += step) {
      const auto piece = pieces.find(at);
      if (piece == pieces.end()) return std::nullopt;
      if ((piece->second.flags & flag) != 0) return at;
    }
  };
  const auto last = walk(1, kEnd);
  const auto first = last ? walk(UINT32_MAX, kBeginning) : std::nullopt;
  if (!first) return;
  std::string message;
  for (std::uint32_t at = *first; at != *last + 1; ++at) {
    const auto node = pieces.extract(at);
    message += node.mapped().bytes;
    direction.bytes -= node.mapped().bytes.size() + kPieceOverhead;
    held_ -= node.mapped().bytes.size() + kPieceOverhead;
  }
  deliver(direction, origin, message);
}

void SctpAssociations::deliver(Direction& direction, const Origin& origin, std::string_view message) {
  if (protocol::looks_like_sip(message)) {
    direction.carries_sip = true;
    collector_.add_message(origin, message);
    return;
  }
  // A node that treats the association as a stream may send several at once.
  while (const auto length = protocol::Diameter::length_of(message)) {
    collector_.add_query(origin, message.substr(0, *length));
    message = skip(message, *length);
  }
}

void SctpAssociations::add_starts(const Direction& direction, const Origin& origin) {
  const auto& pieces = direction.pieces;
  for (auto piece = pieces.begin(); piece != pieces.end();) {
    const bool begins = (piece->second.flags & kBeginning) != 0;
    std::string start = piece->second.bytes;
    for (std::uint32_t next = (piece++)->first + 1;
         piece != pieces.end() && piece->first == next && (piece->second.flags & kBeginning) == 0; ++next)
      start += (piece++)->second.bytes;
    if (begins) collector_.add_start(origin, Cut::segments, start);
  }
}

void SctpAssociations::give_up(Direction& direction) {
  if (const auto origin = std::exchange(direction.waiting_since, std::nullopt)) {
    if (direction.carries_sip || collector_.speaks_sip(origin->source) ||
        origin->source.port == protocol::kSipPort || origin->destination.port == protocol::kSipPort)
      collector_.add_unread(*origin, "gaps in SCTP associations");
    add_starts(direction, *origin);
  }
  held_ -= std::exchange(direction.bytes, 0);
  direction.pieces.clear();
  direction.missing.clear();
}

void SctpAssociations::expire(Time now) {
  directions_.drop_while([&](const auto& direction) { return direction.used < now - kIdleLifetime; },
                         [&](Direction& direction) { give_up(direction); });
  for (Direction& direction : directions_) {
    if (direction.waiting_since && direction.waiting_since->time < now - kRetransmission) give_up(direction);
  }
}

}  // namespace soscheck::trace
