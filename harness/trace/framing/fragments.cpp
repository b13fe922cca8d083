#include "trace/framing/fragments.hpp"

#include <algorithm>
#include <utility>

#include "protocol/bytes.hpp"

namespace soscheck::trace {
namespace {

/// Identifiers wrap, so an old piece must not join a new datagram.
constexpr std::chrono::seconds kLifetime{15};
/// Copies of a fragment from other interfaces come sooner than this.
constexpr std::chrono::seconds kCopyDelay{1};
/// The fragments of a datagram are sent at once.
constexpr std::chrono::milliseconds kUsualDelay{200};
constexpr std::size_t kMostDatagrams = 8192;
constexpr std::size_t kMostPieces = 1024;
constexpr std::size_t kMostHeldBytes = std::size_t{16} << 20U;
constexpr std::size_t kPieceOverhead = 128;

}  // namespace

std::optional<Fragments::Whole> Fragments::add(const Origin& origin, const Fragment& fragment) {
  open_.drop_while([&](const Datagram&) { return open_.size() > kMostDatagrams || held_ > kMostHeldBytes; },
                   [&](Datagram& oldest) {
                     if (!oldest.pieces.empty())
                       collector_.add_unread_signalling(
                           Tally::of(oldest.first_seen),
                           "fragmented datagrams past the limit of 8,192 or 16 MiB open at once");
                     give_up(oldest);
                   });
  // RFC 8200 4.5: in IPv6 the fragments may differ in their next header, and the first one's counts.
  const std::uint16_t protocol = origin.source.ip.is_v4() ? fragment.protocol : 0;
  auto& datagram =
      open_.find_or_add({{origin.source.ip, protocol}, {origin.destination.ip}, fragment.id}, origin);
  if (!datagram.joined.empty() && (datagram.changed_input || origin.time - datagram.completed > kCopyDelay)) {
    datagram.joined.clear();
    if (!has_news(datagram)) clear(datagram);
  }
  const std::uint64_t hash = protocol::mix(std::hash<std::string_view>()(fragment.payload), fragment.offset);
  const auto used = std::ranges::find(datagram.joined, hash, &Used::hash);
  const bool is_repeat = used != datagram.joined.end();
  if (is_repeat && used->copies_to_come > 0) {
    --used->copies_to_come;
    return std::nullopt;
  }

  if (contradicts(datagram, fragment) || datagram.pieces.size() >= kMostPieces) give_up(datagram);
  if (datagram.pieces.empty()) datagram.first_seen = origin;
  if (datagram.pieces.empty() || fragment.offset == 0) datagram.protocol = fragment.protocol;
  Piece& piece = datagram.pieces[fragment.offset];
  if (piece.copies++ == 0 || piece.bytes.size() < fragment.payload.size()) {
    datagram.bytes += fragment.payload.size() + kPieceOverhead;
    held_ += fragment.payload.size() + kPieceOverhead;
    piece = {std::string(fragment.payload), hash, piece.copies, is_repeat};
  }
  if (!fragment.more) datagram.size = fragment.offset + fragment.payload.size();
  return complete(datagram, origin.time);
}

/// If so, the identifier has been used again.
bool Fragments::contradicts(const Datagram& datagram, const Fragment& fragment) {
  if (!fragment.more && datagram.size && *datagram.size != fragment.offset + fragment.payload.size())
    return true;
  const auto piece = datagram.pieces.find(fragment.offset);
  return piece != datagram.pieces.end() && !fragment.payload.starts_with(piece->second.bytes) &&
         !piece->second.bytes.starts_with(fragment.payload);
}

std::optional<Fragments::Whole> Fragments::complete(Datagram& datagram, Time now) {
  if (!datagram.size) return std::nullopt;
  std::size_t covered = 0;
  int most_copies = 0;
  for (const auto& [offset, piece] : datagram.pieces) {
    if (offset > covered) return std::nullopt;
    covered = std::max(covered, offset + piece.bytes.size());
    most_copies = std::max(most_copies, piece.copies);
  }
  std::string whole;
  whole.reserve(covered);
  datagram.joined.clear();
  for (const auto& [offset, piece] : datagram.pieces) {
    whole += skip(piece.bytes, whole.size() - offset);
    datagram.joined.push_back({piece.hash, most_copies - piece.copies});
  }
  whole.resize(*datagram.size);
  datagram.completed = now;
  clear(datagram);
  return Whole{datagram.protocol, std::move(whole)};
}

std::string Fragments::start_of(const Datagram& datagram) {
  std::string start;
  for (const auto& [offset, piece] : datagram.pieces) {
    if (offset > start.size()) break;
    start += skip(piece.bytes, start.size() - offset);
  }
  return start;
}

bool Fragments::has_news(const Datagram& datagram) {
  return !std::ranges::all_of(datagram.pieces, [](const auto& entry) { return entry.second.is_repeat; });
}

void Fragments::give_up(Datagram& datagram) {
  if (has_news(datagram) && !datagram.is_start_taken)
    incomplete_(datagram.first_seen, datagram.protocol, start_of(datagram));
  clear(datagram);
}

void Fragments::clear(Datagram& datagram) {
  held_ -= std::exchange(datagram.bytes, 0);
  datagram.pieces.clear();
  datagram.size.reset();
  datagram.was_offered = datagram.is_start_taken = false;
}

void Fragments::expire(Time now) {
  open_.drop_while([&](const auto& datagram) { return datagram.used < now - kLifetime; },
                   [&](Datagram& datagram) { give_up(datagram); });
  for (auto& datagram : open_) {
    if (datagram.used >= now - kUsualDelay) break;
    if (has_news(datagram) && !std::exchange(datagram.was_offered, true))
      datagram.is_start_taken = overdue_(datagram.first_seen, datagram.protocol, start_of(datagram));
  }
}

}  // namespace soscheck::trace
